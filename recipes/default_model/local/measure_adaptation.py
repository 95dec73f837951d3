"""Measure what `eegasr adapt` gains and forgets, with people whom the model never saw: OUT/adaptation.json"""

import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from open_data import load_material
from run_options import Run

from eegasr import Model, Recording, annotate
from eegasr.corpus.directory import DataDirectory, Entry
from eegasr.corpus.examples import cut_examples
from eegasr.files import write_text
from eegasr.labels.event import Event
from eegasr.recording.write import write_edf
from eegasr.scoring.intervals import bootstrap, share
from eegasr.simulate import scalp
from eegasr.simulate.compose.examples import compose
from eegasr.simulate.compose.implants import PAIRS, background_sizes, implant
from eegasr.simulate.compose.material import RATE, Material
from eegasr.simulate.compose.scene import ROLES
from eegasr.simulate.discharges import find_discharges
from eegasr.simulate.recording import Simulated
from eegasr.training.adapt import adapt

USERS, OTHER_EXAMPLES = 4, 80
HALF = 28  # seconds
Rng = np.random.Generator


class User(NamedTuple):
    """The seconds that a user labels, and other seconds of the same person to test on."""

    labelled: Simulated
    unseen: Simulated


def _recording(data: np.ndarray, events: list[Event]) -> Simulated:
    return Simulated(data, RATE, scalp.ELECTRODES, events)


def _healthy_halves(rng: Rng, material: Material, turn: int) -> list[np.ndarray]:
    pieces = (material.cleaned, material.adults, material.children)[turn % 3]
    data = pieces[rng.integers(len(pieces))].data
    return [data[:, round(start * RATE) : round((start + HALF) * RATE)] for start in (0, HALF + 2)]


def _with_discharges(
    rng: Rng, material: Material, halves: Sequence[np.ndarray], ratio: float
) -> list[Simulated]:
    """A held-out patient's discharge every 4 s, labelled where it is large, with background between."""
    donors = [donor for donor in material.donors if not donor.generalized]
    donor = donors[rng.integers(len(donors))]
    size = ratio * background_sizes(scalp.bipolar(halves[0], PAIRS), RATE)[donor.sizes.argmax()]
    seconds = np.arange(2, HALF, 4)
    carrying = [
        pair for pair, part in zip(PAIRS, donor.sizes, strict=True) if part >= 0.5 * donor.sizes.max()
    ]
    events = [Event(pair, at, at + 1, ROLES.spike) for at in seconds.tolist() for pair in carrying]
    events += [Event(pair, at - 2, at - 1, ROLES.background) for at in seconds.tolist() for pair in carrying]
    return [
        _recording(
            half + implant(rng, donor, seconds + rng.uniform(0.2, 0.7, len(seconds)), HALF, size, 0.5).data,
            events,
        )
        for half in halves
    ]


def faint_spikes(rng: Rng, material: Material, turn: int) -> User:
    """Seven faint discharges (implanted at 1.5 times the background) and seven plain seconds"""
    return User(*_with_discharges(rng, material, _healthy_halves(rng, material, turn), 1.5))


def only_background(rng: Rng, material: Material, turn: int) -> User:
    """28 s as background and nothing else; the test has discharges implanted at 3 times the background"""
    halves = _healthy_halves(rng, material, turn)
    labelled = _recording(halves[0], [Event("", 0, HALF, ROLES.background)])
    return User(labelled, _with_discharges(rng, material, halves, 3.0)[1])


def machine(rng: Rng, material: Material, turn: int) -> User:
    """10 s of a simulated machine's knocking, which has a field like a discharge's, as artifact"""
    field = scalp.unit_contrast(
        scalp.focal_field(scalp.near(rng, str(rng.choice(["T3", "T4", "P3", "F4"]))), 0.6)
    )
    since = np.arange(round(HALF * RATE)) / RATE % rng.uniform(0.6, 1.2)
    knocks = 200 * np.exp(-since / rng.uniform(0.05, 0.1)) * np.sin(2 * np.pi * rng.uniform(5, 10) * since)
    sizes = np.abs(scalp.bipolar(field, PAIRS))
    carrying = [pair for pair, size in zip(PAIRS, sizes, strict=True) if size >= 0.4 * sizes.max()]
    return User(
        *(
            _recording(
                half + np.outer(field, knocks), [Event(pair, *span, ROLES.artifact) for pair in carrying]
            )
            for half, span in zip(_healthy_halves(rng, material, turn), ((9, 19), (0, HALF)), strict=True)
        )
    )


