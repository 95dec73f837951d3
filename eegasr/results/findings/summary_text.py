"""A summary as a few lines of plain ASCII, however long the recording."""

from collections.abc import Iterator, Sequence

from eegasr.errors import counted, some_of
from eegasr.quality.assess import SUPPRESSED_RANGE
from eegasr.results.findings import acns
from eegasr.results.findings.fast_runs import FastRun
from eegasr.results.findings.figures import Figures
from eegasr.results.findings.foci import Focus
from eegasr.results.findings.periodic_runs import PeriodicRun
from eegasr.results.findings.signal_quality import Fault
from eegasr.results.findings.sleep import REM, WAKE, Sleep
from eegasr.results.findings.spikes import Spikes
from eegasr.results.review_counts import ReviewCounts

LISTED_RUNS, LISTED_FOCI, LISTED_TIMES, LISTED_CHANNELS = 5, 3, 4, 4
SIDES = {"left": "left", "right": "right", "both": "both sides", "midline": "midline"}


def lines(summary: Figures) -> Iterator[str]:
    """The printed summary."""
    yield _heading(summary)
    clinical = summary.periodic_minutes_per_hour is not None or summary.spikes is not None
    if clinical and summary.raw:
        yield "Raw HMM labels, with no second pass and no check of the signal: expect many false alarms."
    if summary.review is not None:
        yield from _review(summary.review, summary.spikes)
    if summary.possible_seizures:
        yield _possible_seizures(summary.possible_seizures)
    if summary.periodic_minutes_per_hour is not None:
        yield from _periodic(summary, summary.periodic_minutes_per_hour)
    if summary.spikes is not None:
        yield from _spikes(summary.spikes)
    if summary.sleep is not None:
        yield from _sleep(summary.sleep)
    elif not clinical or summary.other_labels:
        yield _labels(summary)
    shares = [
        f"{name} {percent(share)} of {whole}"
        for name, share, whole in (
            ("artifact", summary.artifact_share, "channel time"),
            ("eye movement in", summary.eye_share, "the time"),
            (f"under {SUPPRESSED_RANGE:g} uV for", summary.suppressed_share, "the time"),
        )
        if share is not None
    ]
    if shares:
        yield f"Signal: {'; '.join(shares)}."
    for fault in summary.faults or ():
        yield f"  {describe_fault(fault, summary.channels)}"
    yield summary.caveat


def clock_time(seconds: float) -> str:
    """Time from the start of the recording, as `h:mm:ss`."""
    minutes, second = divmod(int(seconds + 1e-6), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def duration(seconds: float) -> str:
    """A length of time, in the two largest units that it needs."""
    if seconds < 100:
        return f"{round(seconds, 1):g} s"
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minute} min" if minute else f"{hours} h"
    return f"{minute} min {second} s" if second else f"{minute} min"


def percent(share: float) -> str:
    """A share that is rounded to 0% only if it is nothing."""
    return "<0.1%" if 0 < share < 0.0005 else f"{round(100 * share, 1):g}%"


def describe_fault(fault: Fault, channels: int) -> str:
    """Such as `flat: 12 s, first at 0:01:30, on F7-T3, T3-T5`."""
    where = (
        "all channels" if len(fault.channels) == channels else some_of(fault.channels, most=LISTED_CHANNELS)
    )
    return f"{fault.kind}: {duration(fault.seconds)}, first at {clock_time(fault.first)}, on {where}"


def describe_focus(focus: Focus) -> str:
    """Such as `F8 right`."""
    if focus.side in SIDES:
        return f"{focus.electrode} {SIDES[focus.side]}"
    return focus.electrode


def _rate(value: float) -> str:
    if value >= 1:
        return f"{value:.1f}"
    if value >= 0.01:
        return f"{value:.2f}"
    return "under 0.01"


def _heading(summary: Figures) -> str:
    parts = [duration(summary.seconds)]
    if summary.start_time:
        parts[0] += f" from {summary.start_time[:5]}"
    if summary.channels > 1:
        parts.append(f"{summary.channels} channels")
    if summary.model:
        parts.append(f"model {summary.model}")
    return f"{summary.name}: {', '.join(parts)}"


def _review(review: ReviewCounts, spikes: Spikes | None) -> Iterator[str]:
    readers = f" by {some_of(review.readers)}" if review.readers else ""
    yield (
        f"Reviewed{readers}: {review.decided:,} of the model's {review.events:,} spikes and runs, in "
        f"{duration(review.seconds)} of decided time. {review.confirmed:,} confirmed, "
        f"{review.rejected:,} rejected, {review.unsure:,} unsure, {review.added:,} added."
    )
    if spikes is not None and spikes.count > review.spikes_confirmed:
        yield f"  Of the {counted(spikes.count, 'spike')} below, {review.spikes_confirmed:,} are confirmed."


