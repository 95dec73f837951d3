"""Arrays of the 19 electrodes as traces, and results with chosen labels."""

from functools import cache

import numpy as np

from eegasr.decoding.result import Result
from eegasr.labels.roles import LabelRoles
from eegasr.recording.montage import form_montage
from eegasr.recording.recording import Recording
from eegasr.recording.resample import design_band_pass
from eegasr.recording.traces import Traces
from eegasr.results.store import ProbabilityStore
from eegasr.simulate.scalp import ELECTRODES

RATE = 250
LABELS = LabelRoles().order


@cache
def _taps():
    return design_band_pass((0.5, 30.0), 1001, RATE)


def tcp_traces(source, rate=RATE):
    """The default model's view of a recording, or of rows in the order of ELECTRODES and then an ECG."""
    if not isinstance(source, Recording):
        source = Recording(source, rate, (*ELECTRODES, "ECG")[: len(source)])
    return Traces(source, form_montage(source), float(RATE), _taps())


def labelled_result(channels, epochs, spans=(), labels=LABELS, **fields):
    """A result of the last label, but for `spans` of (label, channel names or None for all, first, end)."""
    codes = np.full((len(channels), epochs), len(labels) - 1, np.uint8)
    for label, names, first, end in spans:
        codes[[channels.index(name) for name in names or channels], first:end] = labels.index(label)
    starts = fields.pop("starts", np.arange(epochs) * fields.get("epoch", 1.0))
    store = ProbabilityStore.of(np.eye(len(labels), dtype=np.float32)[codes])
    return Result(
        name="x",
        channels=channels,
        labels=labels,
        starts=starts,
        duration=starts[-1] + 1,
        codes=codes,
        store=store,
        **fields,
    )
