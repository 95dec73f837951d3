"""Small recordings whose labels differ by a rhythm, for the segment tasks."""

import numpy as np

from eegasr.corpus.directory import write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.labels.event import Event
from eegasr.recording.write import write_edf

RHYTHMS = {"alert": 20.0, "drowsy": 6.0}
CHANNELS = ("C3-M2", "O1-M2")
SPELL = 12
CONFIG = """
epoch = 2
signal = {{ montage = "as-is", rate = {rate}, taps = 0 }}
labels = {{ order = ["drowsy", "alert"], targets = ["drowsy"], background = "alert" }}
hmm = {{ mixtures = 1, passes = 2 }}
[classifier]
{classifier}
"""


def spells(seed, rate=100, size=25.0, count=4):
    """Signals in which the labels take turns every `SPELL` seconds, and the events that say so."""
    labels = [list(RHYTHMS)[(seed + spell) % 2] for spell in range(count)]
    hertz = np.repeat([RHYTHMS[label] for label in labels], SPELL * rate)
    noise = np.random.default_rng(seed).normal(0, np.sqrt(rate), (len(CHANNELS), len(hertz)))
    events = [
        Event("", at * SPELL, (at + 1) * SPELL, label, source="simulated") for at, label in enumerate(labels)
    ]
    return noise + size * np.sin(2 * np.pi * hertz * np.arange(len(hertz)) / rate), events


def write_spells(folder, seeds, rate=100):
    """A data directory with one patient for each seed."""
    files = folder.with_name(f"{folder.name}_files")
    entries, events = [], {}
    for seed in seeds:
        data, events[f"p{seed}"] = spells(seed, rate)
        write_edf(files / f"p{seed}.edf", data, rate, CHANNELS)
        entries.append(Entry(f"p{seed}", files / f"p{seed}.edf", f"p{seed}"))
    write_data_directory(folder, entries, events)
    return folder


def write_config(path, classifier='features = ["band_power"]', rate=100):
    """A config for `write_spells`, with these lines in its [classifier] table."""
    path.write_text(CONFIG.format(classifier=classifier, rate=rate))
    return path
