"""Fit a second pass: train the network, then calibrate it and set its thresholds on held-out patients."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegasr.context.config import ContextConfig
from eegasr.context.layout import layout_of
from eegasr.context.network import Network, softmax
from eegasr.context.pooling import Pooling
from eegasr.context.rules import Rules
from eegasr.context.second_pass import SecondPass
from eegasr.context.windows import UNKNOWN, Batch, Window, pack

LEARNING_RATE = 5e-3
WEIGHT_DECAY = 0.1
BALANCE = 0.5  # A label's weight in the loss is its share to the power minus this.
INPUT_NOISE = 0.35  # in standard deviations
LEAST_STEPS = 60
# For each sensitivity: its false alarms as a multiple of the config's, and the range of its thresholds.
ALLOWANCES = (0.2, 1.0, 5.0)
THRESHOLD_RANGES = ((0.8, 0.99), (0.4, 0.9), (0.15, 0.6))


def fit(
    windows: Sequence[Window], labels: int, rules: Rules, epoch: float, config: ContextConfig, seed: int
) -> SecondPass:
    """A second pass for these windows. Those held out join in only for a last, gentle spell of training."""
    rng = np.random.default_rng(seed)
    seen, held = ([window for window in windows if window.held_out == side] for side in (False, True))
    if not seen:
        seen, held = held, seen
    batches, held_batches = pack(seen, rng), pack(held, rng)
    centre, scale = _moments(batches + held_batches)
    network = Network.random(rng, len(centre), config.width, config.layers, labels)
    fitted = SecondPass(network, centre, scale, np.repeat(np.array(THRESHOLD_RANGES)[:, :1], 2, axis=1))
    class_weights = _class_weights(batches + held_batches, labels)
    steps = max(config.passes * len(batches), LEAST_STEPS)
    fitted = train_adamw(
        _biased(fitted, -np.log(class_weights) / BALANCE), batches, steps, LEARNING_RATE, rng, class_weights
    )
    if not held:
        return fitted
    temperature = _temperature(fitted, held_batches)
    thresholds = choose_thresholds(_tempered(fitted, temperature), held, rules, epoch, config)
    batches += held_batches * 2
    fitted = train_adamw(fitted, batches, steps // 2, LEARNING_RATE / 2, rng, class_weights)
    return replace(_tempered(fitted, temperature), thresholds=thresholds)


def train_adamw(
    start: SecondPass,
    batches: Sequence[Batch],
    steps: int,
    peak_rate: float,
    rng: np.random.Generator,
    class_weights: np.ndarray | None = None,
    regularised: bool = True,
) -> SecondPass:
    """Lower the cross-entropy by AdamW, at a learning rate that rises to `peak_rate` and falls to nothing.

    `class_weights` weights each label in the loss. The bias that this gives is taken out again at the end.
    Unless `regularised`, there is no input noise and no weight decay, which would blur a fitted network.
    """
    if class_weights is None:
        class_weights = np.ones(len(start.network.weights[-1]), np.float32)
    network = Network([weights.copy() for weights in _biased(start, np.log(class_weights)).network.weights])
    means, squares = ([np.zeros_like(weights) for weights in network.weights] for _ in range(2))
    # Drawing new noise would cost as much as the step.
    noise = (
        regularised
        * INPUT_NOISE
        * rng.standard_normal(2 * max(batch.inputs.size for batch in batches), np.float32)
    )
    order = np.concatenate([rng.permutation(len(batches)) for _ in range(-(-steps // len(batches)))])
    for step, index in enumerate(order[:steps], start=1):
        batch = batches[index]
        inputs = start.standardised(batch.inputs)
        inputs += noise[rng.integers(len(noise) // 2) :][: inputs.size].reshape(inputs.shape)
        gradients = batch_gradients(
            network, inputs, replace(batch, weights=batch.weights * class_weights[batch.truth])
        )
        length = float(np.sqrt(sum(np.vdot(gradient, gradient) for gradient in gradients)))
        learning_rate = peak_rate * min(20 * step / steps, 1 - (step - 1) / steps)
        for weights, gradient, mean, square in zip(network.weights, gradients, means, squares, strict=True):
            gradient /= max(length, 1.0)
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            weights[:, :-1] *= 1 - regularised * learning_rate * WEIGHT_DECAY
            weights -= learning_rate / (1 - 0.9**step) * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
    return _biased(replace(start, network=network), -np.log(class_weights))


def batch_gradients(network: Network, inputs: np.ndarray, batch: Batch) -> list[np.ndarray]:
    """The gradient of the batch's mean cross-entropy."""
    pooling, tape = Pooling(batch.layout, batch.good), []  # type: ignore[var-annotated]
    errors = softmax(network.logits(inputs, pooling, tape))
    errors -= batch.truth == np.arange(len(errors))[:, None, None, None]
    errors *= batch.weights / max(float(batch.weights.sum()), 1.0)
    errors[np.abs(errors) < 1e-15] = 0  # Denormal numbers would slow every product.
    return network.gradients(errors, pooling, tape)


