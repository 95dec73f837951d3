"""Turn the measurements into the tables of RESULTS.md."""

import json
import os
import platform
import re
import statistics
import sys
import tomllib
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from eegasr.report.tables import markdown_table
from eegasr.scoring.intervals import wilson

ARCHIVE_HOURS = 30_000
Table = list[list[str]]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def spread(values: Sequence[float]) -> str:
    middle = number(statistics.median(values))
    if len(values) == 1:
        return f"{middle} (1 run)"
    return f"{middle} ({number(min(values))} to {number(max(values))}; {len(values)} runs)"


class Runs:
    def __init__(self, sizes: dict, out: Path) -> None:
        self.sizes = sizes
        self.small, self.main, self.large = sizes["hours"]
        self._runs = json.loads((out / "commands.json").read_text())
        self.stages = json.loads((out / "stages.json").read_text())
        stock = self.seconds("stock")[0] - min(self.seconds("stock clip"))
        self.stock_per_hour = stock * 3600 / (sizes["stock_seconds"] - 10)
        self.short_hours = sizes["short_files"] * sizes["short_seconds"] / 3600

    def seconds(self, name: str) -> list[float]:
        return [run["seconds"] for run in self._runs[name]]

    def megabytes(self, name: str) -> list[float]:
        return [max(run["megabytes"] for run in self._runs[name])]


def ratio(name: str, above: Sequence[float], below: Sequence[float], target: str = "") -> list[str]:
    """A row of the table. `target` is such as `>= 400`."""
    turns = np.divide(above, below).tolist()
    value, low, high = statistics.median(turns), min(turns), max(turns)
    measured = number(value) + (f" ({number(low)} to {number(high)})" if low < high else "")
    if not target:
        return [name, measured, "", ""]
    sign, bound = target.split()
    tests: dict[str, tuple[str, Callable[[float], bool]]] = {
        ">=": ("or more", float(bound).__le__),
        "<=": ("or less", float(bound).__ge__),
    }
    words, meets = tests[sign]
    return [name, measured, f"{bound} {words}", "met" if meets(value) else "missed"]


def ratios(runs: Runs) -> Table:
    seconds, hours = runs.seconds, runs.main
    raw, default, stock = f"raw {hours}", f"default {hours}", [runs.stock_per_hour * hours]
    training, files = runs.stages["baum_welch"], runs.sizes["short_files"]
    peak, least_peak = runs.megabytes(default), runs.megabytes(f"default {runs.small}")
    return [
        [f"On {hours} hours, unless it says otherwise", "Measured", "Target", ""],
        ratio("Times the stock stack: --raw", stock, seconds(raw), ">= 400"),
        ratio("Times the stock stack: with the second pass", stock, seconds(default), ">= 200"),
        ratio("The same without the compiled kernels: --raw", stock, seconds("raw numpy")),
        ratio("The same without them: with the second pass", stock, seconds("default numpy")),
        ratio("Two cores against one", seconds(default), seconds("long, 2 cores"), ">= 1.7"),
        ratio("Two cores against one: --raw", seconds(raw), seconds("raw long, 2 cores"), ">= 1.7"),
        ratio(
            f"Two cores against one: {files:,} short files",
            seconds("short"),
            seconds("short, 2 cores"),
            ">= 1.7",
        ),
        ratio(
            "The machine's own limit: two separate runs at once",
            [2 * one for one in seconds(default)],
            seconds("side by side"),
        ),
        ratio("Peak memory, MB", peak, [1], "<= 400"),
        ratio(f"Peak memory against {runs.small} h", peak, least_peak, "<= 1.5"),
        ratio("Time with mfl against without", seconds("mfl"), seconds("plain"), "<= 1.14"),
        ratio("One Baum-Welch pass: times hmmlearn's", [training["hmmlearn"]], [training["ours"]], ">= 50"),
        ratio("eegasr --help against importing NumPy", seconds("help"), seconds("numpy"), "<= 3"),
        ratio("A 10 s clip against importing NumPy", seconds("clip"), seconds("numpy"), "<= 8"),
    ]


def lengths(runs: Runs) -> Table:
    short = f"{runs.sizes['short_files']:,} files of {runs.sizes['short_seconds']} s"
    names = {
        f"{hours} h{flag}": f"{kind} {hours}"
        for kind, flag in (("raw", ", --raw"), ("default", ""))
        for hours in runs.sizes["hours"]
    }
    names |= {short: "short", "10 s": "clip", f"{runs.sizes['stock_seconds']} s, stock stack": "stock"}
    rows = [
        [title, spread(runs.seconds(name)), number(runs.megabytes(name)[0])] for title, name in names.items()
    ]
    return [["Input", "Seconds", "Peak MB"], *rows]


def stages(runs: Runs) -> Table:
    columns = [runs.stages[kind] for kind in ("raw", "default")]

    def row(name: str, values: Sequence[float]) -> list[str]:
        shares = zip(values, (sum(column.values()) for column in columns), strict=True)
        return [name, *(f"{value:.3f} ({value / total:.0%})" for value, total in shares)]

    return [
        ["Stage", "--raw", "With the second pass"],
        *(row(name, [column[name] for column in columns]) for name in columns[0]),
        row("All", [sum(column.values()) for column in columns]),
        row("For scale: the Gaussians' bare matrix product", [runs.stages["product"]] * 2),
    ]


def archive(runs: Runs) -> Table:
    per_hour = {
        f"As files of {runs.large} h": statistics.median(runs.seconds(f"default {runs.large}")) / runs.large,
        f"As files of {runs.sizes['short_seconds']} s": runs.seconds("short")[0] / runs.short_hours,
        "On the stock stack, with no second pass": runs.stock_per_hour,
    }
    rows = [[name, number(cost), number(cost * ARCHIVE_HOURS / 3600)] for name, cost in per_hour.items()]
    return [["", "Seconds per hour", "Core-hours"], *rows]


def setting(runs: Runs) -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(f"{name} {version(name)}" for name in ("eegasr", "numpy", "scipy", "hmmlearn"))
    return (
        f"Hardware: {named[1] if named else platform.machine()}, {os.cpu_count()} cores.\n"
        f"Python {platform.python_version()}, {packages}, compiled kernels "
        f"{'on' if runs.stages['kernels'] else 'not built'}.\n"
        f"The model is `{runs.stages['model']}`, with {runs.stages['hmms']} HMMs."
    )


def agreement(clips: int, same: int, total: int) -> str:
    low, high = wilson(same, total)
    return (
        f"With `--raw`, the two engines give the same label to {same:,} of {total:,} channel-seconds "
        f"of {clips} real GROND clips:\n{same / total:.3%} (95% Wilson interval {low:.3%} to {high:.3%}). "
        "The target is 99.9%."
    )


def main(sizes: dict, out: Path) -> None:
    runs = Runs(sizes, out)
    texts = {table.__name__: markdown_table(table(runs)) for table in (ratios, lengths, stages, archive)}
    texts |= {
        "setting": setting(runs),
        "agreement": agreement(**json.loads((out / "agreement.json").read_text())),
    }
    for name, text in texts.items():
        (out / f"{name}.md").write_text(text + "\n")


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
