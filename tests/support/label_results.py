"""Results with known labels, for the tests of exporters and pages."""

import numpy as np

from eegasr.labels.roles import LabelRoles
from eegasr.recording.montage import TCP_CHANNELS, form_montage
from eegasr.recording.traces import Traces
from eegasr.results.result import Result
from eegasr.results.store import ProbabilityStore

LABELS = LabelRoles().order


def result_of_codes(codes, channels=TCP_CHANNELS, *, starts=None, seed=0, **fields):
    """A result with these codes, and random probabilities that favour them."""
    labels = fields.pop("labels", LABELS)
    probabilities = np.random.default_rng(seed).random((*codes.shape, len(labels)), dtype=np.float32)
    np.put_along_axis(probabilities, codes[..., None], len(labels), axis=2)
    probabilities /= probabilities.sum(axis=2, keepdims=True)
    starts = np.arange(codes.shape[1], dtype=float) if starts is None else starts
    fields = {"name": "rec", "duration": starts[-1] + 1, "model": "toy", **fields}
    store = ProbabilityStore.of(probabilities)
    return Result(channels=tuple(channels), labels=labels, starts=starts, codes=codes, store=store, **fields)


def result_with_events(recording, events, **fields):
    """A result for the recording: background but for these (channel, start, stop, label) rows."""
    traces = Traces(recording, form_montage(recording), 250.0)
    starts = np.concatenate([part.start + np.arange(int(part.duration)) for part in recording.stretches])
    codes = np.full((len(traces.channels), len(starts)), LABELS.index("bckg"), dtype=np.uint8)
    for channel, start, stop, label in events:
        codes[traces.channels.index(channel), (starts >= start) & (starts < stop)] = LABELS.index(label)
    fields = {"name": recording.name, "duration": recording.duration, **fields}
    return result_of_codes(codes, traces.channels, starts=starts, traces=traces, **fields)
