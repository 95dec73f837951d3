"""A summary as a few lines of plain ASCII, however long the recording."""

from collections.abc import Iterator

from eegasr.errors import some_of
from eegasr.quality.assess import SUPPRESSED_RANGE
from eegasr.results.findings.figures import Figures
from eegasr.results.findings.periodic_runs import PeriodicRun
from eegasr.results.findings.signal_quality import Fault
from eegasr.results.findings.spikes import Spikes

LISTED_RUNS, LISTED_TIMES, LISTED_CHANNELS = 5, 4, 4
SIDES = {"left": "left", "right": "right", "both": "both sides"}


def lines(summary: Figures) -> Iterator[str]:
    """The printed summary."""
    channels = f", {summary.channels} channels" if summary.channels > 1 else ""
    yield f"{summary.name}: {duration(summary.seconds)}{channels}" + (
        summary.model and f", model {summary.model}"
    )
    clinical = summary.periodic_minutes_per_hour is not None or summary.spikes is not None
    if clinical and summary.raw:
        yield "Raw HMM labels, with no second pass and no check of the signal: expect many false alarms."
    if summary.periodic_minutes_per_hour is not None:
        yield from _periodic(summary, summary.periodic_minutes_per_hour)
    if summary.spikes is not None:
        yield _spikes(summary.spikes)
    if not clinical or summary.other_labels:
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
    if minutes < 60:
        return f"{minutes} min" + (f" {second} s" if second else "")
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")


def counted(count: int, noun: str) -> str:
    """Such as `1 run` or `1,440 runs`."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def percent(share: float) -> str:
    """A share that is rounded to 0% only if it is nothing."""
    return "<0.1%" if 0 < share < 0.0005 else f"{round(100 * share, 1):g}%"


def describe_fault(fault: Fault, channels: int) -> str:
    """Such as `flat: 12 s, first at 0:01:30, on F7-T3, T3-T5`."""
    where = (
        "all channels" if len(fault.channels) == channels else some_of(fault.channels, most=LISTED_CHANNELS)
    )
    return f"{fault.kind}: {duration(fault.seconds)}, first at {clock_time(fault.first)}, on {where}"


def _rate(value: float) -> str:
    return f"{value:.1f}" if value >= 1 else f"{value:.2f}" if value >= 0.01 else "under 0.01"


def _periodic(summary: Figures, minutes_per_hour: float) -> Iterator[str]:
    count = len(summary.runs)
    if not count:
        yield "Periodic discharges: none found."
        return
    total = f"{count} run{'s' * (count > 1)}, {duration(float(summary.runs.durations.sum()))} in all"
    listed = f" The {LISTED_RUNS} longest:" if count > LISTED_RUNS else ""
    yield f"Periodic discharges: {total}, {_rate(minutes_per_hour)} min per hour.{listed}"
    for run in summary.runs.longest(LISTED_RUNS):
        yield f"  {_run(run)}"


def _run(run: PeriodicRun) -> str:
    parts = [run.label + (f" {SIDES[run.side]}" if run.side in SIDES else "")]
    if run.channels:
        parts[0] += f" ({', '.join(run.channels)})"
    if run.frequency is not None:
        parts += [f"{run.frequency:.1f} Hz", f"{run.amplitude:.0f} uV", f"{run.cycles} cycles"]
    if run.brief:
        parts.append("brief")
    return f"{clock_time(run.start)}-{clock_time(run.stop)} {', '.join(parts)}"


def _spikes(spikes: Spikes) -> str:
    if not spikes.count:
        return "Spikes and sharp waves: none found."
    where = f", {SIDES[spikes.side]}" if spikes.side in SIDES else ""
    if spikes.channels:
        where += f" ({', '.join(spikes.channels)})"
    times = some_of(
        [clock_time(time) for time in spikes.times[:LISTED_TIMES]], most=LISTED_TIMES, total=spikes.count
    )
    return (
        f"Spikes and sharp waves: {spikes.count}, {_rate(spikes.per_minute)} per minute{where}, at {times}."
    )


def _labels(summary: Figures) -> str:
    """Time per label. With several channels it is the mean over them, so that the parts add up."""
    parts = [
        f"{label} {duration(share * summary.seconds)} ({percent(share)})"
        for label, share in summary.label_shares.items()
    ]
    return f"Time per label{', on the average channel' * (summary.channels > 1)}: {', '.join(parts)}."
