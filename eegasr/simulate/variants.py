"""Normal variants: `arches`, `temporal_theta`, `hypersynchrony`, `vertex_waves` and `occipital_transients`.

`size` is microvolts on the bipolar channel that shows them best.

Examples
--------
>>> eegasr.simulate.variants.vertex_waves(rng, 10, 200).data.shape
(19, 2000)
"""

import numpy as np

from eegasr.simulate import scalp
from eegasr.simulate.waves import (
    Pattern,
    Setting,
    add_wave,
    bump,
    clock,
    draw,
    gate,
    noise,
    pattern,
    scattered_times,
    spread_over,
    waxing,
)


def _bursts(
    rng: np.random.Generator, seconds: float, rate: float, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """An envelope of bursts that wax and wane, and their starts."""
    starts = scattered_times(rng, seconds, draw(rng, (6.0, 30.0)), min(length, seconds))
    envelope, shape = np.zeros(round(seconds * rate)), gate(clock(length, rate), 0, length, length / 2)
    for start in starts:
        add_wave(envelope, rng.uniform(0.5, 1) * shape, start, rate)
    return envelope, starts


def _phase(rng: np.random.Generator, samples: int, rate: float, hertz: float, wander: float) -> np.ndarray:
    return 2 * np.pi * np.cumsum(hertz * (1 + wander * noise(rng, 1, samples, rate, 0.3, 3)[0])) / rate


def arches(
    rng: np.random.Generator, seconds: float, rate: float, *, size: Setting = (30.0, 160.0)
) -> Pattern:
    """Mu, wicket waves or pointed alpha: bursts with one sharp phase, and no slow wave after them."""
    length = draw(rng, (0.5, 3.0))
    envelope, starts = _bursts(rng, seconds, rate, length)
    phase = _phase(rng, len(envelope), rate, draw(rng, (6.5, 12.0)), 0.07)
    sharpness = rng.uniform(0.1, 0.45)
    wave = -(np.cos(phase) + sharpness * np.cos(2 * phase) + sharpness**2 * np.cos(3 * phase))
    centre = scalp.near(rng, str(rng.choice(["C3", "C4", "T3", "T4", "O1", "O2", "P3", "P4", "F3", "F4"])))
    field_of = scalp.focal_field if rng.random() < 0.6 else scalp.symmetric_field
    field = scalp.unit_contrast(field_of(centre, rng.uniform(0.4, 1.2)))
    trace = draw(rng, size) / 2 * envelope * wave
    return pattern(spread_over(field, trace), rate, starts, starts + length)


def temporal_theta(
    rng: np.random.Generator, seconds: float, rate: float, *, size: Setting = (15.0, 60.0)
) -> Pattern:
    """Small rhythmic theta at one temporal electrode, as in drowsiness. It does not evolve."""
    length = draw(rng, (4.0, 30.0))
    envelope, starts = _bursts(rng, seconds, rate, length)
    phase = _phase(rng, len(envelope), rate, draw(rng, (4.5, 7.5)), 0.1)
    centre = scalp.near(rng, str(rng.choice(["T3", "T4", "T5", "T6"])))
    field = scalp.unit_contrast(scalp.focal_field(centre, rng.uniform(0.25, 0.6)))
    wave = np.sin(phase + rng.uniform(0, 0.5) * np.sin(phase)) * waxing(rng, len(phase), rate, 0.3)
    return pattern(spread_over(draw(rng, size) / 2 * field, envelope * wave), rate, starts, starts + length)


def hypersynchrony(
    rng: np.random.Generator, seconds: float, rate: float, *, size: Setting = (60.0, 300.0)
) -> Pattern:
    """A child's bursts of large slow waves, in drowsiness or overbreathing, or at the back of the head."""
    length = draw(rng, (0.7, 8.0))
    envelope, starts = _bursts(rng, seconds, rate, length)
    phase = _phase(rng, len(envelope), rate, draw(rng, (2.0, 6.0)), 0.12)
    centre = scalp.near(rng, str(rng.choice(["FZ", "CZ", "F3", "C3", "P3", "O1"])))
    data = np.zeros((len(scalp.ELECTRODES), len(envelope)), np.float32)
    for share, lag in ((1.0, 0.0), (rng.uniform(0.1, 0.6), rng.uniform(0.5, 2.0))):
        field = scalp.symmetric_field(centre + rng.normal(0, 0.2, 3), rng.uniform(0.6, 1.1))
        wave = np.sin(phase + lag + rng.uniform(0, 0.4) * np.sin(phase + rng.uniform(0, 2 * np.pi)))
        data += spread_over(share * scalp.unit_contrast(field), wave * waxing(rng, len(wave), rate, 0.2))
    return pattern(draw(rng, size) / 2 * envelope * data, rate, starts, starts + length)


def _in_runs(rng: np.random.Generator, seconds: float, interval: float) -> np.ndarray:
    """Times of waves that come alone, or a few in a row."""
    firsts = scattered_times(rng, seconds, draw(rng, (6.0, 25.0)), 1.5)
    runs = [np.cumsum(interval * rng.uniform(0.6, 1.6, rng.geometric(0.45))) + first for first in firsts]
    return np.sort(np.concatenate(runs))


def vertex_waves(
    rng: np.random.Generator, seconds: float, rate: float, *, size: Setting = (50.0, 300.0)
) -> Pattern:
    """The sharp waves of light sleep at the top of the head. A child's are large and come in runs."""
    times, time = _in_runs(rng, seconds, draw(rng, (0.35, 1.2))), clock(1.2, rate)
    centre = np.array([rng.normal(0, 0.05), rng.uniform(-0.15, 0.45), 1.0])
    spread, width, height = rng.uniform(0.45, 0.8), draw(rng, (0.02, 0.06)), draw(rng, size)
    data = np.zeros((len(scalp.ELECTRODES), round(seconds * rate)), np.float32)
    for peak in times:
        wide = width * rng.uniform(0.8, 1.3)
        sharp = rng.uniform(0, 0.3) * bump(time, 0.4 - 2.5 * wide, wide) - bump(time, 0.4, wide)
        after = rng.uniform(0.2, 0.8) * bump(time, 0.4 + 3 * wide, 1.4 * wide, rng.uniform(1.4, 3) * wide)
        for wave, scatter in ((sharp, 0.06), (after, 0.12)):
            field = scalp.unit_contrast(scalp.focal_field(centre + rng.normal(0, scatter, 3), spread))
            add_wave(data, spread_over(field, height * rng.uniform(0.4, 0.8) * wave), peak - 0.4, rate)
    return pattern(data, rate, times - 0.1, times + 0.3, times)


def occipital_transients(
    rng: np.random.Generator, seconds: float, rate: float, *, size: Setting = (25.0, 110.0)
) -> Pattern:
    """Positive triangles at the back of the head: lambda waves when awake, and POSTS in sleep."""
    times, time = _in_runs(rng, seconds, draw(rng, (0.22, 0.7))), clock(0.8, rate)
    width, trace = draw(rng, (0.02, 0.045)), np.zeros(round(seconds * rate))
    wave = bump(time, 0.3, width, 1.3 * width) - rng.uniform(0.1, 0.4) * bump(
        time, 0.3 + 3 * width, 2 * width
    )
    for peak in times:
        add_wave(trace, rng.uniform(0.5, 1) * wave, peak - 0.3, rate)
    field = scalp.symmetric_field(scalp.near(rng, "O1", 0.06), rng.uniform(0.4, 0.7))
    field = scalp.unit_contrast(field * np.exp(rng.normal(0, 0.5) * scalp.RIGHTWARD))
    return pattern(spread_over(field, draw(rng, size) * trace), rate, times - 0.1, times + 0.1, times)
