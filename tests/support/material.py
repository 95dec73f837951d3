"""Simulated stand-ins for the real signals that examples are composed from."""

import numpy as np

from eegasr.simulate import background, epileptiform, mimics
from eegasr.simulate.compose.material import RATE, Clip, Material, Piece


def simulated_material():
    """Two people, who each have every kind of signal."""
    rng, made = np.random.default_rng(0), Material()
    for person in ("person0", "person1"):
        for generalized in (False, True):
            run = epileptiform.periodic_discharges(rng, 10, RATE, generalized=generalized, size=200.0)
            made.periodic.append(
                Clip.of(person, background.slow(rng, 10, RATE, rms=8.0) + run.data, generalized)
            )
        made.spike_and_wave.append(
            Piece(person, epileptiform.spike_and_wave(rng, 10, RATE, length=10.0).data)
        )
        made.slow.append(Piece(person, background.slow(rng, 10, RATE)))
        for waking in (made.cleaned, made.adults, made.children):
            waking.append(Piece(person, background.waking(rng, 30, RATE)))
        made.sleep.append(Piece(person, background.sleeping(rng, 60, RATE)[[9, 7]]))
        made.headband.append(Piece(person, background.sleeping(rng, 60, RATE)[[0, 4, 15, 7, 18]]))
        made.eog.append(Piece(person, 5 * background.slow(rng, 20, RATE)[:2]))
        made.ecg.append(Piece(person, mimics.heart_trace(rng, 20, RATE)[0][None]))
    return made
