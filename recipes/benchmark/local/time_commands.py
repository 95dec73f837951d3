"""Time whole processes and take their peak memory.

This script imports nothing large, because Linux counts a parent's memory in its child's peak.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

SHORT_REPEATS = 3  # times as many turns, for commands that are over in a second or two
KERNELS = {
    "on": {},
    "off": {"EEGASR_KERNELS": "off"},
    # NumPy and its BLAS must do without AVX-512 too. NumPy's names for it differ from version to version.
    "avx2": {
        "EEGASR_KERNELS": "avx2",
        "OPENBLAS_CORETYPE": "Haswell",
        "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512F AVX512_SKX AVX512_ICL AVX512_SPR",
    },
}


@dataclass(frozen=True)
class Command:
    words: list[str]
    repeats: int
    cores: int = 1
    kernels: str = "on"


def measure(command: Command, out: Path) -> dict[str, float]:
    shutil.rmtree(out / "labels", ignore_errors=True)
    (out / "labels").mkdir()
    cores = sorted(os.sched_getaffinity(0))[: command.cores]
    with (out / "last_command.log").open("w") as log:
        began = time.perf_counter()
        process = subprocess.Popen(
            command.words,
            cwd=out / "labels",
            stdout=log,
            stderr=log,
            # An installed package has its bytecode compiled, so a checkout may keep its own too.
            env={**os.environ, **KERNELS[command.kernels], "PYTHONDONTWRITEBYTECODE": ""},
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        sys.exit(f"{' '.join(command.words)} failed:\n{Path(log.name).read_text()}")
    return {"seconds": seconds, "megabytes": usage.ru_maxrss * 1024 / 1e6}


def commands(sizes: dict) -> dict[str, Command]:
    def annotate(name: str, *flags: str) -> list[str]:
        return ["eegasr", "annotate", f"../edf/{name}", *flags]

    def released(name: str, *flags: str) -> list[str]:
        return ["env", "PYTHONPATH=../release", *annotate(name, *flags)]

    def baseline(kind: str, name: str) -> list[str]:
        script = str(Path(__file__).resolve().with_name("baselines.py"))
        return [sys.executable, script, kind, f"../edf/{name}.edf", "default", f"../{kind}_{name}.npy"]

    released_model = "--raw", "--model", "../release/eegasr/default_model"
    (small, middle, large), repeats = sizes["hours"], sizes["repeats"]
    main_file = f"{middle}h.edf"
    twice = ["sh", "-c", '"$@" -o a.csv & first=$!; "$@" -o b.csv && wait "$first"', "sh"]
    # The two sides of a ratio are neighbours here, because a shared machine's speed drifts.
    return {
        "help": Command(["eegasr", "--help"], SHORT_REPEATS * repeats),
        "numpy": Command([sys.executable, "-c", "import numpy"], SHORT_REPEATS * repeats),
        "clip": Command(annotate("clip.edf"), SHORT_REPEATS * repeats),
        **{
            f"{kind} baseline{suffix}": Command(baseline(kind, name), repeats)
            for kind in ("batched", "plain")
            for suffix, name in ((" clip", "clip"), ("", kind))
        },
        "raw, release's model": Command(
            annotate(main_file, *released_model, "-o", "../now.eegasr.csv", "--force"),
            SHORT_REPEATS * repeats,
        ),
        "raw release": Command(
            released(main_file, "--raw", "-o", "../release.eegasr.csv", "--force"), SHORT_REPEATS * repeats
        ),
        f"raw {middle}": Command(annotate(main_file, "--raw"), repeats),
        "raw, 2 cores": Command(annotate(main_file, "--raw", "--jobs", "2"), repeats, cores=2),
        "raw, side by side": Command([*twice, *annotate(main_file, "--raw")], repeats, cores=2),
        "default release, AVX2": Command(released(main_file), repeats, kernels="avx2"),
        "default, AVX2": Command(annotate(main_file), repeats, kernels="avx2"),
        "default release": Command(released(main_file), repeats),
        f"default {middle}": Command(annotate(main_file), repeats),
        "default, 2 cores": Command(annotate(main_file, "--jobs", "2"), repeats, cores=2),
        "default, side by side": Command([*twice, *annotate(main_file)], repeats, cores=2),
        "release, 2 cores": Command(released(main_file, "--jobs", "2"), repeats, cores=2),
        "release, side by side": Command([*twice, *released(main_file)], repeats, cores=2),
        "runs, csv": Command(annotate("runs.edf"), 1),
        "runs, JSON and page": Command(
            annotate("runs.edf", "-o", "../runs.eegasr.json", "--report", "--force"), 1
        ),
        "wide": Command(annotate("wide.edf", "--montage", "as-is"), 1),
        **{
            f"{verb} {hours}": Command(["eegasr", verb, *start, f"../{data}_{hours}h", "model"], 1)
            for verb, start, data in (("train", [], "labelled"), ("adapt", ["default"], "real"))
            for hours in sizes["labelled_hours"]
        },
        "plain": Command(annotate(main_file, "--model", "../plain"), repeats),
        "mfl": Command(annotate(main_file, "--model", "../mfl"), repeats),
        "raw numpy": Command(annotate(main_file, "--raw"), 1, kernels="off"),
        "default numpy": Command(annotate(main_file), 1, kernels="off"),
        "short": Command(annotate("short", "-o", "."), 1),
        "short, 2 cores": Command(annotate("short", "-o", ".", "--jobs", "2"), 1, cores=2),
        f"raw {small}": Command(annotate(f"{small}h.edf", "--raw"), repeats),
        f"default {small}": Command(annotate(f"{small}h.edf"), repeats),
        f"raw {large}": Command(annotate(f"{large}h.edf", "--raw"), 1),
        f"default {large}": Command(annotate(f"{large}h.edf"), 1),
    }


def main(sizes: dict, out: Path) -> None:
    table = commands(sizes)
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in table}
    # Taking turns spreads any drift of the machine over both sides of each ratio.
    for turn in range(max(command.repeats for command in table.values())):
        for name, command in table.items():
            if turn < command.repeats:
                runs[name].append(measure(command, out))
                print(f"{name}: {runs[name][-1]['seconds']:.2f} s", file=sys.stderr)
    (out / "commands.json").write_text(json.dumps(runs, indent=1))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
