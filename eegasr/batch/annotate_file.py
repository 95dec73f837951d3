"""One recording from file to files: the job that `eegasr annotate` runs, here or on a worker."""

from dataclasses import dataclass, replace
from pathlib import Path

from eegasr.batch.outputs import Outputs
from eegasr.decoding.annotate import annotate
from eegasr.decoding.result import Result
from eegasr.features.plugins import loaded_plugins
from eegasr.jobs.runner import Runner
from eegasr.model.model import Model
from eegasr.recording.montage import NAMED_MONTAGES
from eegasr.results.provenance import traces_of


@dataclass(frozen=True)
class Request:
    """The model and the options to annotate with."""

    model: Model
    raw: bool = False
    sensitivity: str = "normal"
    unit: str | None = None
    montage: str | None = None
    engine: str = "fast"

    @property
    def montage_file(self) -> Path | None:
        """The NEDC montage file in use, be it the user's or the model's."""
        montage = self.montage or self.model.config.signal.montage
        return None if montage.lower() in NAMED_MONTAGES else Path(montage)

    def files(self) -> list[Path]:
        """The plugins and the montage file: inputs that shape every result."""
        return [*loaded_plugins(), *filter(None, [self.montage_file])]

    def with_absolute_paths(self) -> "Request":
        """The same request, for a worker whose current folder is another."""
        return (
            replace(self, montage=str(Path(self.montage).absolute()))
            if self.montage and self.montage_file
            else self
        )


def annotate_file(path: Path, outputs: Outputs, request: Request, runner: Runner | None = None) -> Result:
    """Annotate the recording at `path`, and write its outputs."""
    result = annotate(
        path,
        request.model,
        raw=request.raw,
        sensitivity=request.sensitivity,
        unit=request.unit,
        montage=request.montage,
        engine=request.engine,
        runner=runner,
    )
    traces_of(result).recording.check_unchanged()
    outputs.write(result)
    return result
