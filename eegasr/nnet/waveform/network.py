"""The waveform network's layers, and its forward pass.

Units are `[channels, frames, units]`, so that a convolution's window is one run of memory. Every channel has
the same weights, and meets the others only through means. So the network takes any montage.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from eegasr.kernels import load_kernel
from eegasr.nnet.waveform import inputs
from eegasr.nnet.waveform.convolve import Convolution, convolve, mix, rectify
from eegasr.nnet.waveform.inputs import FACTS, RELATIONS, SAMPLES, VIEWS, Inputs, Wiring
from eegasr.settings import require

kernel = load_kernel("eegasr.nnet.waveform.network_kernel")

FILTERS = Convolution("filters", 16, stride=4)  # to 24 frames an epoch
SHAPES = Convolution("shapes", 5, stride=3)  # to 8
COMPLEXES = Convolution("complexes", 4, stride=2)  # to 4
NEAR = Convolution("near", 3, dilation=2)
FAR = Convolution("far", 3, dilation=4)
FACT_UNITS = Convolution("facts", 1)
FIELD, SPREAD = Convolution("field", 1), Convolution("spread", 1)  # These mix the channels.
LAYERS = FILTERS, SHAPES, FACT_UNITS, FIELD, COMPLEXES, NEAR, SPREAD, FAR
REACH_EPOCHS = 2  # What they all see on each side of an epoch, rounded up.
CACHED_CELLS = 2500  # A longer block is run in pieces whose units fit the processor's cache.
FILTERED_CELLS = 400
SHARED = 4  # One unit in this many is shown to the other channels.


def shapes(width: int) -> dict[str, tuple[int, int]]:
    """Each layer's matrix, as `(inputs, outputs)`, for a network whose widest layers have `width` units."""
    filters, early = 2 * width // 3, 5 * width // 6
    return {
        "filters": (FILTERS.taps * VIEWS, filters),
        "shapes": (SHAPES.taps * filters, early),
        "facts": (FACTS, early),
        "field": (early + RELATIONS * (width // SHARED), early),
        "complexes": (COMPLEXES.taps * early, width),
        "near": (NEAR.taps * width, width),
        "spread": (width + RELATIONS * (width // SHARED), width),
        "far": (FAR.taps * width, width),
    }


@dataclass(frozen=True, eq=False)
class WaveformNetwork:
    """One matrix for each layer of `shapes`, with the bias as its last row."""

    layers: Mapping[str, np.ndarray]

    # The gain glides from the last epoch's, and pre-emphasis takes a sample from the epoch before that.
    epochs_before = inputs.SIZE_BEFORE + 2 + REACH_EPOCHS
    epochs_after = inputs.SIZE_AFTER + REACH_EPOCHS

    @property
    def width(self) -> int:
        """The units of the widest layers."""
        return self.layers["far"].shape[1]

    def vectors(self, signal: np.ndarray, good: np.ndarray, wiring: Wiring) -> np.ndarray:
        """The bottleneck vectors of a block.

        Parameters
        ----------
        signal : array, [channels, samples]
            Filtered microvolts, a whole number of epochs long.
        good : array of bool, [channels, epochs]
            Where the signal is usable. The rest has no effect on any vector.
        wiring : Wiring
            How the channels relate.

        Returns
        -------
        array, [dimensions, channels, epochs]
            Each unit's peak in the epoch, and then each unit's mean.
        """
        return self.vectors_of(inputs.prepare(signal, good, wiring), wiring)

    def vectors_of(self, given: Inputs, wiring: Wiring) -> np.ndarray:
        """The same, from prepared inputs."""
        channels, epochs = given.good.shape
        vectors = np.empty((channels, epochs, 2 * self.width), np.float32)
        pieces = -(-epochs // max(CACHED_CELLS // channels, 8 * REACH_EPOCHS))
        if kernel:
            kernel.vectors(given, wiring.related, self._kernel_layers, pieces, REACH_EPOCHS, vectors)
            return vectors.transpose(2, 0, 1)
        for first, stop in pairwise(np.linspace(0, epochs, pieces + 1, dtype=int).tolist()):
            low = max(first - REACH_EPOCHS, 0)
            frames = self._frames(given.between(low, stop + REACH_EPOCHS), wiring)[
                :, first - low : stop - low
            ]
            # NumPy reduces a short inner axis slowly, and an outer one quickly.
            frames = np.moveaxis(frames, 2, 0).copy()
            vectors[:, first:stop, : self.width] = frames.max(axis=0)
            vectors[:, first:stop, self.width :] = frames.mean(axis=0)
        return vectors.transpose(2, 0, 1)

    @cached_property
    def _kernel_layers(self) -> list[tuple[np.ndarray, int, int, int, int]]:
        return [
            (np.ascontiguousarray(self.layers[one.name]), one.taps, one.stride, one.dilation, one.padding)
            for one in LAYERS
        ]

    def _frames(self, given: Inputs, wiring: Wiring) -> np.ndarray:
        """The last layer's units, `[channels, epochs, frames, width]`."""
        good = given.good > 0
        facts = self._layer(FACT_UNITS, given.facts, rectified=False)
        units = np.repeat(facts, SAMPLES // (FILTERS.stride * SHAPES.stride), axis=1)
        # The filters' output is by far the largest, so it is made and used a few channels at a time.
        together = max(FILTERED_CELLS // good.shape[1], 1)
        for first in range(0, len(units), together):
            filtered = self._layer(FILTERS, given.waves[first : first + together])
            self._layer(SHAPES, filtered, onto=units[first : first + together], rectified=False)
        mix(self.layers[FIELD.name], _silence(rectify(units), good), wiring.related, given.shares)
        units = self._layer(COMPLEXES, _silence(units, good))
        self._layer(NEAR, _silence(units, good), onto=units)
        mix(self.layers[SPREAD.name], _silence(units, good), wiring.related, given.shares)
        self._layer(FAR, _silence(units, good), onto=units)
        return units.reshape(*good.shape, -1, self.width)

    def _layer(
        self,
        convolution: Convolution,
        values: np.ndarray,
        onto: np.ndarray | None = None,
        rectified: bool = True,
    ) -> np.ndarray:
        return convolve(convolution, self.layers[convolution.name], values, onto, rectified)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The `waveform` part of a model."""
        return dict(self.layers)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `to_arrays`."""
        return cls({name: np.asarray(array, np.float32) for name, array in arrays.items()})

    def check(self, width: int) -> None:
        """Refuse arrays that are no network of this width."""
        expected = {name: (rows + 1, columns) for name, (rows, columns) in shapes(width).items()}
        require(
            {name: layer.shape for name, layer in self.layers.items()} == expected,
            "the arrays' shapes do not fit waveform.width",
        )
        require(
            all(np.isfinite(layer).all() for layer in self.layers.values()),
            "a value is out of range",
        )


def _silence(units: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Zero the units of bad epochs in place, so that a fault looks like the end of the recording."""
    units.reshape(*good.shape, -1)[~good] = 0
    return units
