"""Small recordings and tables for tests of data directories."""

import zlib

import numpy as np

from eegasr.corpus.directory import read_data_directory
from eegasr.recording.write import write_edf
from eegasr.simulate.scalp import ELECTRODES


def noise_edf(path, seconds=10, electrodes=ELECTRODES):
    """A recording of noise, different for each file name and folder name."""
    rng = np.random.default_rng(zlib.crc32("/".join(path.parts[-2:]).encode()))
    write_edf(path, 20 * rng.standard_normal((len(electrodes), 100 * seconds)), 100, electrodes)
    return path


def typed_directory(folder, recordings, labels, header="id path patient"):
    """A data directory from rows whose cells are parted by spaces; `_` is an empty cell."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = {"recordings.tsv": [header, *recordings], "labels.tsv": ["id channel start stop label", *labels]}
    for name, rows in tables.items():
        lines = ("\t".join("" if cell == "_" else cell for cell in row.split()) for row in rows)
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder


def label_rows(folder):
    """Every label below a folder as (id, channel, start, stop, label)."""
    data = read_data_directory(folder, join=True)
    return sorted(
        (entry.id, event.channel, event.start, event.stop, event.label)
        for entry in data.recordings
        for event in data.events(entry.id)
    )
