"""Is one system better than another on the same patients?"""

from collections.abc import Sequence

import numpy as np

from eegasr.scoring.intervals import LEVEL, SEED, Estimate, bootstrap

SIGNIFICANCE = round(1 - LEVEL, 10)
_EXACT_UP_TO = 15
_DRAWS_PER_BLOCK = 1024


def paired_change(
    wrong: np.ndarray, totals: np.ndarray, baseline_wrong: np.ndarray, baseline_totals: np.ndarray
) -> Estimate:
    """The change in error, given counts per patient, with a bootstrap that keeps each patient's pair."""
    counts = np.column_stack([wrong, totals, baseline_wrong, baseline_totals])
    return bootstrap(counts, lambda sums: sums[:, 0] / sums[:, 1] - sums[:, 2] / sums[:, 3])


def sign_flip_p(differences: np.ndarray) -> float:
    """Two-sided: how often swapping the two systems within patients gives so large a total difference.

    Unlike a bootstrap p-value this stays valid with few patients. It is exact for up to 15 who differ.
    """
    differences = np.asarray(differences, np.float64)
    differences = differences[differences != 0]
    count, observed = len(differences), abs(differences.sum()) * (1 - 1e-12)  # Rounding breaks no tie.
    if count <= _EXACT_UP_TO:
        swaps = np.arange(2**count)[:, np.newaxis] >> np.arange(count) & 1
        return float(np.mean(abs((1 - 2 * swaps) @ differences) >= observed))
    generator = np.random.default_rng(SEED)
    draws = 2**_EXACT_UP_TO
    as_large = sum(
        np.sum(abs(generator.choice([-1.0, 1.0], (_DRAWS_PER_BLOCK, count)) @ differences) >= observed)
        for _ in range(draws // _DRAWS_PER_BLOCK)
    )
    return float(as_large + 1) / (draws + 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjusted p-values: the chance of any false finding in the family stays at the level used."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1.0)[np.argsort(order)].tolist()
