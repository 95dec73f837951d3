"""A quick check of a data directory's times, before anything is built to their measure."""

from eegasr.corpus.directory import LABELS, DataDirectory, find_table
from eegasr.errors import EegasrError, collected_warnings
from eegasr.labels.overrun import refuse_far_past_end
from eegasr.recording.open import open_recording


def check_label_times(data: DataDirectory) -> None:
    """Refuse labels that stop far past their recording's end, with a guess at the cause.

    A recording that cannot be opened is passed over: scoring needs none, and all else reports it.
    """
    for entry in data.recordings:
        spans = data.spans.get(entry.id)
        if not spans:
            continue
        try:
            with collected_warnings():
                recording = open_recording(entry.path)
        except EegasrError:
            continue
        last = spans.stop.argmax()
        table = find_table(data.path, LABELS)
        place = f"{table}:{spans.line[last]}" if spans.line[last] else table
        refuse_far_past_end(
            f"{place}: in {entry.id}",
            spans.start.min(),
            spans.stop[last],
            recording.duration,
            recording.eeg_rates,
        )
