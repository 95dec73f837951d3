"""A fitted second pass, and the plain arrays that it is stored as."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegasr.context.descriptors import DESCRIPTORS
from eegasr.context.layout import Layout
from eegasr.context.network import Network, softmax
from eegasr.context.pooling import Pooling
from eegasr.settings import require

SENSITIVITIES = ("low", "normal", "high")
LIMIT = 6.0  # Standard deviations. Beyond what training has seen, an input counts for no more.


@dataclass(frozen=True, eq=False)
class SecondPass:
    """The network, the `centre` and `scale` of its inputs, and `thresholds[sensitivities, 2]`.

    The thresholds are for periodic runs and for transients.
    """

    network: Network
    centre: np.ndarray
    scale: np.ndarray
    thresholds: np.ndarray

    def standardised(self, inputs: np.ndarray) -> np.ndarray:
        """What the network takes, from `inputs[inputs, channels, epochs, windows]`."""
        values = inputs - self.centre[:, None, None, None]
        values /= self.scale[:, None, None, None]
        return np.clip(values, -LIMIT, LIMIT, out=values)

    def probabilities(self, inputs: np.ndarray, good: np.ndarray, layout: Layout) -> np.ndarray:
        """`[labels, channels, epochs]`, from `inputs[inputs, channels, epochs]`."""
        logits = self.network.logits(self.standardised(inputs[..., None]), Pooling(layout, good[..., None]))
        return softmax(logits[..., 0])

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The `context` part of a model."""
        layers = {f"layer{number}": weights for number, weights in enumerate(self.network.weights)}
        return {"centre": self.centre, "scale": self.scale, "thresholds": self.thresholds, **layers}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "SecondPass":
        """The inverse of `to_arrays`."""
        layers = [
            arrays[f"layer{number}"] for number in range(sum(name.startswith("layer") for name in arrays))
        ]
        return cls(Network(layers), arrays["centre"], arrays["scale"], arrays["thresholds"])

    def check(self, labels: int) -> None:
        """Refuse arrays that are no second pass for this many labels."""
        weights, inputs = self.network.weights, DESCRIPTORS + 2 * labels
        require(
            [layer.shape for layer in weights]
            == Network.shapes(inputs, len(weights[0]), len(weights) - 2, labels)
            and self.centre.shape == self.scale.shape == (inputs,)
            and self.thresholds.shape == (len(SENSITIVITIES), 2),
            "context.npz: the arrays' shapes do not fit the labels and descriptors",
        )
        require(
            all(np.isfinite(array).all() for array in self.to_arrays().values())
            and bool((self.scale > 0).all() and (self.thresholds > 0).all()),
            "context.npz: a value is out of range",
        )
