"""measure_live_memory.py SIZES OUT: the memory of one live bed, over simulated days."""

import json
import os
import sys
import tomllib
import warnings
from pathlib import Path

import eegasr
from eegasr import simulate_recording

RATE, LOOP_SECONDS = 256, 600


def resident_megabytes() -> float:
    """Not the peak, which the simulation has set, and under which a leak could hide."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main(sizes: dict, out: Path) -> None:
    warnings.simplefilter("ignore", eegasr.EegasrWarning)
    simulated, model = simulate_recording(0, LOOP_SECONDS, rate=RATE, ears=True), eegasr.Model.load()
    stream, megabytes = eegasr.Stream(RATE, list(simulated.labels), model), []
    for _ in range(max(round(sizes["live_hours"] * 3600 / LOOP_SECONDS), 1)):
        for first in range(0, LOOP_SECONDS * RATE, RATE):
            stream.push(simulated.data[:, first : first + RATE])
        megabytes.append(resident_megabytes())
    (out / "live_memory.json").write_text(json.dumps({"megabytes": megabytes}))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
