"""The findings that the review page draws: foci, trends and the hypnogram."""

from typing import Any

import numpy as np

from eegasr.recording.electrodes import POSITIONS
from eegasr.results.epoch_labels import EpochLabels
from eegasr.results.findings.sleep import STAGES, UNSTAGED, hypnogram
from eegasr.results.findings.spans import epoch_runs
from eegasr.results.findings.spikes import Spikes
from eegasr.results.findings.summary import Summary, plain
from eegasr.results.findings.summary_text import describe_focus

MOST_FOCI = 12
AVERAGED_ELECTRODES = 5


def findings_data(result: EpochLabels, summary: Summary) -> dict[str, Any]:
    """Raw labels get no foci: they have too many spikes, and most are false."""
    data: dict[str, Any] = {"foci": [], "peaks": [], "trends": plain(summary.trends), "hypnogram": None}
    if summary.spikes is not None and not result.raw:
        spikes = summary.spikes
        data["foci"] = [_focus(spikes, index) for index in range(min(len(spikes.foci), MOST_FOCI))]
        data["peaks"] = [(p.time, p.electrode, round(p.amplitude), p.width, p.focus) for p in spikes.peaks]
    if summary.sleep is not None:
        stages = hypnogram(result)
        firsts, ends = epoch_runs(stages - UNSTAGED, result.after_gap)
        starts, stops = result.starts[firsts].tolist(), (result.starts[ends - 1] + result.epoch).tolist()
        data["hypnogram"] = {
            "stages": list(summary.sleep.stage_seconds),
            "bouts": list(zip(starts, stops, (STAGES[stage] for stage in stages[firsts]), strict=True)),
        }
    return data


def _focus(spikes: Spikes, index: int) -> dict[str, Any]:
    focus, average = spikes.foci[index], spikes.average(index)
    sign = -1 if focus.polarity == "negative" else 1
    highest = np.argsort([-sign * focus.field[name] for name in average.electrodes])[:AVERAGED_ELECTRODES]
    return {
        "name": describe_focus(focus),
        "electrode": focus.electrode,
        "count": focus.count,
        "perMinute": round(focus.per_minute, 2),
        "polarity": focus.polarity,
        "amplitude": round(focus.amplitude),
        "width": focus.width,
        "field": [
            (*POSITIONS[name], value, name) for name, value in focus.field.items() if name in POSITIONS
        ],
        "span": (round(average.times[0], 3), round(average.times[-1], 3)),
        "average": [(average.electrodes[row], average.microvolts[row].round(1).tolist()) for row in highest],
    }
