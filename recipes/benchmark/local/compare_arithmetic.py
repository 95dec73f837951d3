"""The default's labels of real EEG with the kernels' 16-bit products, against NumPy's floats."""

import json
import os
import sys
import tomllib
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import eegasr

SEIZURE_CORPORA = ("chbmit", "siena")  # They are used if they lie beside GROND.


def labels_of(path: Path) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each tier, its labels and probabilities."""
    warnings.simplefilter("ignore", eegasr.EegasrWarning)
    return {
        tier.tier or "six labels": (np.array(tier.labels)[tier.codes], tier.probabilities)
        for tier in eegasr.annotate(path).tiers
    }


def labels_with(kernels: str, paths: list[Path]) -> list[dict[str, tuple[np.ndarray, np.ndarray]]]:
    os.environ["EEGASR_KERNELS"] = kernels  # It is read at import, so the processes must be new.
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(labels_of, paths))


def main(sizes: dict, out: Path, corpus: Path) -> None:
    corpora = [corpus.rglob("*.mat"), *((corpus.parent / name).glob("*.edf") for name in SEIZURE_CORPORA)]
    paths = [path for files in corpora for path in sorted(files)[: sizes["clips"]]]
    ours, floats = labels_with("on", paths), labels_with("off", paths)
    rows = [
        [f"On {len(paths)} real clips", "Labels alike", "Those other than `bckg`", "A probability moves by"]
    ]
    for tier in ours[0]:
        (labels, probabilities), (expected, exact) = (
            [np.concatenate([clip[tier][part].ravel() for clip in clips]) for part in (0, 1)]
            for clips in (ours, floats)
        )
        alike, is_event = labels == expected, (labels != "bckg") | (expected != "bckg")
        counts = [f"{cells.sum():,}/{cells.size:,}" for cells in (alike, alike[is_event])]
        rows.append([tier, *counts, f"{np.abs(probabilities - exact).max():.4f} at most"])
    (out / "arithmetic.json").write_text(json.dumps(rows))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]), Path(sys.argv[3]))
