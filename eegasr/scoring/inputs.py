"""The `score` verb: works out what the reference and the hypothesis are, and compares them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from eegasr.corpus.directory import EVAL, TRAIN, DataDirectory, is_data_directory, read_data_directory
from eegasr.corpus.entries import Entry
from eegasr.errors import EegasrError, some_of, warn
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.label_file import LabelFile
from eegasr.labels.roles import LabelRoles
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import is_decoded, read_decoded
from eegasr.scoring.files import NEDC_EPOCH, Gaps, score_files_against_data, score_label_files
from eegasr.scoring.pairing import label_files, match_names, name_of, pair_folders
from eegasr.scoring.score import Score


def score(
    reference: Path,
    *hypotheses: Path,
    epoch: float | None = None,
    targets: Sequence[str] = (),
    background: str | None = None,
    gaps: Gaps | None = None,
) -> Score:
    """Score label files, folders of them, or outputs of `decode`, which are pooled if there are several."""
    for path in reference, *hypotheses:
        if not path.exists():
            raise EegasrError(f"{path}: does not exist. Check the path.")

    def chosen(roles: LabelRoles) -> LabelRoles:
        return replace(
            roles, targets=tuple(targets) or roles.targets, background=background or roles.background
        )

    if is_decoded(reference):
        raise EegasrError(
            f"{reference}: is an output of decode. Name the reference first, then the hypothesis."
        )
    if gaps == "background" and _is_data_directory(reference):
        warn("--gaps is not used: the unlabelled time of a data directory is never scored.")
    if len(hypotheses) > 1 or is_decoded(hypotheses[0]):
        result = _score_decodes(reference, hypotheses, chosen, epoch)
    else:
        result = _score_labels(reference, hypotheses[0], chosen(LabelRoles()), epoch, gaps)
        if not targets:
            result = _with_new_labels_as_targets(result)
    if unknown := set(targets) - set(result.confusion.labels):
        raise EegasrError(
            f"{reference}: has no label {some_of(sorted(unknown))}, nor has the hypothesis. "
            f"Choose --target among: {' '.join(result.confusion.labels)}."
        )
    return result


def _is_data_directory(path: Path) -> bool:
    return any(is_data_directory(path / part) for part in ("", TRAIN, EVAL))


def _score_decodes(
    reference: Path, paths: Sequence[Path], chosen: Callable[[LabelRoles], LabelRoles], epoch: float | None
) -> Score:
    folders = [read_decoded(path) for path in paths]
    if not _is_data_directory(reference):
        raise EegasrError(f"{reference}: is not a data directory. Name the one that was decoded.")
    first = folders[0]
    cut = first.about.get("epoch", 1.0), first.about.get("hop")
    for folder in folders:
        if (folder.about.get("epoch", 1.0), folder.about.get("hop")) != cut:
            raise EegasrError(f"{folder.path}: has other epochs than {first.path}. Score each by itself.")
    if epoch not in (None, cut[0]):
        warn(f"--epoch is not used: each decoded span of {cut[0]:g} s counts once.")
    labels = first.roles.sort({label for folder in folders for label in folder.labels})
    decoded = (recording for folder in folders for recording in folder.with_labels(labels))
    result = score_decoded(read_data_directory(reference), decoded, labels, chosen(first.roles), *cut)
    inherited = dict.fromkeys(note for folder in folders for note in folder.about.get("warnings", ()))
    return replace(result, notes=(*inherited, *result.notes))


def _score_labels(
    reference: Path, hypothesis: Path, roles: LabelRoles, epoch: float | None, gaps: Gaps | None
) -> Score:
    if _is_data_directory(reference):
        data = read_data_directory(reference)
        if _is_data_directory(hypothesis):
            find = _finder_in_data(read_data_directory(hypothesis))
            return score_files_against_data(data, find, roles, epoch or 1.0, "unknown")
        return score_files_against_data(data, _finder_in_files(data, hypothesis), roles, epoch or 1.0)
    if reference.is_dir() != hypothesis.is_dir() or _is_data_directory(hypothesis):
        raise EegasrError(
            f"{hypothesis}: is not of the same kind as {reference}. "
            "Name two label files, two folders of them, or a data directory first."
        )
    pairs = pair_folders(reference, hypothesis) if reference.is_dir() else [(reference, hypothesis)]
    return score_label_files(pairs, roles, epoch or NEDC_EPOCH, gaps)


def _finder_in_data(other: DataDirectory) -> Callable[[Entry], LabelFile | None]:
    ids = {entry.id for entry in other.recordings}
    return lambda entry: LabelFile(other.events(entry.id)) if entry.id in ids else None


def _finder_in_files(data: DataDirectory, hypothesis: Path) -> Callable[[Entry], LabelFile | None]:
    if hypothesis.is_file() and len(data.recordings) == 1:
        return lambda _: read_labels(hypothesis)
    files = label_files(hypothesis, True) if hypothesis.is_dir() else {name_of(hypothesis)[-1:]: [hypothesis]}
    matches = match_names([name_of(entry.path) for entry in data.recordings], files)

    def find(entry: Entry) -> LabelFile | None:
        paths = files.get(matches.get(name_of(entry.path), (entry.id,)))
        return read_labels(paths[0]) if paths else None

    return find


def _with_new_labels_as_targets(result: Score) -> Score:
    """Label files carry no roles. A label such as `seiz` is something to find, not background."""
    roles = result.roles
    new = [label for label in result.confusion.labels if label not in (*roles.order, roles.background)]
    return replace(result, roles=replace(roles, targets=(*roles.targets, *new)))
