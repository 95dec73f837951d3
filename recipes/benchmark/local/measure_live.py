"""measure_live.py SIZES OUT CORPUS: beds for each core, and `Stream` against `annotate`."""

import json
import sys
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np

import eegasr
from eegasr import share, simulate_recording

RATE, SECONDS, BEDS = 256, 600, 10


def beds_per_core(data: np.ndarray, labels: list[str], seconds: int) -> float:
    """Several beds take turns, as in a ward, so that no stream's arrays stay in the cache."""
    model = eegasr.Model.load()
    streams = [eegasr.Stream(RATE, labels, model) for _ in range(BEDS)]
    for stream in streams:
        stream.push(data[:, : 20 * RATE])
    began = time.process_time()
    for second in range(20, 20 + seconds):
        for stream in streams:
            stream.push(data[:, second * RATE : (second + 1) * RATE])
    return BEDS * seconds / (time.process_time() - began)


def agreement(path: Path) -> list[int]:
    """Cells alike, and all; then the same of those that either side calls other than background."""
    data, rate, labels = eegasr.read_signals(path)
    whole, stream = eegasr.annotate(eegasr.Recording(data, rate, labels)), eegasr.Stream(rate, labels)
    live = np.full(whole.codes.shape, -1)
    pieces = np.array_split(data, int(data.shape[1] / rate), axis=1)
    for event in [event for piece in pieces for event in stream.push(piece)] + stream.close():
        if not event.channel:  # of a further tier
            continue
        cells = whole.channels.index(event.channel), slice(round(event.start), round(event.stop))
        live[cells] = whole.labels.index(event.label)
    alike, background = live == whole.codes, whole.labels.index("bckg")
    found = (live != background) | (whole.codes != background)
    return [int(alike.sum()), alike.size, int(alike[found].sum()), int(found.sum())]


def main(sizes: dict, out: Path, corpus: Path) -> None:
    warnings.simplefilter("ignore", eegasr.EegasrWarning)
    simulated = simulate_recording(0, SECONDS, rate=RATE, ears=True)
    data, labels = simulated.data, list(simulated.labels)
    paths = [*sorted(corpus.rglob("*.mat"))[: sizes["clips"]], out / "edf" / "source.edf"]
    counts = np.array([agreement(path) for path in paths])
    figures = {
        "beds": [beds_per_core(data, labels, sizes["short_seconds"]) for _ in range(sizes["repeats"])],
        "clips": [str(share(*counts[:-1, :2].T)), str(share(*counts[:-1, 2:].T))],
        "simulated": [str(share(*counts[-1:, :2].T)), str(share(*counts[-1:, 2:].T))],
    }
    (out / "live.json").write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]), Path(sys.argv[3]))
