"""Training examples: which scenes there are, and how often each comes."""

from collections.abc import Callable

import numpy as np

from eegasr.simulate.compose import distractors, findings
from eegasr.simulate.compose.amplifier import record
from eegasr.simulate.compose.material import Material
from eegasr.simulate.compose.scene import Scene
from eegasr.simulate.recording import Simulated

SCENES: dict[Callable[[np.random.Generator, Material], Scene], float] = {
    distractors.plain: 5,
    distractors.false_alarm: 8,
    distractors.with_eyes: 4,
    distractors.with_artifact: 11,
    distractors.fieldless: 2,
    distractors.with_variant: 6,
    distractors.slow_flashes: 1.2,
    distractors.calibration: 1,
    distractors.burst_suppression: 2.5,
    findings.real_clip: 6,
    findings.periodic_run: 11,
    findings.drawn_run: 3.5,
    findings.single_discharges: 30,
    findings.drawn_spikes: 8,
    findings.spike_and_wave: 5,
}


def compose(rng: np.random.Generator, material: Material) -> Simulated:
    """A fresh labelled example of up to ten seconds.

    Parameters
    ----------
    rng : numpy.random.Generator
        The same state gives the same example.
    material : Material
        The real signals to draw on. It needs periodic clips, slow and waking EEG, and EOG.

    Returns
    -------
    Simulated
        The electrodes, and events on the TCP channels. Seconds whose label is in doubt have none.
    """
    return record(rng, distractors.pick(rng, SCENES)(rng, material))
