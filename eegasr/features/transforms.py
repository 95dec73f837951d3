"""What may follow the front end: mean and variance normalisation, splicing, and a projection by LDA."""

from collections.abc import Sequence

import numpy as np

from eegasr.features.frontend import Frames, FrontEnd
from eegasr.recording.traces import Traces

MOMENT_FRAMES = 2400  # at a time
# A flat channel has no variance, and its rounding errors must not be blown up.
LEAST_DEVIATION = 1e-2

Moments = tuple[np.ndarray, np.ndarray]


class TransformedFrames:
    """One recording's frames after the transforms, the same wherever a block is cut."""

    def __init__(self, front_end: FrontEnd, traces: Traces, projection: np.ndarray | None) -> None:
        self.front_end, self.traces, self.projection = front_end, traces, projection
        self.config = front_end.config
        self.moments = _recording_moments(front_end, traces) if self.config.normalise == "recording" else None
        self._running_frames = 1
        if self.config.normalise == "running":
            self._running_frames = max(round(self.config.normalise_seconds / self.config.step), 1)

    @property
    def context(self) -> tuple[int, int]:
        """The frames before and after a frame whose samples can change its vector."""
        front_end = self.front_end
        each_side = (
            front_end.context_frames + self.config.splice + -(-front_end.window // front_end.step) // 2
        )
        return each_side + self._running_frames - 1, each_side

    def frames(self, stretch: int, first: int, count: int) -> Frames:
        """As `FrontEnd.frames`."""
        step, splice = self.front_end.step, self.config.splice
        before = min(splice + self._running_frames - 1, first // step)
        after = min(splice, (self.traces.samples(stretch) - first) // step - count)
        wide = self.front_end.frames(self.traces, stretch, first - before * step, before + count + after)
        vectors = self._normalised(wide.vectors)
        if splice:
            places = np.arange(before, before + count)[:, np.newaxis] + np.arange(-splice, splice + 1)
            vectors = vectors[:, places.clip(0, vectors.shape[1] - 1)].reshape(len(vectors), count, -1)
        else:
            vectors = vectors[:, before : before + count]
        if self.projection is not None and vectors.shape[-1] == len(self.projection):
            vectors = vectors @ self.projection
        return Frames(vectors, wide.signal[:, before * step : (before + count) * step])

    def _normalised(self, vectors: np.ndarray) -> np.ndarray:
        if self.config.normalise == "none":
            return vectors
        mean, deviation = self.moments or _running_moments(vectors, self._running_frames)
        if self.config.normalise_variance:
            return ((vectors - mean) / deviation).astype(np.float32)
        return (vectors - mean).astype(np.float32)


def spliced_names(names: Sequence[str], splice: int) -> tuple[str, ...]:
    """Such as `c1@-2` for the first cepstrum of two frames before."""
    if not splice:
        return tuple(names)
    return tuple(f"{name}@{offset:+d}" for offset in range(-splice, splice + 1) for name in names)


def projected_names(projection: np.ndarray) -> tuple[str, ...]:
    """`lda1`, `lda2` and so on."""
    return tuple(f"lda{number}" for number in range(1, projection.shape[1] + 1))


def _recording_moments(front_end: FrontEnd, traces: Traces) -> Moments | None:
    """Each channel's, over all stretches. This reads the recording once more."""
    count, sums, squares = 0, np.zeros(1), np.zeros(1)
    for stretch in range(len(traces.recording.stretches)):
        frames = traces.samples(stretch) // front_end.step
        for first in range(0, frames, MOMENT_FRAMES):
            block = front_end.frames(
                traces, stretch, first * front_end.step, min(MOMENT_FRAMES, frames - first)
            )
            vectors = block.vectors.astype(float)
            count += vectors.shape[1]
            sums, squares = (
                sums + vectors.sum(axis=1, keepdims=True),
                squares + (vectors**2).sum(axis=1, keepdims=True),
            )
    return _moments(sums / count, squares / count) if count else None


def _running_moments(vectors: np.ndarray, frames: int) -> Moments:
    """Over each frame and those before it, `frames` in all or as many as there are."""
    counts = np.minimum(np.arange(1, vectors.shape[1] + 1), frames)[:, np.newaxis]

    def running_mean(values: np.ndarray) -> np.ndarray:
        sums = np.cumsum(values, axis=1)
        sums[:, frames:] -= sums[:, :-frames].copy()
        return sums / counts

    exact = vectors.astype(float)
    return _moments(running_mean(exact), running_mean(exact**2))


def _moments(mean: np.ndarray, mean_square: np.ndarray) -> Moments:
    return mean, np.sqrt(np.maximum(mean_square - mean**2, LEAST_DEVIATION**2))
