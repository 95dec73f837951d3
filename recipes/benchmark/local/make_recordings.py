"""Write the benchmark's EDF files: 15 simulated minutes of 22-channel EEG at 256 Hz, cut or repeated.

For `adapt` there is also real EEG: the corpus's clips, joined and repeated.
"""

import shutil
import sys
import tomllib
import warnings
from itertools import cycle, islice, repeat
from pathlib import Path

import numpy as np
import pyedflib.highlevel

from eegasr import (
    EegasrWarning,
    Entry,
    Event,
    annotate,
    read_signals,
    simulate_recording,
    write_data_directory,
    write_edf,
)
from eegasr.simulate import scalp

SECONDS, RATE, LIMIT = 900, 256, 3276.7
WIDE_CHANNELS, CLIP_SECONDS = 256, 10
RECORD_COUNT_FIELD = slice(236, 244)


def write_length(path: Path, header: bytes, records: bytes, seconds: int) -> None:
    """Plain EDF has no time stamps, so its one-second records can simply be repeated."""
    counted = bytearray(header)
    counted[RECORD_COUNT_FIELD] = f"{seconds:<8d}".encode()
    with path.open("wb") as file:
        file.write(counted)
        for done in range(0, seconds, SECONDS):
            file.write(records[: len(records) // SECONDS * (seconds - done)])


def write_labelled(folder: Path, source: Path, events: list[Event], copies: int) -> None:
    """A data directory in which each copy of the recording is a patient."""
    shutil.rmtree(folder, ignore_errors=True)
    entries = [Entry(f"p{n}", source.resolve().with_stem(f"p{n}"), f"p{n}") for n in range(copies)]
    for entry in entries:
        shutil.copy(source, entry.path)
    write_data_directory(folder, entries, {entry.id: events for entry in entries})


def write_real(folder: Path, path: Path, corpus: Path, hours: float) -> None:
    """A data directory of one long recording, with the shipped model's own labels."""
    warnings.simplefilter("ignore", EegasrWarning)
    clips = [read_signals(clip, scalp.ELECTRODES) for clip in sorted(corpus.glob("*/raw_eeg/*.mat"))]
    rate = clips[0][1]
    pieces = cycle(data[:, : round(CLIP_SECONDS * rate)] for data, _, _ in clips)
    write_edf(path, islice(pieces, round(hours * 3600 / CLIP_SECONDS)), rate, scalp.ELECTRODES)
    shutil.rmtree(folder, ignore_errors=True)
    events = [event for event in annotate(path).events if event.channel]
    write_data_directory(folder, [Entry("real", path.resolve(), "real")], {"real": events})


def main(sizes: dict, out: Path, corpus: Path) -> None:
    folder = out / "edf"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "short").mkdir(parents=True)
    simulated = simulate_recording(0, SECONDS, rate=RATE, ears=True)
    headers = pyedflib.highlevel.make_signal_headers(
        list(simulated.labels), sample_frequency=RATE, physical_min=-LIMIT, physical_max=LIMIT
    )
    source = folder / "source.edf"
    signals = simulated.data.clip(-LIMIT, LIMIT).astype(float, order="C")
    pyedflib.highlevel.write_edf(str(source), signals, headers, file_type=pyedflib.FILETYPE_EDF)
    content, header_size = source.read_bytes(), 256 * (len(headers) + 1)
    lengths = {"clip": 10, "plain": sizes["plain_seconds"], "batched": sizes["batched_seconds"]}
    lengths["runs"] = round(sizes["runs_hours"] * 3600)
    lengths |= {f"{hours}h": round(hours * 3600) for hours in sizes["hours"]}
    lengths |= {f"short/{number:04d}": sizes["short_seconds"] for number in range(sizes["short_files"])}
    for name, seconds in lengths.items():
        write_length(folder / f"{name}.edf", content[:header_size], content[header_size:], seconds)
    for hours in sizes["labelled_hours"]:
        write_labelled(out / f"labelled_{hours}h", source, simulated.events, round(hours * 3600 / SECONDS))
        write_real(out / f"real_{hours}h", folder / f"real_{hours}h.edf", corpus, hours)
    noise = np.random.default_rng(0).normal(0, 20, (WIDE_CHANNELS, 10 * RATE))
    names = [f"E{number}" for number in range(1, WIDE_CHANNELS + 1)]
    write_edf(folder / "wide.edf", repeat(noise, sizes["wide_seconds"] // 10), RATE, names)


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]), Path(sys.argv[3]))
