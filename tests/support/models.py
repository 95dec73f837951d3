"""Small corpora and models for tests of the verbs."""

import numpy as np

from eegasr.corpus.directory import read_data_directory, write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.labels.event import Event
from eegasr.model.config import Config
from eegasr.recording.write import write_edf
from eegasr.settings import build_settings

ELECTRODES = ["Fp1", "F7", "T3", "T5"]
TONES = {"hum": 4.0, "whine": 20.0}


def quick_config(**tables):
    hmm = {"mixtures": 2, "passes": 2, **tables.pop("hmm", {})}
    return build_settings(Config, {"hmm": hmm, "context": {"enabled": False}, **tables})


def tone_signals(seed, spans, seconds, rate=200):
    """Noise, with each span's tone on every other electrode and so on every pair."""
    data = np.random.default_rng(seed).normal(0, 10, (len(ELECTRODES), seconds * rate))
    time = np.arange(seconds * rate) / rate
    for start, stop, label in spans:
        if label in TONES:
            data[::2] += 40 * np.sin(2 * np.pi * TONES[label] * time) * ((time >= start) & (time < stop))
    return data


def tone_corpus(folder, spans=((0, 8, "bckg"), (8, 16, "hum"), (16, 24, "whine")), patients=2, seed=0):
    """A data directory whose classes are plain to see."""
    entries, events = [], {}
    (folder / "edf").mkdir(parents=True)
    for patient in range(patients):
        path = folder / "edf" / f"p{patient}.edf"
        write_edf(path, tone_signals([seed, patient], spans, 24), 200, ELECTRODES)
        entries.append(Entry(path.stem, path, path.stem))
        events[path.stem] = [Event("", *span, source="simulated") for span in spans]
    write_data_directory(folder / "data", entries, events)
    return read_data_directory(folder / "data")