def choose_thresholds(
    fitted: SecondPass, held: Sequence[Window], rules: Rules, epoch: float, config: ContextConfig
) -> np.ndarray:
    """The lowest thresholds at which epochs labelled without a target raise few enough alarms."""
    evidence, weights = [], []
    for window in held:
        layout, known = layout_of(window.channels), window.truth != UNKNOWN
        probabilities = fitted.probabilities(window.inputs, window.good, layout)
        quiet = known.any(axis=0) & ~np.isin(window.truth, rules.periodic + rules.transient).any(axis=0)
        evidence.append(rules.evidence(probabilities, window.good, layout)[:, quiet])
        weights.append(np.full(quiet.sum(), window.weight))
    levels, shares = np.concatenate(evidence, axis=1), np.concatenate(weights)
    if not len(shares):
        return fitted.thresholds
    allowed = np.outer((config.false_periodic, config.false_transients * epoch / 60), ALLOWANCES)
    thresholds = [
        np.quantile(own, np.maximum(1 - share, 0), weights=shares, method="inverted_cdf")
        for own, share in zip(levels, allowed, strict=True)
    ]
    return np.clip(thresholds, *np.transpose(THRESHOLD_RANGES)).T


def _moments(batches: Sequence[Batch]) -> tuple[np.ndarray, np.ndarray]:
    count, sums = 0, np.zeros((2, len(batches[0].inputs)))
    for batch in batches:
        values = batch.inputs[:, batch.good].astype(np.float64)
        count += values.shape[1]
        sums += [values.sum(axis=1), (values**2).sum(axis=1)]
    mean, square = sums / max(count, 1)
    # An input that hardly varied in training must not swamp the others where it does vary.
    return mean.astype(np.float32), np.sqrt(np.maximum(square - mean**2, 0.05**2)).astype(np.float32)


def _class_weights(batches: Sequence[Batch], labels: int) -> np.ndarray:
    """More weight for rare labels, which the network would otherwise learn last."""
    counts = np.sum(
        [np.bincount(b.truth.clip(0).ravel(), b.weights.ravel(), labels) for b in batches], axis=0
    )
    return (np.maximum(counts / counts.max(), 1e-3) ** -BALANCE).astype(np.float32)


def _biased(fitted: SecondPass, bias: np.ndarray) -> SecondPass:
    *hidden, last = fitted.network.weights
    return replace(fitted, network=Network([*hidden, np.column_stack([last[:, :-1], last[:, -1] + bias])]))


def _temperature(fitted: SecondPass, batches: Sequence[Batch]) -> float:
    """The divisor of the logits that gives held-out labels the highest likelihood."""
    candidates = np.geomspace(0.7, 6.0, 24, dtype=np.float32)
    losses = np.zeros(len(candidates))
    for batch in batches:
        known = batch.weights > 0
        logits = fitted.network.logits(fitted.standardised(batch.inputs), Pooling(batch.layout, batch.good))
        tempered = softmax(logits[:, known, None] / candidates)
        losses -= batch.weights[known] @ np.log(tempered[batch.truth[known], np.arange(known.sum())] + 1e-12)
    return float(candidates[losses.argmin()])


def _tempered(fitted: SecondPass, temperature: float) -> SecondPass:
    *hidden, last = fitted.network.weights
    return replace(fitted, network=Network([*hidden, last / temperature]))
