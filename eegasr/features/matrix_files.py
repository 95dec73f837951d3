"""Feature files for HTK, Kaldi and NumPy, filled a block of frames at a time."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegasr.settings import require

FORMATS = ("htk", "ark", "npy")
HTK_USER_KIND = 9  # Qualifiers such as _D would make HTK assume equal blocks of statics and deltas.
HTK_TICKS = 10_000_000
HTK_LONGEST_PERIOD = 0.1
HTK_MOST_DIMENSIONS = 1250


@dataclass(frozen=True)
class Matrix:
    """One channel's frames in a file. `offset` is where its header begins, and `values` its numbers."""

    path: Path
    offset: int
    values: int
    dtype: str

    def write(self, first_frame: int, vectors: np.ndarray) -> None:
        """Put `vectors[frames, dimensions]` in their place."""
        with self.path.open("r+b") as file:
            file.seek(self.values + 4 * first_frame * vectors.shape[1])
            file.write(np.ascontiguousarray(vectors, dtype=self.dtype).data)


def check_period(format: str, period: float) -> None:
    """Refuse frames that the format could only give a false time."""
    require(
        format != "htk" or period <= HTK_LONGEST_PERIOD,
        f"HTK takes no frames longer than {HTK_LONGEST_PERIOD:g} s, and these are {period:g} s apart. "
        "Use --format ark or npy.",
    )


def begin_matrices(
    format: str, stem: Path, keys: Sequence[str], shape: tuple[int, int], period: float
) -> list[Matrix]:
    """Write the headers for a matrix of `shape` under each key.

    HTK gets a file for each key, beside `stem`. The others get one file, whose name begins with `stem`.
    """
    frames, dimensions = shape
    if format == "htk":
        require(
            dimensions <= HTK_MOST_DIMENSIONS,
            f"HTK takes at most {HTK_MOST_DIMENSIONS} dimensions, not {dimensions}. Use --format ark or npy.",
        )
        header = struct.pack(">iihH", frames, round(period * HTK_TICKS), 4 * dimensions, HTK_USER_KIND)
        matrices = [Matrix(stem.with_name(f"{key}.htk"), 0, len(header), ">f4") for key in keys]
        for matrix in matrices:
            matrix.path.write_bytes(header)
        return matrices

    path, matrices = stem.with_name(stem.name + (".npy" if format == "npy" else ".part.ark")), []
    with path.open("wb") as file:
        if format == "npy":
            description = {"descr": "<f4", "fortran_order": False, "shape": (len(keys), *shape)}
            np.lib.format.write_array_header_1_0(file, description)
        for key in keys:
            if format == "ark":
                file.write(f"{key} ".encode())
            offset = file.tell()
            if format == "ark":
                file.write(struct.pack("<5sbibi", b"\0BFM ", 4, frames, 4, dimensions))
            matrices.append(Matrix(path, offset, file.tell(), "<f4"))
            file.seek(4 * frames * dimensions, 1)
    return matrices
