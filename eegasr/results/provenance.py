"""Where a result comes from, for the outputs that say so or need the recording again."""

from dataclasses import replace
from pathlib import Path

from eegasr.errors import EegasrError
from eegasr.recording.montage import Derivation
from eegasr.recording.traces import Traces
from eegasr.results.epoch_labels import EpochLabels
from eegasr.version import __version__

ECG_CHANNEL = "ECG"


def made_by(result: EpochLabels) -> str:
    """The program, its version and the model."""
    model = f" model {result.model}" if result.model else ""
    return f"eegasr {__version__}{model}{' raw' if result.raw else ''}"


def recording_name(result: EpochLabels) -> str:
    """The recording's file name, without the extension, and without folders, which often name a patient."""
    path = result.traces.recording.path if result.traces else None
    return path.stem if path else result.name


def traces_of(result: EpochLabels) -> Traces:
    """The EEG behind a result."""
    if result.traces is None:
        raise EegasrError(f"{result.name}: this result no longer has its EEG. Annotate the recording again.")
    return result.traces


def with_ecg(traces: Traces) -> Derivation:
    """The montage with the ECG as its last channel, if the recording has one and the montage lacks it."""
    montage = traces.derivation
    if montage.ecg is None or montage.ecg in montage.plus or traces.recording.signals[montage.ecg].problem:
        return montage
    return replace(
        montage,
        channels=(*montage.channels, ECG_CHANNEL),
        plus=(*montage.plus, montage.ecg),
        minus=(*montage.minus, None),
    )


def check_not_the_recording(result: EpochLabels, output: Path) -> None:
    """Refuse an output that would replace the recording, by any of its names."""
    source = result.traces.recording.path if result.traces else None
    if source and source.exists() and output.exists() and output.samefile(source):
        raise EegasrError(
            f"{output}: is the recording itself, which is never overwritten. Name another file."
        )
