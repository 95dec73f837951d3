"""Works out what the reference and the hypotheses are, and compares them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from eegasr.corpus.directory import EVAL, TRAIN, DataDirectory, is_data_directory, read_data_directory
from eegasr.corpus.entries import Entry
from eegasr.corpus.label_times import check_label_times
from eegasr.errors import EegasrError, some_of, warn
from eegasr.labels.clock import RecordingClock
from eegasr.labels.formats.registry import read_labels
from eegasr.labels.label_file import LabelFile
from eegasr.labels.roles import LabelRoles
from eegasr.scoring.data import score_decoded
from eegasr.scoring.decoded import Decoding, is_decoded, read_decoded
from eegasr.scoring.detectors import Detector, find_detectors
from eegasr.scoring.files import (
    NEDC_EPOCH,
    Gaps,
    as_data_directory,
    score_files_against_data,
    score_label_files,
)
from eegasr.scoring.label_map import LabelMap
from eegasr.scoring.pairing import label_files, match_names, name_of, pair_folders
from eegasr.scoring.score import Score


@dataclass(frozen=True)
class ScoreOptions:
    """The flags of `eegasr score`."""

    epoch: float | None
    targets: tuple[str, ...]
    background: str | None
    gaps: Gaps | None
    label_map: LabelMap

    def roles(self, roles: LabelRoles) -> LabelRoles:
        """A model's roles, or the default ones, as the flags change them."""
        roles = self.label_map.roles(roles)
        return replace(
            roles, targets=self.targets or roles.targets, background=self.background or roles.background
        )

    def read_labels(self, path: Path, entry: Entry | None = None) -> LabelFile:
        """A label file, with its labels mapped; on the clock of the recording `entry`, if that is here."""
        clock = RecordingClock(entry.path) if entry and entry.path.exists() else None
        return self.label_map.label_file(read_labels(path, clock=clock))

    def read_data(self, path: Path) -> DataDirectory:
        """A data directory, with its labels mapped."""
        data = self.label_map.data(read_data_directory(path))
        check_label_times(data)
        return data


def score_inputs(reference: Path, hypotheses: Sequence[Any], options: ScoreOptions) -> Score:
    """Outputs of `decode` are pooled, and other detectors' probabilities are scored beside them."""
    hypotheses = [Path(each) if isinstance(each, str | PathLike) else each for each in hypotheses]
    for path in reference, *hypotheses:
        if isinstance(path, Path) and not path.exists():
            raise EegasrError(f"{path}: does not exist. Check the path.")
    if is_decoded(reference):
        raise EegasrError(
            f"{reference}: is an output of decode. Name the reference first, then the hypothesis."
        )
    if options.gaps == "background" and _is_data_directory(reference):
        warn("--gaps is not used: the unlabelled time of a data directory is never scored.")
    detectors, rest = find_detectors(hypotheses)
    if not detectors and len(rest) == 1 and isinstance(rest[0], Path) and not is_decoded(rest[0]):
        result = _with_new_labels_as_targets(_score_labels(reference, rest[0], options), options)
    else:
        decodings = [each if isinstance(each, Decoding) else read_decoded(each) for each in rest]
        result = _score_systems(reference, decodings, detectors, options)
    options.label_map.warn_of_unused()
    if unknown := set(options.targets) - set(result.confusion.labels):
        raise EegasrError(
            f"{reference}: has no label {some_of(sorted(unknown))}, nor has the hypothesis. "
            f"Choose --target among: {' '.join(result.confusion.labels)}."
        )
    return result


def _is_data_directory(path: Path) -> bool:
    return any(is_data_directory(path / part) for part in ("", TRAIN, EVAL))


def _score_systems(
    reference: Path, decodings: Sequence[Decoding], detectors: Sequence[Detector], options: ScoreOptions
) -> Score:
    """All systems take the first one's roles and epochs."""
    roles, cut, scores = None, (options.epoch or 1.0, None), []
    data = options.read_data(reference) if _is_data_directory(reference) else None
    if decodings:
        if data is None:
            raise EegasrError(f"{reference}: is not a data directory. Name the one that was decoded.")
        cut = _cut_of(decodings, options.epoch)
        scores.append(_score_decodings(data, decodings, cut, options))
        roles = scores[0].roles
    if reference.is_file() or (data is not None and len(data.recordings) == 1):
        detectors = [single for detector in detectors for single in detector.for_one_recording()]
    for detector in detectors:
        background = (roles or options.roles(detector.roles or LabelRoles())).background
        truth = data or _reference_files(reference, detector, background, options)
        decoding = detector.decoding(truth, background, *cut)
        if roles is None and detector.roles is None:
            labels = options.label_map.labels(decoding.labels)
            roles = _with_new_targets(options.roles(LabelRoles()), labels, options)
        scores.append(_score_decodings(truth, [decoding], cut, options, roles))
        roles = scores[0].roles
    first, *others = scores
    notes = [f"{other.name}: {note}" for other in others for note in other.notes if note not in first.notes]
    by_name: dict[str, Score] = {}
    for other in others:
        name = other.name
        while name == first.name or name in by_name:
            name += "'"
        by_name[name] = other
    return replace(first, others=by_name, notes=(*first.notes, *notes))


