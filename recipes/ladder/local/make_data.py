"""make_data.py CORPUS OUT STRIDE: write the ladder's data directories, from every STRIDE-th healthy person.

OUT/KIND/PART holds, for each part of the people:
  fine    real clips and healthy EEG with implants, labelled by second and channel
  clips   the real clips alone, with the raters' label on all channels
  coarse  the healthy EEG alone, with its implant's label on all seconds and channels
  known   the same recordings, with the implants' true seconds and channels, and background elsewhere
`rest` is the train and development parts together. OUT/grond must hold the prepared clips.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from open_data import Source, read_electrodes, seeded, smooth, sources_of

from eegasr import Event
from eegasr.corpus.directory import read_data_directory, write_data_directory
from eegasr.corpus.entries import Entry
from eegasr.recording.write import write_edf
from eegasr.simulate.compose.implants import Donor, implant
from eegasr.simulate.compose.material import RATE
from eegasr.simulate.compose.real_eyes import find_blinks
from eegasr.simulate.compose.scene import TO_CHANNELS, Mark, Scene
from eegasr.simulate.scalp import ELECTRODES
from eegasr.simulate.waves import steady_times

PARTS = {
    "train": ["train"],
    "development": ["development"],
    "test": ["test"],
    "rest": ["train", "development"],
}
HOSTS = ("cleaned", "adults", "children")
SUSPECT = "children v107"  # Seems to have spike-and-wave of its own.
FIRST, SECONDS, RUN_SECONDS = 20, 30, 12
IMPLANTS = ("spsw", "pled", "spsw", "gped", "spsw", "bckg")  # in turn
SIZE = 3.0  # times the background's, on the pairs that carry the discharge
TARGETS = ("spsw", "pled", "gped")

Labels = dict[Entry, list[Event]]


def host_scene(source: Source) -> Scene:
    """Healthy EEG, as background but for the seconds in which rules find a blink or muscle."""
    electrodes, _, rate = read_electrodes(source.path)
    data = smooth(electrodes[:, : round((2 * FIRST + SECONDS) * rate)], rate)
    scene = Scene.of(data[:, round(FIRST * RATE) : round((FIRST + SECONDS) * RATE)], Mark("bckg", "inferred"))
    scene.mark_muscle()
    scene.mark_blinks(find_blinks(scene.data, RATE), "inferred")
    return scene


def add_implant(rng: np.random.Generator, scene: Scene, label: str, donors: list[Donor]) -> None:
    """Three single discharges, or one run, of one patient. Each discharge is as it was recorded."""
    if label != "spsw":
        donors = [donor for donor in donors if donor.generalized == (label == "gped")]
    donor = donors[rng.integers(len(donors))]
    if label == "spsw":
        times = np.array([2, 12, 22]) + rng.uniform(0, 6, 3)
    else:
        start = rng.uniform(2, SECONDS - RUN_SECONDS - 2)
        times = steady_times(rng, start, start + RUN_SECONDS, rng.uniform(0.8, 2.0), 0.1)
    sizes = np.ptp(TO_CHANNELS @ donor.average, axis=1)
    size = SIZE * np.median(scene.usual[sizes >= sizes.max() / 2])
    scene.add_discharges(implant(rng, donor, times, SECONDS, size, variety=1.0), Mark(label, "simulated"))


def implanted(files: list[Source], folder: Path, stride: int) -> tuple[Labels, Labels]:
    """Fine and coarse labels of one recording for each healthy person. Donors are of the same part."""
    donors = []
    for source in (source for source in files if source.kind in TARGETS):
        electrodes, _, rate = read_electrodes(source.path)
        donors.append(Donor.of(smooth(electrodes, rate), RATE, source.kind == "gped"))
    hosts = {source.person: source for source in files if source.kind in HOSTS and source.person != SUSPECT}
    fine, coarse = {}, {}
    for number, (person, source) in enumerate(list(hosts.items())[::stride]):
        scene, label = host_scene(source), IMPLANTS[number % len(IMPLANTS)]
        if label != "bckg":
            add_implant(seeded("ladder", person), scene, label, [donor for donor in donors if donor])
        name = person.replace(" ", "_")
        entry = Entry(name, folder / f"{name}.edf", person)
        write_edf(entry.path, scene.data, RATE, ELECTRODES)
        fine[entry], coarse[entry] = (
            scene.events(ELECTRODES),
            [Event("", 0, SECONDS, label, source="simulated")],
        )
    return fine, coarse


def labels_of_part(corpus: Path, out: Path, part: str, stride: int) -> dict[str, Labels]:
    """Each kind of data directory, for one part of the people."""
    files, grond = sources_of(corpus, [part]), read_data_directory(out / "grond", join=True)
    kind_of = {source.path.name: source.kind for source in files}
    clips = {entry: grond.events(entry.id) for entry in grond.recordings if entry.path.name in kind_of}
    voted = {entry: kind_of[entry.path.name].replace("slow", "bckg") for entry in clips}
    fine, coarse = implanted(files, out / "edf", stride)
    return {
        "fine": clips | fine,
        "clips": {entry: [Event("", 0, 10, label, source="human")] for entry, label in voted.items()},
        "coarse": coarse,
        "known": {
            entry: [
                event if event.label in TARGETS else replace(event, label="bckg", variant="")
                for event in events
            ]
            for entry, events in fine.items()
        },
    }


if __name__ == "__main__":
    corpus, out, stride = Path(sys.argv[1]), Path(sys.argv[2]).resolve(), int(sys.argv[3])
    labels = {part: labels_of_part(corpus, out, part, stride) for part in ("train", "development", "test")}
    for kind in labels["train"]:
        for name, parts in PARTS.items():
            joined = {entry: events for part in parts for entry, events in labels[part][kind].items()}
            write_data_directory(out / kind / name, joined, {entry.id: joined[entry] for entry in joined})
