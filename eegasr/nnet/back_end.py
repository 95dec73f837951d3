"""A fitted back end, and the plain arrays that it is stored as."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegasr.kernels import load_kernel
from eegasr.nnet.layout import Layout
from eegasr.nnet.network import Network, softmax
from eegasr.nnet.pooling import Pooling
from eegasr.settings import require

kernel = load_kernel("eegasr.nnet.back_end_kernel")

LIMIT = 6.0  # Standard deviations. Beyond what training has seen, an input counts for no more.


@dataclass(frozen=True, eq=False)
class BackEnd:
    """The network from each channel-epoch's inputs to logits, and the inputs' `centre` and `scale`."""

    network: Network
    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def on_vectors(cls, network: Network) -> "BackEnd":
        """For a network that takes its inputs as they are."""
        inputs = network.weights[0].shape[1] - 1
        return cls(network, np.zeros(inputs, np.float32), np.ones(inputs, np.float32))

    def standardised(self, inputs: np.ndarray) -> np.ndarray:
        """What the network takes, from `inputs[inputs, channels, epochs, windows]`."""
        values = inputs - self.centre[:, None, None, None]
        values /= self.scale[:, None, None, None]
        return np.clip(values, -LIMIT, LIMIT, out=values)

    def logits(self, inputs: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
        """`[labels, channels, epochs]`, from `inputs[inputs, channels, epochs]`."""
        pooling = Pooling(layout, good[..., None], self.network.spans)
        if not kernel:
            return self.network.logits(self.standardised(inputs[..., None]), pooling)[..., 0]
        logits = np.empty((len(self.network.weights[-1]), *good.shape), np.float32)
        kernel.logits(
            inputs.astype(np.float32, copy=False),
            *self._kernel_arrays,
            np.ascontiguousarray(good, np.float32),
            pooling.shares.reshape(-1, *good.shape),
            layout.related,
            np.array(self.network.spans, np.intc),
            logits,
        )
        return logits

    @cached_property
    def _kernel_arrays(self) -> tuple[np.ndarray, np.ndarray, float, list[np.ndarray]]:
        first, *middle, last = (matrix.T for matrix in self.network.weights)
        centre, scale, *matrices = (
            np.ascontiguousarray(array, np.float32)
            for array in (self.centre, self.scale, first, middle, last)
        )
        return centre, scale, LIMIT, matrices

    def probabilities(self, inputs: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
        """The softmax of `logits`."""
        return softmax(self.logits(inputs, good, layout))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The `context` part of a model."""
        layers = {f"layer{number}": weights for number, weights in enumerate(self.network.weights)}
        spans = np.array(self.network.spans, float)
        return {"centre": self.centre, "scale": self.scale, "spans": spans, **layers}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "BackEnd":
        """The inverse of `to_arrays`."""
        layers = [
            arrays[f"layer{number}"] for number in range(sum(name.startswith("layer") for name in arrays))
        ]
        spans = tuple(np.array(arrays["spans"], int, ndmin=1).tolist())
        return cls(Network(layers, spans), arrays["centre"], arrays["scale"])

    def check(self, inputs: int, labels: int, spans: tuple[int, ...]) -> None:
        """Refuse arrays that are no back end for this many inputs and labels."""
        weights = self.network.weights
        require(
            [layer.shape for layer in weights]
            == Network.shapes(inputs, len(weights[0]), len(weights) - 2, labels, spans)
            and len(weights) > 2
            and self.network.spans == spans
            and self.centre.shape == self.scale.shape == (inputs,),
            "the arrays' shapes do not fit the labels and [context]",
        )
        require(
            all(np.isfinite(array).all() for array in self.to_arrays().values())
            and bool((self.scale > 0).all()),
            "a value is out of range",
        )
