"""The front end: from traces to one vector per frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegasr.features.cepstra import Cepstra
from eegasr.features.config import FeatureConfig
from eegasr.features.deltas import deltas, moving_range
from eegasr.features.registry import find_feature
from eegasr.recording.traces import Traces
from eegasr.settings import did_you_mean, require


@dataclass(frozen=True)
class Frames:
    """`vectors[channels, frames, dimensions]`, and the `signal[channels, frames * step]` that they own."""

    vectors: np.ndarray
    signal: np.ndarray


class FrontEnd:
    """A vector holds the statics (cepstra, extras, energy, differential energy), then their derivatives."""

    def __init__(self, config: FeatureConfig, rate: float, filter_bank: np.ndarray | None) -> None:
        self.config = config
        self.rate = rate
        self.window = round(config.window * rate)
        self.step = round(config.step * rate)
        self.lead = (self.window - self.step) // 2
        self._cepstra = None if filter_bank is None else Cepstra(config, filter_bank, self.window, self.step)

    @cached_property
    def context_frames(self) -> int:
        """How many frames on each side can change a frame's vector."""
        config = self.config
        seconds = [find_feature(name).context_seconds(config.options.get(name, {})) for name in config.extra]
        statics = max(config.differential_span // 2, round(max(seconds, default=0) / config.step))
        return statics + config.delta_span // 2 + config.delta_delta_span // 2

    def frames(self, traces: Traces, stretch: int, first: int, count: int) -> Frames:
        """`count` frames from sample `first` on, the same wherever a block is cut.

        Frame `k` owns `step` samples from `first + k * step`, which must lie inside the stretch.
        """
        before = min(self.context_frames, first // self.step)
        after = min(self.context_frames, (traces.samples(stretch) - first) // self.step - count)
        signal = traces.read(
            stretch,
            first - before * self.step - self.lead,
            (before + count + after - 1) * self.step + self.window,
        )
        owned = before * self.step + self.lead
        return Frames(
            self.vectors(signal, traces.channels)[:, before : before + count],
            signal[:, owned : owned + count * self.step],
        )

    def vectors(self, signal: np.ndarray, channels: tuple[str, ...]) -> np.ndarray:
        """`[channels, frames, dimensions]` for each whole window in `signal[channels, samples]`."""
        config = self.config
        statics = self._statics(signal, channels)
        width = len(statics)
        vectors = np.empty((3 * width, *statics[0].shape), dtype=np.float32)
        # A row at a time stays in the cache.
        for row, static in enumerate(statics):
            vectors[row] = static
            slope = deltas(static, config.delta_span, out=vectors[width + row])
            if config.delta_deltas:
                deltas(slope, config.delta_delta_span, out=vectors[(1 + config.deltas) * width + row])
        return vectors[: self._dimensions(width)].transpose(1, 2, 0)

    def dimension_names(self, channels: tuple[str, ...] = ("",)) -> tuple[str, ...]:
        """A name for each dimension, such as `c1`, `mfl`, `band_ratios.2`, `d(energy)` or `dd(c1)`."""
        config = self.config
        stem = "c" if config.frontend == "mfcc" else "w"
        names = [f"{stem}{number}" for number in range(1, config.cepstra + 1)]
        probe = np.random.default_rng(0).normal(0, 20, (len(channels), 2, self.window)).astype(np.float32)
        for name in config.extra:
            width = len(self._extra(name, probe, channels))
            names += [name] if width == 1 else [f"{name}.{column}" for column in range(width)]
        names += [name for name in ("energy", "differential_energy") if getattr(config, name)]
        orders = ["{}"]
        if config.deltas:
            orders.append("d({})")
        if config.delta_deltas:
            orders.append("dd({})")
        return tuple(order.format(name) for order in orders for name in names)[: self._dimensions(len(names))]

    def stream_weights(self, weights: Mapping[str, float]) -> np.ndarray:
        """Each dimension's weight. A stream is a feature with its deltas, or one order of deltas."""
        streams = [_streams_of(name, self.config.extra) for name in self.dimension_names()]
        known = dict.fromkeys(stream for pair in streams for stream in pair)
        for name in weights:
            require(
                name in known,
                f"hmm.stream_weights names '{name}', which is no stream. {did_you_mean(name, known)}",
            )
        return np.array([weights.get(feature, 1.0) * weights.get(order, 1.0) for feature, order in streams])

    def _dimensions(self, statics: int) -> int:
        config = self.config
        dropped = config.delta_deltas and config.differential_energy and not config.differential_delta_delta
        return statics * (1 + config.deltas + config.delta_deltas) - dropped

    def _statics(self, signal: np.ndarray, channels: tuple[str, ...]) -> list[np.ndarray]:
        config = self.config
        windows = sliding_window_view(signal, self.window, axis=1)[:, :: self.step]
        if self._cepstra is not None:
            *statics, energy = self._cepstra(signal)
        else:
            from eegasr.features.wavelet_frontend import wavelet_statics

            *statics, energy = wavelet_statics(windows, self.rate, config.cepstra).transpose(2, 0, 1)
        for name in config.extra:
            statics.extend(self._extra(name, windows, channels))
        if config.energy:
            statics.append(energy)
        if config.differential_energy:
            statics.append(moving_range(energy, config.differential_span))
        return statics

    def _extra(self, name: str, windows: np.ndarray, channels: tuple[str, ...]) -> np.ndarray:
        options = self.config.options.get(name, {})
        return find_feature(name)(windows, self.rate, channels, self.config.step, **options).transpose(
            2, 0, 1
        )


def _streams_of(dimension: str, extra: tuple[str, ...]) -> tuple[str, str]:
    derivative, _, name = dimension.removesuffix(")").rpartition("(")
    feature = name.partition(".")[0]
    if feature not in (*extra, "energy", "differential_energy"):
        feature = "cepstra"
    return feature, {"": "statics", "d": "deltas", "dd": "delta_deltas"}[derivative]