def real_clip(rng: Rng, material: Material, turn: int) -> User:
    """The first 5 s of a real periodic clip, on the channels inferred to carry it"""
    clips = [clip for clip in material.periodic if clip.generalized == turn % 2]
    clip = clips[rng.integers(len(clips))]
    carrying = np.array(PAIRS)[find_discharges(scalp.bipolar(clip.data, PAIRS), RATE).carrying].tolist()
    events = [Event(pair, 0, 5, ROLES.periodic[clip.generalized]) for pair in carrying]
    return User(*(_recording(half, events) for half in np.array_split(clip.data, 2, axis=1)))


Case = Callable[[Rng, Material, int], User]
CASES: tuple[Case, ...] = (faint_spikes, machine, real_clip, only_background)


def count_right(model: Model, examples: Sequence[Simulated]) -> np.ndarray:
    """`[labels, 2]`: of the labelled channel-seconds, how many get their label, and how many there are."""
    counts = np.zeros((len(ROLES.order), 2), int)
    for example in examples:
        result = annotate(Recording(example.data, example.rate, example.labels), model)
        truth = cut_examples(example.events, result.channels, result.epoch)
        right = np.array(result.labels)[result.codes[truth.channel, truth.start.astype(int)]] == truth.label
        counts += [[right[truth.label == label].sum(), np.sum(truth.label == label)] for label in ROLES.order]
    return counts


def adapted_to(model: Model, labelled: Simulated) -> Model:
    """The model after `eegasr adapt` on one labelled recording."""
    with tempfile.TemporaryDirectory() as folder:
        entry = Entry("user", Path(folder) / "user.edf", "user")
        write_edf(entry.path, labelled.data, labelled.rate, labelled.labels)
        return adapt(model, DataDirectory.of(Path(folder), [entry], {entry.id: labelled.events}))


def trials(
    model: Model, material: Material, cases: Sequence[Case], users: int, others: int
) -> Iterator[tuple[str, np.ndarray]]:
    """For each case and user: counts `[test, before or after, labels, 2]`.

    The tests are the user's unseen seconds, and other examples for the labels that the user left out.
    """
    rng = np.random.default_rng(0)
    examples = [compose(rng, material) for _ in range(others)]
    before = count_right(model, examples)
    for case in cases:
        for turn in range(users):
            user = case(rng, material, turn)
            new = adapted_to(model, user.labelled)
            unseen = [count_right(one, [user.unseen]) for one in (model, new)]
            left_out = ~np.isin(ROLES.order, [event.label for event in user.labelled.events])[:, None]
            yield str(case.__doc__), np.array([unseen, left_out * [before, count_right(new, examples)]])


def _row(name: str, label: str, counts: np.ndarray) -> list[str]:
    """From `counts[users, before or after, 2]`."""
    change = bootstrap(counts, lambda sums: (sums[:, 1, 0] - sums[:, 0, 0]) / sums[:, 0, 1])
    return [name, label, *(str(share(*counts[:, when].T)) for when in (0, 1)), change.format(percent=True)]


def tables(results: dict[str, list[np.ndarray]]) -> dict[str, list[list[str]]]:
    """The gain on each user's unseen seconds, and the loss on labels that the user left out."""
    gain = [["The user labels", "Label", "Before", "After", "Change"]]
    for name, users in results.items():
        unseen = np.array(users)[:, 0]
        for code, label in enumerate(ROLES.order):
            if (tested := unseen[unseen[:, 0, code, 1] > 0, :, code]).size:
                gain.append(_row(f"{name}. Users: {len(tested)}", label, tested))
    kept = [["Adaptations", "Label", "Before", "After", "Change"]]
    everyone = np.concatenate(list(results.values()))[:, 1]
    for code, label in enumerate(ROLES.order):
        if (tested := everyone[everyone[:, 0, code, 1] > 0, :, code]).size:
            kept.append(_row(str(len(tested)), label, tested))
    return {"gain": gain, "kept": kept}


def main(run: Run) -> None:
    material, results = load_material(run.corpus, run.scored_files()), defaultdict(list)
    cases, users, others = (CASES[:1], 1, 10) if run.quick else (CASES, USERS, OTHER_EXAMPLES)
    for case, counts in trials(Model.load(run.out / "held_out"), material, cases, users, others):
        results[case].append(counts)
    write_text(run.out / "adaptation.json", json.dumps(tables(results)))


if __name__ == "__main__":
    main(Run.from_arguments())
