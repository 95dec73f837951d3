"""A result as the objects of MNE-Python and pandas."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np

from eegasr.errors import EegasrError
from eegasr.labels.label_file import share_spans
from eegasr.results.episodes import viewer_events
from eegasr.results.epoch_labels import EpochLabels


def _optional(package: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise EegasrError(f"This needs {package}. Install it with: pip install 'eegasr[{extra}]'") from None


def to_mne(result: EpochLabels, channels: bool = False) -> Any:
    """The episodes as `mne.Annotations`, in seconds from the first sample.

    Their channels and confidence are in `extras`, so that any `Raw` of the recording takes them.
    `channels=True` also binds them with `ch_names`, for a `Raw` that has the bipolar channels.
    """
    spans = share_spans(viewer_events(result))
    return _optional("mne", "mne").Annotations(
        onset=[event.start for event, _ in spans],
        duration=[event.stop - event.start for event, _ in spans],
        description=[event.label for event, _ in spans],
        ch_names=[names if channels else [] for _, names in spans],
        extras=[{"channel": "|".join(names), "confidence": event.confidence} for event, names in spans],
    )


def to_dataframe(result: EpochLabels) -> Any:
    """`result.events`, with the columns channel, start, stop, label and confidence."""
    runs = [result.runs(channel) for channel in range(len(result.channels))]
    return _optional("pandas", "tables").DataFrame(
        {
            "channel": np.repeat(result.channels, [len(run.codes) for run in runs]),
            "start": np.concatenate([run.starts for run in runs]),
            "stop": np.concatenate([run.stops for run in runs]),
            "label": np.array(result.labels)[np.concatenate([run.codes for run in runs])],
            "confidence": np.concatenate([run.confidence for run in runs]),
        }
    )
