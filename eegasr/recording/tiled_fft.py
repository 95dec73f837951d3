"""The tables with which the compiled kernel filters tiles."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

RADICES = (5, 3, 4, 2)  # In the kernel's order of preference.


class Plan(NamedTuple):
    """Point `n` of the filtered spectrum is point `sources[n]` of the tile's, times `gains[n]`."""

    roots_in: np.ndarray
    roots_out: np.ndarray
    gains: np.ndarray
    sources: np.ndarray


def plan(response: np.ndarray, size_in: int, size_out: int) -> Plan | None:
    """For a `response` from 0 Hz up; None if a size has a prime factor that the kernel lacks."""
    order_in, order_out = _frequencies(size_in), _frequencies(size_out)
    if order_in is None or order_out is None:
        return None
    signed = np.where(2 * order_out > size_out, order_out - size_out, order_out)
    gains = np.append(response, 0)[np.minimum(np.abs(signed), len(response))] / (size_in * size_out)
    gains = np.where(signed < 0, gains.conj(), np.where(2 * signed == size_out, gains.real, gains))
    sources = np.argsort(order_in)[signed % size_in]
    return Plan(_roots(size_in), _roots(size_out), _as_pairs(gains), sources.astype(np.intc))


@lru_cache(64)
def _frequencies(size: int) -> np.ndarray | None:
    """The frequency at each place of the kernel's spectrum."""
    if size == 1:
        return np.zeros(1, int)
    radix = next((radix for radix in RADICES if size % radix == 0), None)
    inner = None if radix is None else _frequencies(size // radix)
    if radix is None or inner is None:
        return None
    return (np.arange(radix)[:, np.newaxis] + radix * inner).ravel()


@lru_cache(16)
def _roots(size: int) -> np.ndarray:
    return _as_pairs(np.exp(-2j * np.pi * np.arange(size) / size))


def _as_pairs(values: np.ndarray) -> np.ndarray:
    return values.astype(np.complex64).view(np.float32).reshape(-1, 2)
