"""Measure the review page of 24 simulated hours: its size, and the time to draw it in Chromium."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import repeat
from pathlib import Path

from playwright.sync_api import sync_playwright

from eegasr.recording.write import write_edf
from eegasr.simulate.recording import simulate_recording

HOURS, CYCLE_SECONDS, OPENINGS = 24, 600, 5


def seconds_to_open(page: Path) -> list[tuple[float, float]]:
    """Wall time and the tab's CPU time until the first frame with EEG in it, in a fresh tab each time."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        times = []
        for _ in range(OPENINGS):
            tab = browser.new_page(viewport={"width": 1920, "height": 1080})
            session = tab.context.new_cdp_session(tab)
            session.send("Performance.enable")
            start = time.perf_counter()
            tab.goto(page.as_uri())
            tab.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            wall = time.perf_counter() - start
            metrics = {row["name"]: row["value"] for row in session.send("Performance.getMetrics")["metrics"]}
            times.append((wall, metrics["ProcessTime"]))
            assert tab.locator(".event").count()
            tab.close()
    return times


def spread(seconds: tuple[float, ...]) -> str:
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f})"


def main() -> None:
    cycle = simulate_recording(0, CYCLE_SECONDS, ears=True)
    with tempfile.TemporaryDirectory() as folder:
        recording, page = Path(folder, "day.edf"), Path(folder, "day.html")
        write_edf(recording, repeat(cycle.data, HOURS * 3600 // CYCLE_SECONDS), cycle.rate, cycle.labels)
        for options in ([], ["--raw"]):
            command = [sys.executable, "-m", "eegasr", "report", recording, "-o", page, *options]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            wall, cpu = map(spread, zip(*seconds_to_open(page), strict=True))
            print(
                f"| {' '.join(options) or 'default'} | {page.stat().st_size / 1e6:.1f} MB | {wall} | {cpu} |"
            )


if __name__ == "__main__":
    main()
