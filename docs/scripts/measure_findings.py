"""Time `annotate` to csv against `annotate` to JSON with the page, on a day with 1,440 periodic runs."""

import os
import statistics
import subprocess
import sys
import tempfile
from itertools import repeat
from pathlib import Path

from eegasr.recording.write import write_edf
from eegasr.simulate.recording import simulate_recording

HOURS, CYCLE_SECONDS = 24, 600
OUTPUTS = {"csv": [], "JSON and page": ["--format", "json", "--report"]}


def cost(command: list[str | Path]) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole process."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        sys.exit(f"failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(rounds: int) -> None:
    cycle = simulate_recording(0, CYCLE_SECONDS, ears=True)
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "day.edf")
        write_edf(recording, repeat(cycle.data, HOURS * 3600 // CYCLE_SECONDS), cycle.rate, cycle.labels)
        command = [sys.executable, "-m", "eegasr", "annotate", recording, "-o", folder]
        ratios = []
        for _ in range(rounds):
            costs = {name: cost([*command, *options]) for name, options in OUTPUTS.items()}
            print("; ".join(f"{name}: {cpu:.1f} s, {size:.0f} MB" for name, (cpu, size) in costs.items()))
            ratios.append(costs["JSON and page"][0] / costs["csv"][0])
    print(f"Ratio of CPU time: {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
