"""One recording from file to files: the job that `eegasr annotate` runs, here or on a worker."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from eegasr.batch.hypnograms import Hypnograms
from eegasr.batch.ledger import fingerprint
from eegasr.batch.outputs import Outputs
from eegasr.batch.result_cache import ResultCache
from eegasr.decoding.annotate import annotate_recording
from eegasr.decoding.options import Options
from eegasr.decoding.result import Result
from eegasr.decoding.staging import AUTO, stages_for
from eegasr.errors import EegasrError
from eegasr.features.plugins import loaded_plugins
from eegasr.jobs.runner import Runner
from eegasr.labels.review import Downloads
from eegasr.recording.montage import NAMED_MONTAGES
from eegasr.recording.open import open_recording, recording_files
from eegasr.recording.recording import Recording
from eegasr.results.apply_review import apply_review
from eegasr.results.findings.fast_runs import find_fast_runs
from eegasr.results.findings.spike_finding import read_peaks_with
from eegasr.results.provenance import fingerprint_of
from eegasr.results.replacing import replacing
from eegasr.version import __version__


@dataclass(frozen=True)
class Request(Options):
    """The options to annotate with, and the reviews to apply."""

    # A batch tells apart the downloads of each recording, so they are no part of its settings.
    reviews: Downloads | None = field(default=None, repr=False)
    model_folder: str = field(default="", repr=False)
    force: bool = field(default=False, repr=False)
    cache: ResultCache | None = field(default=None, repr=False)
    # `auto` or a path. A batch is given a folder, and finds each recording's file in it.
    stages: str | None = field(default=None, repr=False)

    @property
    def montage_file(self) -> Path | None:
        """The NEDC montage file in use, be it the user's or the model's."""
        montage = self.montage or self.model.config.signal.montage
        return None if montage.lower() in NAMED_MONTAGES else Path(montage)

    @property
    def hypnogram(self) -> Path | None:
        """The path that `stages` names, if it is one."""
        return Path(self.stages) if self.stages and self.stages != AUTO else None

    def files(self) -> list[Path]:
        """The plugins and the montage file: inputs that shape every result."""
        return [*loaded_plugins(), *filter(None, [self.montage_file])]

    def shaped_by(self) -> str:
        """Everything but the recording on which the labels depend. Files count by content, not by path."""
        contents = [hashlib.sha256(path.read_bytes()).hexdigest() for path in self.files()]
        options = replace(self, montage="file") if self.montage_file else self
        return repr((__version__, options, contents, self.hypnogram is not None or self.stages))

    def made_from(self, path: Path) -> str:
        """A digest of the recording at `path`, and of all else that shapes its result."""
        return fingerprint([*recording_files(path), *filter(None, [self.hypnogram])], self.shaped_by())

    def words(self) -> list[str]:
        """The options that differ from the defaults, for a command that a page shows. They name no folder."""
        words = []
        if self.model_folder:
            words += ["--model", self.model_folder]
        for name, value in self.settings().items():
            words += [f"--{name}", value]
        if self.stages:
            words += ["--stages", Path(self.stages).name]
        if self.raw:
            words.append("--raw")
        return words

    def with_absolute_paths(self) -> "Request":
        """The same request, for a worker whose current folder is another."""
        montage = str(Path(self.montage).absolute()) if self.montage and self.montage_file else self.montage
        return replace(
            self, montage=montage, stages=str(self.hypnogram.absolute()) if self.hypnogram else self.stages
        )


def with_own_hypnogram(request: Request, path: Path) -> Request:
    """The request for one recording, with its hypnogram in place of a folder of them."""
    if request.hypnogram is None or not request.hypnogram.is_dir():
        return request
    name = Path(path.name)
    if hypnogram := Hypnograms(request.hypnogram, [name]).of(path, name):
        return replace(request, stages=str(hypnogram))
    raise EegasrError(
        f"{request.hypnogram}: has no hypnogram that is named after {name}. Give --stages the file."
    )


def unreviewed_result(
    path: Path, recording: Recording, request: Request, runner: Runner | None = None
) -> Result:
    """The model's labels of the recording at `path`, from the request's cache if they are there."""

    def annotated(fill: Callable[[Result], None] | None) -> Result:
        stages = stages_for(recording, request.stages) if request.stages else None
        result = annotate_recording(recording, request, runner, fill)
        result.stages = stages
        return result

    if request.cache is None:
        return annotated(None)
    return request.cache.get(path, request.made_from(path), annotated)


def annotate_file(path: Path, outputs: Outputs, request: Request, runner: Runner | None = None) -> Result:
    """Annotate the recording at `path`, and write its outputs."""
    recording = open_recording(path, request.unit)
    review = request.reviews.review_of(recording) if request.reviews else None
    with replacing(outputs.paths(), recording, request.force, bool(review)):
        result = unreviewed_result(path, recording, request, runner)
        if review and request.reviews:
            apply_review(result, review)
            request.reviews.keep(review, path.stem, fingerprint_of(result))
        if runner and runner.workers > 1:  # The slowest parts of the summary, which the result then keeps.
            find_fast_runs(result, runner)
            read_peaks_with(result, runner)
        recording.check_unchanged()
        outputs.write(result, request.words())
    return result
