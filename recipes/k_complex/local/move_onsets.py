"""move_onsets.py DATA OUT: write the controls OUT/early and OUT/random, and OUT/chance.md.

In `early` each onset is moved one epoch earlier, so that a system must see 0.5 to 1 s ahead.
In `random` the same number of onsets lie anywhere in the labelled time.
"""

import sys
from pathlib import Path

import numpy as np

from eegasr.corpus.directory import read_data_directory, write_data_directory
from eegasr.corpus.examples import cut_examples
from eegasr.corpus.importers.k_complex import HORIZON, ONSET, label_half_seconds
from eegasr.files import write_text

if __name__ == "__main__":
    source, out = map(Path, sys.argv[1:])
    data, rng = read_data_directory(source, join=True), np.random.default_rng(0)
    controls = {"early": {}, "random": {}}
    positives = total = 0
    for entry in data.recordings:
        if not (events := data.events(entry.id)):
            continue
        epochs = cut_examples(events, [""], HORIZON)
        onsets = epochs.start[epochs.label == ONSET]
        positives, total = positives + len(onsets), total + len(epochs)
        searched = [(event.start, event.stop) for event in events]
        moved = np.intersect1d(onsets - HORIZON, epochs.start), rng.permutation(epochs.start)[: len(onsets)]
        for labels, times, maker in zip(
            controls.values(), moved, (events[0].source, "simulated"), strict=True
        ):
            labels[entry.id] = label_half_seconds(times, searched, epochs.start.max() + HORIZON, maker)
    for name, labels in controls.items():
        write_data_directory(out / name, data.recordings, labels, data.unit)
    write_text(
        out / "chance.md",
        f"Of {total:,} half seconds, {positives:,} hold an onset, so **chance is a ROC AUC of 0.5 and an "
        f"average precision of {positives / total:.3f}**.\n",
    )