def _possible_seizures(runs: Sequence[FastRun]) -> str:
    listed = [
        f"{clock_time(run.start)}-{clock_time(run.stop)} ({run.frequency:.1f} Hz)"
        for run in runs[:LISTED_TIMES]
    ]
    return (
        f"Possible seizure, to be read by eye: discharges over {acns.SEIZURE_HERTZ:g} Hz for "
        f"{acns.SEIZURE_SECONDS:g} s at {some_of(listed, most=LISTED_TIMES, total=len(runs))}."
    )


def _periodic(summary: Figures, minutes_per_hour: float) -> Iterator[str]:
    count = len(summary.runs)
    if not count:
        yield "Periodic discharges: none found."
        return
    total = f"{counted(count, 'run')}, {duration(float(summary.runs.durations.sum()))} in all"
    burden = f"{_rate(minutes_per_hour)} min per hour ({summary.periodic_prevalence})"
    listed = f" The {LISTED_RUNS} longest:" if count > LISTED_RUNS else ""
    yield f"Periodic discharges: {total}, {burden}.{listed}"
    for run in summary.runs.longest(LISTED_RUNS):
        yield f"  {_run(run)}"


def _run(run: PeriodicRun) -> str:
    parts = [run.label]
    if run.side in SIDES:
        parts[0] += f" {SIDES[run.side]}"
    if run.channels:
        parts[0] += f" ({', '.join(run.channels)})"
    if run.frequency is not None and run.cycles is not None:
        parts += [f"{run.frequency:.1f} Hz", f"{run.amplitude:.0f} uV", counted(run.cycles, "cycle")]
    if run.brief:
        parts.append("too few cycles to be periodic")
    return f"{clock_time(run.start)}-{clock_time(run.stop)} {', '.join(parts)}"


def _spikes(spikes: Spikes) -> Iterator[str]:
    if not spikes.count:
        yield "Spikes and sharp waves: none found."
        return
    foci = spikes.measured.glance
    where = f", {SIDES[spikes.side]}" if spikes.side in SIDES else ""
    if spikes.channels and not foci:
        where += f" ({', '.join(spikes.channels)})"
    times = some_of(
        [clock_time(time) for time in spikes.times[:LISTED_TIMES]], most=LISTED_TIMES, total=spikes.count
    )
    yield f"Spikes and sharp waves: {spikes.count}, {_rate(spikes.per_minute)} per minute{where}, at {times}."
    if spikes.expected_false is not None:
        expected = (
            f"{spikes.expected_false:.0f}" if spikes.expected_false >= 10 else f"{spikes.expected_false:.2g}"
        )
        yield f"  By chance: the model finds about {expected} in as much EEG of healthy people."
    peaks = sum(focus.count for focus in foci)
    for focus in foci[:LISTED_FOCI]:
        if spikes.measured.glanced < spikes.count:
            amount = f"{focus.count / peaks:.0%} of a sample of {counted(peaks, 'peak')}"
        else:
            amount = f"{counted(focus.count, 'peak')}, {_rate(focus.per_minute)} per minute"
        shape = f"{focus.polarity}, {focus.amplitude:.0f} uV, {1000 * focus.width:.0f} ms at half height"
        yield f"  {describe_focus(focus)}: {amount}, {shape}"
    if others := foci[LISTED_FOCI:]:
        yield f"  and smaller foci at {some_of([focus.electrode for focus in others], most=LISTED_CHANNELS)}"


def _sleep(sleep: Sleep) -> Iterator[str]:
    if sleep.sleep_latency is None or sleep.wake_after_onset is None:
        yield f"Sleep: none in {duration(sleep.time_in_bed)}."
        return
    yield (
        f"Sleep: {duration(sleep.total_sleep)} in {duration(sleep.time_in_bed)}, efficiency "
        f"{percent(sleep.efficiency)}, wake after onset {duration(sleep.wake_after_onset)}."
    )
    latencies = f"  Latency: {duration(sleep.sleep_latency)} to sleep"
    if sleep.rem_latency is not None:
        latencies += f", then {duration(sleep.rem_latency)} to REM"
    elif REM in sleep.stage_seconds:
        latencies += "; no REM"
    yield f"{latencies}."
    stages = []
    for stage, seconds in sleep.stage_seconds.items():
        share = "" if stage == WAKE else f" ({percent(seconds / sleep.total_sleep)})"
        stages.append(f"{stage} {duration(seconds)}{share}")
    yield f"  Stages: {', '.join(stages)}."


def _labels(summary: Figures) -> str:
    """Time per label. With several channels it is the mean over them, so that the parts add up."""
    parts = [
        f"{label} {duration(share * summary.seconds)} ({percent(share)})"
        for label, share in summary.label_shares.items()
    ]
    if summary.channels > 1:
        return f"Time per label, on the average channel: {', '.join(parts)}."
    return f"Time per label: {', '.join(parts)}."
