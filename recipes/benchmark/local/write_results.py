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
from threadpoolctl import threadpool_info

import eegasr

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
        self.live = json.loads((out / "live.json").read_text())
        self.live_memory = json.loads((out / "live_memory.json").read_text())
        self.network = self.stages["network"]
        self.periodic_runs = len(json.loads((out / "runs.eegasr.json").read_text())["summary"]["runs"])
        self.short_hours = sizes["short_files"] * sizes["short_seconds"] / 3600

    def seconds(self, name: str) -> list[float]:
        return [run["seconds"] for run in self._runs[name]]

    def baseline(self, kind: str) -> list[float]:
        """The seconds that it would take for the main length, in each turn, without its start-up."""
        net = np.subtract(self.seconds(f"{kind} baseline"), min(self.seconds(f"{kind} baseline clip")))
        return (net * self.main * 3600 / (self.sizes[f"{kind}_seconds"] - 10)).tolist()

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


def share(name: str, runs: Runs, kind: str, target: str = "") -> list[str]:
    """The row for two cores on one file, against two separate runs."""
    each = np.divide(runs.seconds(f"{kind}, side by side"), 2).tolist()
    return ratio(name, each, runs.seconds(f"{kind}, 2 cores"), target)


def against_others(runs: Runs) -> Table:
    seconds, hours = runs.seconds, runs.main
    raw, default = seconds(f"raw {hours}"), seconds(f"default {hours}")
    plain, batched = runs.baseline("plain"), runs.baseline("batched")
    return [
        [f"Times as fast, on {hours} hours", "Measured", "Target", ""],
        ratio(
            "The default with every tier, against the release's", seconds("default release"), default, ">= 1"
        ),
        ratio(
            "The same, both with AVX2 alone",
            seconds("default release, AVX2"),
            seconds("default, AVX2"),
            ">= 1",
        ),
        ratio(
            "--raw, against the release's", seconds("raw release"), seconds("raw, release's model"), ">= 1.2"
        ),
        ratio("--raw, against the plain baseline", plain, raw),
        ratio("--raw, against the batched baseline", batched, raw),
        ratio("The default, against the plain baseline", plain, default),
        ratio("The default, against the batched baseline", batched, default),
        ratio("The Gaussians' bare matrix product, against --raw", raw, [runs.stages["product"] * hours]),
        ratio("With the compiled kernels, against without: --raw", seconds("raw numpy"), raw),
        ratio("The same: the default", seconds("default numpy"), default),
    ]


def ratios(runs: Runs) -> Table:
    seconds = runs.seconds
    training, files = runs.stages["baum_welch"], runs.sizes["short_files"]
    peak, least_peak = runs.megabytes(f"default {runs.large}"), runs.megabytes(f"default {runs.small}")
    rows = [[f"On {runs.main} hours, unless it says otherwise", "Measured", "Target", ""]]
    for kind in ("default", "raw"):
        on_one, on_two = seconds(f"{kind} {runs.main}"), seconds(f"{kind}, 2 cores")
        rows.append(ratio(f"Two cores against one: {kind}", on_one, on_two))
        rows.append(share("The same, as a share of what two separate runs reach", runs, kind, ">= 0.95"))
    rows.append(share("That share for the release's default", runs, "release"))
    rows.append(
        ratio(
            "The default on two cores, against the release's on two",
            seconds("release, 2 cores"),
            seconds("default, 2 cores"),
        )
    )
    for verb, target in (("train", "<= 1.5"), ("adapt", "<= 1.2")) if runs.sizes["labelled_hours"] else ():
        few, many = runs.sizes["labelled_hours"]
        peaks = runs.megabytes(f"{verb} {many}"), runs.megabytes(f"{verb} {few}")
        rows.append(ratio(f"Peak memory of {verb}: {many} labelled hours against {few}", *peaks, target))
    live_peaks = [max(runs.live_memory["megabytes"])], runs.live_memory["megabytes"][:1]
    return [
        *rows,
        ratio(f"Two cores against one: {files:,} short files", seconds("short"), seconds("short, 2 cores")),
        ratio(
            f"JSON and the page against csv: {runs.periodic_runs:,} periodic runs",
            seconds("runs, JSON and page"),
            seconds("runs, csv"),
            "<= 1.5",
        ),
        ratio(
            "Live beds for one core, with every tier, in pieces of a second", runs.live["beds"], [1], ">= 200"
        ),
        ratio(
            f"Peak memory of a live bed: {runs.sizes['live_hours']} h against 10 min", *live_peaks, "<= 1.1"
        ),
        ratio("Peak memory with 256 channels as they are, MB", runs.megabytes("wide"), [1], "<= 600"),
        ratio(f"Peak memory at {runs.large} h, MB", peak, [1], "<= 200"),
        ratio(f"The same, against {runs.small} h", peak, least_peak, "<= 1.5"),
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
    names |= {short: "short", "10 s": "clip"}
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
        ["Stage", "--raw", "The default"],
        *(row(name, [column[name] for column in columns]) for name in columns[0]),
        row("All", [sum(column.values()) for column in columns]),
        row("For scale: the Gaussians' bare matrix product", [runs.stages["product"]] * 2),
    ]


def network(runs: Runs) -> Table:
    rows = [
        [name, number(cost), number(cost / runs.network["eegasr"])] for name, cost in runs.network.items()
    ]
    return [["Runtime", "Seconds per hour", "Against ours"], *rows]


def products(runs: Runs) -> Table:
    rows = [
        [tier, number(count / 1e9), *map(number, (ours, bare, ours / bare))]
        for tier, (count, ours, bare) in runs.stages["products"].items()
    ]
    header = ["Tier", "Billions of products an hour", "Seconds per hour", "The bare products", "Distance"]
    return [header, *rows]


def archive(runs: Runs) -> Table:
    per_hour = {
        f"As files of {runs.large} h": statistics.median(runs.seconds(f"default {runs.large}")) / runs.large,
        f"As files of {runs.sizes['short_seconds']} s": runs.seconds("short")[0] / runs.short_hours,
    }
    rows = [[name, number(cost), number(cost * ARCHIVE_HOURS / 3600)] for name, cost in per_hour.items()]
    return [["", "Seconds per hour", "Core-hours"], *rows]


def setting(runs: Runs) -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "hmmlearn"))
    blas = next(
        (pool["architecture"] for pool in threadpool_info() if "architecture" in pool), "any processor"
    )
    return (
        f"Hardware: {named[1] if named else platform.machine()}, {os.cpu_count()} cores.\n"
        f"Python {platform.python_version()}, eegasr {eegasr.__version__}, {packages}, compiled kernels "
        f"{runs.stages['kernels']}.\n"
        f"NumPy's BLAS runs its code for {blas}.\n"
        f"The model is `{runs.stages['model']}`, with {runs.stages['hmms']} HMMs."
    )


def agreement(counts: dict[str, list[int]]) -> Table:
    rows = [[name, f"{same / total:.3%} ({same:,}/{total:,})"] for name, (same, total) in counts.items()]
    return [["--raw, against", "Channel-seconds labelled alike"], *rows]


def main(sizes: dict, out: Path) -> None:
    runs = Runs(sizes, out)
    tables = against_others, ratios, lengths, stages, products, network, archive
    content = {table.__name__: table(runs) for table in tables}
    content["agreement"] = agreement(json.loads((out / "agreement.json").read_text()))
    (out / "tables.json").write_text(json.dumps({"setting": setting(runs), **content}))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
