"""The recordings that a model is measured on, each with the counts to take from its result."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from open_data import Source, at_rate, read_electrodes

from eegasr.decoding.result import Result
from eegasr.labels.roles import LabelRoles
from eegasr.recording.electrodes import side
from eegasr.recording.recording import Recording
from eegasr.simulate import background, epileptiform, mimics, scalp
from eegasr.simulate.compose.implants import PAIRS, background_sizes, implant
from eegasr.simulate.compose.material import RATE, Material, Piece, excerpt, with_rms
from eegasr.simulate.compose.real_eyes import find_blinks
from eegasr.simulate.discharges import CARRIES, relative_sizes

ROLES = LabelRoles()
AS_RECORDED = "as recorded"
CONDITIONS = (
    "gain 0.5",
    "gain 2",
    "128 Hz",
    "512 Hz",
    "mains hum",
    "two electrodes lost",
    "two electrodes dead",
)
IFCN6_SPIKE = 508
CLIP_SECONDS = 3
IMPLANT_RATIO = 3.0
LONGEST_BACKGROUND = 30

Counts = dict[str, tuple[float, int]]
Rng = np.random.Generator


class Trial(NamedTuple):
    """`judge` gives a count and a total for each measure. For the DET curves, `truth` is the kind of the
    seconds in `scored`."""

    person: str
    recording: Path | Recording
    judge: Callable[[Result], Counts]
    condition: str = AS_RECORDED
    truth: str = ""
    scored: slice = slice(None)


def seeded(*words: object) -> Rng:
    """A generator of its own for each trial, which shares no seed with training."""
    return np.random.default_rng([2, zlib.crc32(repr(words).encode())])


def labelled(result: Result, labels: Sequence[str]) -> np.ndarray:
    """`[channels, seconds]`: where one of the labels is."""
    return np.isin(result.codes, [result.labels.index(label) for label in labels])


def seconds_with(result: Result, labels: Sequence[str]) -> tuple[int, int]:
    """The seconds with one of the labels on any channel, and all seconds."""
    return int(labelled(result, labels).any(axis=0).sum()), len(result.starts)


def clip_label(result: Result) -> str:
    """The more frequent periodic label if it covers three seconds, or else `slow`."""
    seconds = {label: seconds_with(result, [label])[0] for label in ROLES.periodic}
    best = max(ROLES.periodic, key=lambda label: (seconds[label], labelled(result, [label]).sum()))
    return best if seconds[best] >= CLIP_SECONDS else "slow"


def _judge_clip(source: Source, result: Result) -> Counts:
    called = clip_label(result)
    counts: Counts = {
        f"clip {source.kind} as {kind}": (called == kind, 1) for kind in (*ROLES.periodic, "slow")
    }
    if source.kind == "slow":
        return {
            **counts,
            "periodic slow": seconds_with(result, ROLES.periodic),
            "spike slow": seconds_with(result, [ROLES.spike]),
        }
    for run in result.summary().runs.longest(1):
        if source.side:
            counts["side"] = (run.side == source.side, 1)
        if np.isfinite(source.hertz) and run.frequency:
            counts["frequency"] = (abs(run.frequency - source.hertz), 1)
    return counts


def _judge_healthy(kind: str, blinks: np.ndarray, result: Result) -> Counts:
    counts: Counts = {
        f"periodic {kind}": seconds_with(result, ROLES.periodic),
        f"spike {kind}": seconds_with(result, [ROLES.spike]),
        f"eyes {kind}": seconds_with(result, [ROLES.eyes]),
    }
    if kind == "uncleaned":
        eyes = labelled(result, [ROLES.eyes])[["FP" in channel for channel in result.channels]].any(axis=0)
        counts["blinks"] = (int(eyes[blinks.astype(int)].sum()), len(blinks))
    if kind == "sleep":
        spiking = np.array(result.channels)[labelled(result, [ROLES.spike])[:, IFCN6_SPIKE]].tolist()
        temporal = {"F8-T4", "T4-T6", "FP2-F8", "C4-T4"} & set(spiking)
        counts["real spike"] = (len(temporal) >= 2 and all(side(name) == "right" for name in spiking), 1)
        counts |= {f"real spike on {channel}": (1, 1) for channel in spiking}
    return counts


def real_trials(source: Source, conditions: Sequence[str]) -> Iterator[Trial]:
    """A whole file as it was recorded, and then under each condition."""
    electrodes, ecg, rate = read_electrodes(source.path)
    judge = partial(_judge_clip, source)
    if source.kind in ("cleaned", "uncleaned", "sleep"):
        judge = partial(_judge_healthy, source.kind, find_blinks(electrodes, rate))
    yield Trial(source.person, source.path, judge, truth=source.kind)
    data = electrodes if ecg is None else np.vstack([electrodes, ecg])
    for condition in conditions:
        changed = _changed(seeded(source.path.name, condition), data, rate, condition)
        yield Trial(source.person, changed, judge, condition)


def _changed(rng: Rng, data: np.ndarray, rate: float, condition: str) -> Recording:
    names, count = [*scalp.ELECTRODES, "ECG"][: len(data)], len(scalp.ELECTRODES)
    if condition.startswith("gain"):
        return Recording(data * float(condition.split()[1]), rate, names)
    if condition.endswith("Hz"):
        new_rate = float(condition.split()[0])
        return Recording(at_rate(data, rate, new_rate), new_rate, names)
    data, unlucky = data.copy(), rng.permutation(count)[:2]
    if condition == "mains hum":
        hertz = float(rng.choice([50, 60]))
        data[:count] += mimics.mains_hum(rng, data.shape[1] / rate, rate, size=100.0, hertz=hertz).data
    elif condition == "two electrodes dead":
        data[unlucky] = 0
    else:
        data, names = np.delete(data, unlucky, axis=0), np.delete(names, unlucky).tolist()
    return Recording(data, rate, names)


def _backgrounds(material: Material) -> list[tuple[str, Piece]]:
    healthy = [("healthy", piece) for piece in material.cleaned + material.uncleaned]
    return healthy + [("slow", piece) for piece in material.slow]


def _cut(rng: Rng, piece: Piece) -> tuple[np.ndarray, int]:
    seconds = min(int(piece.seconds), LONGEST_BACKGROUND)
    first = rng.integers(piece.data.shape[1] - round(seconds * RATE) + 1)
    return piece.data[:, first : first + round(seconds * RATE)], seconds


def _recording(data: np.ndarray) -> Recording:
    return Recording(data, RATE, scalp.ELECTRODES)


def _judge_implant(kind: str, carrying: list[str], time: float, result: Result) -> Counts:
    near = np.abs(result.starts + 0.5 - time) <= 1
    found = labelled(result, [ROLES.spike])[np.isin(result.channels, carrying)][:, near].any()
    return {f"implant {kind}": (bool(found), 1)}


def implant_trials(material: Material, repeats: int) -> Iterator[Trial]:
    """Each patient's averaged discharge, once, unchanged but for its size, in other people's EEG."""
    for clip in material.periodic:
        for kind in ("cleaned", "uncleaned", "slow") if clip.donor else ():
            hosts = [piece for piece in getattr(material, kind) if piece.person != clip.person]
            for repeat in range(repeats):
                rng, sizes = seeded(clip.person, kind, repeat), clip.donor.sizes
                data, seconds = _cut(rng, hosts[rng.integers(len(hosts))])
                size = IMPLANT_RATIO * background_sizes(scalp.bipolar(data, PAIRS), RATE)[sizes.argmax()]
                time = rng.uniform(1, seconds - 1)
                added = implant(rng, clip.donor, np.array([time]), seconds, size).data
                carrying = np.array(PAIRS)[relative_sizes(sizes) >= CARRIES].tolist()
                judge, second = partial(_judge_implant, kind, carrying, time), slice(int(time), int(time) + 1)
                yield Trial(clip.person, _recording(data + added), judge, truth="implant", scored=second)


def _mimicked(
    rng: Rng, material: Material, data: np.ndarray, seconds: int
) -> Iterator[tuple[str, np.ndarray]]:
    """Each mimic on one background. RESULTS.md says how their settings differ from those of training."""

    def either(low: tuple[float, float], high: tuple[float, float]) -> tuple[float, float]:
        return low if rng.random() < 0.5 else high

    def added(generator: Callable[..., mimics.Pattern], **settings: object) -> np.ndarray:
        return data + generator(rng, seconds, RATE, **settings).data

    for size in (10.0, 20.0, 40.0, 60.0):
        trace = excerpt(rng, [piece for piece in material.ecg if piece.seconds >= seconds], seconds, 0.0)[0]
        yield f"ECG of {size:g} µV", added(mimics.ecg_pickup, size=size, trace=trace)
    hertz, duty = either((0.6, 0.8), (2.0, 2.4)), either((0.18, 0.25), (0.55, 0.7))
    yield "Chewing", added(mimics.chewing, hertz=hertz, duty=duty)
    decay = either((0.012, 0.02), (0.4, 0.6))
    yield "A popping electrode", added(mimics.popping_electrode, hertz=(0.8, 1.5), decay=decay)
    size = either((25.0, 50.0), (200.0, 500.0))
    square = mimics.calibration(rng, seconds, RATE, size=size, hertz=(0.5, 2.0), mismatch=(0.1, 1.0)).data
    yield "Calibration, alone", square
    yield "Calibration, over EEG", data + square
    decaying = mimics.calibration(
        seeded(round(float(np.ptp(data)))),
        seconds,
        RATE,
        hertz=(0.4, 1.2),
        time_constant=(0.03, 0.1),
        mismatch=(0.3, 1.0),
    )
    yield "Calibration, quickly decaying", decaying.data
    yield "Suppression to 1.5 µV RMS", with_rms(data, 1.5)
    bursts = {
        "bursts": 2 * data,
        "burst_seconds": either((0.55, 0.7), (2.5, 3.5)),
        "pause_seconds": (1.5, 6.0),
    }
    yield "Burst-suppression", background.burst_suppression(rng, seconds, RATE, **bursts).data
    yield "Photic driving", added(mimics.photic_driving, size=(70.0, 90.0))
    yield "A ventilator", added(mimics.ventilator, per_minute=(35.0, 45.0))


def _judge_mimic(kind: str, name: str, result: Result) -> Counts:
    return {
        f"mimic {kind} {name}": seconds_with(result, ROLES.periodic),
        f"spike under {name}": seconds_with(result, [ROLES.spike]),
    }


def _judge_burst(span: np.ndarray, result: Result) -> Counts:
    inside = labelled(result, ROLES.targets).any(axis=0)[round(span[0]) : round(span[1])]
    return {
        "spike-and-wave": (bool(inside.any()), 1),
        "spike-and-wave seconds": (int(inside.sum()), len(inside)),
    }


def simulated_trials(material: Material, every: int) -> Iterator[Trial]:
    """The mimics, with no ECG channel, and 3 Hz spike-and-wave, on each `every`-th background."""
    for number, (kind, piece) in list(enumerate(_backgrounds(material)))[::every]:
        rng = seeded(piece.person, number)
        data, seconds = _cut(rng, piece)
        for name, mimicked in _mimicked(rng, material, data, seconds):
            yield Trial(piece.person, _recording(mimicked), partial(_judge_mimic, kind, name))
        for _ in range(2):
            burst = epileptiform.spike_and_wave(rng, seconds, RATE, hertz=3.0, length=(2.0, 8.0))
            yield Trial(piece.person, _recording(data + burst.data), partial(_judge_burst, burst.spans[0]))