def _cut_of(decodings: Sequence[Decoding], epoch: float | None) -> tuple[float, Any]:
    """The epoch and hop by which the spans were cut."""
    cuts = [(each.about.get("epoch", 1.0), each.about.get("hop")) for each in decodings]
    for decoding, cut in zip(decodings, cuts, strict=True):
        if cut != cuts[0]:
            raise EegasrError(
                f"{decoding.name}: has other epochs than {decodings[0].name}. Score each by itself."
            )
    if epoch not in (None, cuts[0][0]):
        warn(f"--epoch is not used: each decoded span of {cuts[0][0]:g} s counts once.")
    return cuts[0]


def _score_decodings(
    data: DataDirectory,
    decodings: Sequence[Decoding],
    cut: tuple[float, float | None],
    options: ScoreOptions,
    roles: LabelRoles | None = None,
) -> Score:
    first, label_map = decodings[0], options.label_map
    columns = first.roles.sort({label for decoding in decodings for label in decoding.labels})
    decoded = (label_map.decoded(part, columns) for each in decodings for part in each.with_labels(columns))
    result = score_decoded(
        data, decoded, label_map.labels(columns), roles or options.roles(first.roles), *cut
    )
    inherited = dict.fromkeys(note for each in decodings for note in each.about.get("warnings", ()))
    return replace(result, notes=(*inherited, *result.notes), name=str(first.about.get("model", "")))


def _reference_files(
    reference: Path, detector: Detector, background: str, options: ScoreOptions
) -> DataDirectory:
    """A label file, or a folder of them, as a data directory."""
    if reference.is_dir():
        paths = [paths[0] for paths in label_files(reference, False).values()]
    else:
        paths = [reference]
    sources = detector.sources_for([Entry(str(path), path, "") for path in paths])
    # A file of another kind than the paired ones is a readme or a table, not a reference.
    paths = [path for path in paths if path.suffix in {Path(id).suffix for id in sources}]
    channels = {Path(id): detector.load(source, background).channels for id, source in sources.items()}
    return as_data_directory(
        {path: options.read_labels(path) for path in paths}, channels, background, options.gaps
    )


def _score_labels(reference: Path, hypothesis: Path, options: ScoreOptions) -> Score:
    roles, epoch = options.roles(LabelRoles()), options.epoch
    if _is_data_directory(reference):
        data = options.read_data(reference)
        if _is_data_directory(hypothesis):
            find = _finder_in_data(options.read_data(hypothesis))
            return score_files_against_data(data, find, roles, epoch or 1.0, "unknown")
        return score_files_against_data(
            data, _finder_in_files(data, hypothesis, options), roles, epoch or 1.0
        )
    if reference.is_dir() != hypothesis.is_dir() or _is_data_directory(hypothesis):
        raise EegasrError(
            f"{hypothesis}: is not of the same kind as {reference}. "
            "Name two label files, two folders of them, or a data directory first."
        )
    pairs = pair_folders(reference, hypothesis) if reference.is_dir() else [(reference, hypothesis)]
    return score_label_files(pairs, roles, epoch or NEDC_EPOCH, options.gaps, options.label_map.label_file)


def _finder_in_data(other: DataDirectory) -> Callable[[Entry], LabelFile | None]:
    ids = {entry.id for entry in other.recordings}
    return lambda entry: LabelFile(other.events(entry.id)) if entry.id in ids else None


def _finder_in_files(
    data: DataDirectory, hypothesis: Path, options: ScoreOptions
) -> Callable[[Entry], LabelFile | None]:
    if hypothesis.is_file() and len(data.recordings) == 1:
        return lambda entry: options.read_labels(hypothesis, entry)
    files = label_files(hypothesis, True) if hypothesis.is_dir() else {name_of(hypothesis)[-1:]: [hypothesis]}
    matches = match_names([name_of(entry.path) for entry in data.recordings], files)

    def find(entry: Entry) -> LabelFile | None:
        paths = files.get(matches.get(name_of(entry.path), (entry.id,)))
        return options.read_labels(paths[0], entry) if paths else None

    return find


def _with_new_targets(roles: LabelRoles, labels: Sequence[str], options: ScoreOptions) -> LabelRoles:
    """Files carry no roles. A label such as `seiz` is something to find, not background."""
    if options.targets:
        return roles
    new = [label for label in labels if label not in (*roles.order, roles.background)]
    return replace(roles, targets=(*roles.targets, *new))


def _with_new_labels_as_targets(result: Score, options: ScoreOptions) -> Score:
    return replace(result, roles=_with_new_targets(result.roles, result.confusion.labels, options))
