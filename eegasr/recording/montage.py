"""Which signals of a recording make each channel."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from eegasr.errors import EegasrError, some_of
from eegasr.recording.electrodes import (
    DOUBLE_BANANA,
    EARS,
    POSITIONS,
    TCP_CHANNELS,
    Leads,
    canonical_channel,
    channel_electrodes,
    channel_name,
    parse_label,
    parse_reference,
    signal_kind,
)
from eegasr.recording.montage_file import MontageLine, read_montage_file
from eegasr.recording.naming import are_cut_alike, name_signals
from eegasr.recording.recording import Recording

__all__ = ["NAMED_MONTAGES", "TCP_CHANNELS", "Derivation", "describe_flat_channels", "form_montage"]

_BIPOLAR = {"tcp": TCP_CHANNELS, "double-banana": DOUBLE_BANANA}
NAMED_MONTAGES = (*_BIPOLAR, "as-is", "electrodes")
_LONGEST_CHAIN = 4  # T3-C3 in a double banana. Each further signal would add its noise and its faults.
_EAR_CHANNELS = ("A1-T3", "T4-A2")
_LISTED = 24

Term = int | tuple[int, ...] | None  # A signal, the sum of several, or zero.
Pair = tuple[Term, Term]


def signals_of(term: Term) -> tuple[int, ...]:
    """The signals that a term adds up."""
    if term is None:
        return ()
    return term if isinstance(term, tuple) else (term,)


@dataclass(frozen=True)
class Derivation:
    """Channel `i` is `plus[i]` minus `minus[i]`. The signals' rates may differ."""

    channels: tuple[str, ...]
    plus: tuple[Term, ...]
    minus: tuple[Term, ...]
    ecg: int | None
    warnings: tuple[str, ...]

    @property
    def used(self) -> list[int]:
        """The signals that some channel is made of, in order."""
        return sorted({index for term in (*self.plus, *self.minus) for index in signals_of(term)})

    @property
    def pairs(self) -> list[Pair]:
        """Each channel's `plus` and `minus`."""
        return list(zip(self.plus, self.minus, strict=True))

    def formed(self, signals: Mapping[int, np.ndarray]) -> np.ndarray:
        """The channels, from each used signal at one rate."""
        sums = [[sum(signals[index] for index in signals_of(term)) for term in pair] for pair in self.pairs]
        return np.stack([plus - minus for plus, minus in sums])

    def only(self, channels: Sequence[str]) -> "Derivation":
        """Some of the channels."""
        pairs = self.pairs
        plus, minus = zip(*(pairs[self.channels.index(channel)] for channel in channels), strict=True)
        return replace(self, channels=tuple(channels), plus=plus, minus=minus)


def form_montage(recording: Recording, montage: str = "tcp", channels: Sequence[str] = ()) -> Derivation:
    """Form one of `NAMED_MONTAGES`, or the montage in an NEDC file; `channels` keeps just those."""
    signals = _Signals(recording)
    name = str(montage).lower()
    pairs: dict[str, Pair | None]
    if name in _BIPOLAR:
        pairs = {channel: signals.pair(*channel.split("-")) for channel in _BIPOLAR[name]}
    elif name == "as-is":
        pairs = signals.as_is(everything=bool(channels))
    elif name == "electrodes":
        pairs = signals.electrodes()
    else:
        lines = read_montage_file(Path(montage))
        pairs = {line.channel: signals.line(line) for line in lines if signal_kind(line.plus) != "ecg"}
    if channels:
        pairs = {
            channel: pairs.get(channel) or signals.named(channel)
            for channel in map(canonical_channel, channels)
        }
    formed = {channel: pair for channel, pair in pairs.items() if pair}
    missing = [channel for channel in pairs if channel not in formed]
    if not formed or (channels and missing):
        lacking = _listing(missing) if channels else f"any channel of the montage '{montage}'"
        raise EegasrError(
            f"{recording.source}: cannot form {lacking}. {signals.why_missing(missing)}The labels found are: "
            f"{_listing(signal.label for signal in recording.signals)}. "
            "Give --montage an NEDC montage file that names them, or use --montage as-is."
        )
    if name == "tcp":
        missing = [channel for channel in missing if channel not in _EAR_CHANNELS]
    plus, minus = zip(*formed.values(), strict=True)
    warnings = signals.warnings(set(Derivation(tuple(formed), plus, minus, None, ()).used))
    if name in (*_BIPOLAR, "electrodes"):
        warnings += signals.naming.warnings
    if missing:
        warnings.append(
            f"only {len(formed)} of {len(formed) + len(missing)} channels form; "
            f"missing: {_listing(missing)}. "
            f"{signals.why_missing(missing)}Events there go unseen, and those nearby have fewer channels to "
            "confirm them."
        )
    messages = tuple(f"{recording.source}: {warning}" for warning in warnings)
    return Derivation(tuple(formed), plus, minus, signals.ecg(), messages)


def describe_flat_channels(recording: Recording, derivation: Derivation) -> str:
    """A sentence on the channels that were flat wherever the recording was sampled; empty if none was."""
    flat = [
        channel
        for channel in derivation.channels
        if not any(recording.signals[index].amplitude for index in derivation.only([channel]).used)
    ]
    return f"these channels look flat, so their labels mean nothing: {_listing(flat)}." if flat else ""


def _listing(names: Iterable[str], most: int = _LISTED) -> str:
    return some_of(list(names), most=most)


def _plain(label: str) -> str:
    return " ".join(label.upper().split())


class _Signals:
    """The usable signals of a recording, looked up by what they measure."""

    def __init__(self, recording: Recording) -> None:
        self.all = recording.signals
        self.usable = [index for index, signal in enumerate(self.all) if not signal.problem]
        self.naming = name_signals(self.all)
        self.by_label: dict[str, int] = {}
        self.by_leads: dict[Leads, list[int]] = defaultdict(list)
        # Of two signals with one name, a flat one is the unplugged input.
        for index in sorted(self.usable, key=lambda index: self.all[index].amplitude == 0):
            self.by_label.setdefault(_plain(self.all[index].label), index)
            if leads := self.naming.leads.get(index):
                self.by_leads[leads].append(index)
        self.first = {leads: indices[0] for leads, indices in self.by_leads.items()}
        self.references = [name for name, _ in Counter(leads.reference for leads in self.first).most_common()]

    def pair(self, one: str, other: str) -> Pair | None:
        """`one` minus `other`: as recorded, reversed, from two signals with one lead, or along a chain."""
        at = self.first.get
        if (direct := at(Leads(one, other))) is not None:
            return direct, None
        if (reverse := at(Leads(other, one))) is not None:
            return None, reverse
        candidates = [(at(Leads(one, shared)), at(Leads(other, shared))) for shared in self.references]
        candidates += [
            (at(Leads(leads.electrode, other)), at(leads)) for leads in self.first if leads.reference == one
        ]
        return next((pair for pair in candidates if None not in pair), None) or self._chain(one, other)

    def _chain(self, one: str, other: str) -> Pair | None:
        """The shortest chain of bipolar signals from `one` to `other`, less those that point back."""
        links = [(leads, index) for leads, index in self.first.items() if leads.reference in POSITIONS]
        reached: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = {one: ((), ())}
        for _ in range(_LONGEST_CHAIN):
            for name, (plus, minus) in list(reached.items()):
                for leads, index in links:
                    if leads.electrode == name:
                        reached.setdefault(leads.reference, ((*plus, index), minus))
                    elif leads.reference == name:
                        reached.setdefault(leads.electrode, (plus, (*minus, index)))
        return reached.get(other)

    def named(self, channel: str) -> Pair | None:
        electrodes = channel_electrodes(channel)
        if len(electrodes) == 2:
            return self.pair(*electrodes)
        index = self.by_label.get(channel)
        return self.electrodes().get(channel) if index is None else (index, None)

    def line(self, line: MontageLine) -> Pair | None:
        """By label if the file has those labels, else by electrode, so that `-REF` also serves for `-LE`."""
        labels = [label for label in (line.plus, line.minus) if label]
        found = [self.by_label.get(_plain(label)) for label in labels]
        if None not in found:
            # Whoever wrote the line saw only the labels, not the references that the header states.
            if len({parse_reference(self.all[i].reference) for i in found if i is not None}) > 1:
                return None
            return found[0], found[1] if line.minus else None
        leads = [parse_label(label) for label in labels]
        if line.minus is None:
            return self.named(canonical_channel(line.plus))
        if leads[0] and leads[1] and leads[0].reference == leads[1].reference:
            return self.pair(leads[0].electrode, leads[1].electrode)
        return None

    def as_is(self, everything: bool) -> dict[str, Pair | None]:
        """Each signal alone; unless `everything`, only those that may be EEG."""
        pairs: dict[str, Pair | None] = {}
        copies: Counter[str] = Counter()
        for index in self.usable:
            if not everything and self.all[index].kind not in ("scalp", "unknown"):
                continue
            name = channel_name(self.all[index].label) or f"SIGNAL {index + 1}"
            copies[name] += 1
            pairs[name if copies[name] == 1 else f"{copies[name]}:{name}"] = (index, None)
        return pairs

    def electrodes(self) -> dict[str, Pair | None]:
        """Each scalp electrode against a reference, in an order that does not depend on the file."""
        counts = Counter(leads.reference for leads in self.first)
        references = [
            name
            for name in self.references
            if name not in POSITIONS or name in EARS or counts[name] > len(self.first) / 2
        ]
        pairs: dict[str, Pair | None] = {}
        for name in sorted(POSITIONS, key=lambda name: (-round(POSITIONS[name][1] * 4), POSITIONS[name][0])):
            found = [
                self.first[leads] for shared in references if (leads := Leads(name, shared)) in self.first
            ]
            if found and name not in EARS:
                pairs[name] = (found[0], None)
        return pairs

    def ecg(self) -> int | None:
        live = (index for index in self.usable if self.all[index].amplitude > 0)
        return next((index for index in live if self.all[index].kind == "ecg"), None)

    def why_missing(self, missing: Sequence[str]) -> str:
        """Sentences on signals that are there, and yet do not make the `missing` channels."""
        if self.naming.sockets:
            return "The labels look like amplifier inputs, not 10-20 electrodes. "
        wanted = {name for channel in missing for name in (channel, *channel_electrodes(channel))}
        reasons = []
        for index, signal in enumerate(self.all):
            cause = signal.problem or self.naming.refused.get(index)
            leads = self.naming.leads.get(index) or parse_label(signal.label)
            if leads:
                needed = leads.electrode in wanted
            else:
                needed = index in self.naming.refused or canonical_channel(signal.label) in wanted
            if cause and (needed or not missing):
                reasons.append(f"'{signal.label}' is left out: {cause}. ")
        del reasons[3:]
        if not reasons and are_cut_alike(self.all):
            reasons.append("The labels are cut short by the end of their field: export shorter ones. ")
        present = {
            leads.electrode
            for leads in self.first
            if leads.reference not in POSITIONS or leads.reference in EARS
        }
        apart = [
            name
            for name in missing
            if len(ends := channel_electrodes(name)) == 2 and present.issuperset(ends)
        ]
        if apart:
            reasons.append(f"The two electrodes of {_listing(apart, 4)} have different references. ")
        return "".join(reasons)

    def warnings(self, used: set[int]) -> list[str]:
        """What the user should know of the signals in use, and of no others."""
        labels = defaultdict(list)
        for index in sorted(used):
            if self.all[index].warning:
                labels[self.all[index].warning].append(self.all[index].label)
        warnings = [
            warning if len(names) == len(used) else f"{_listing(names, 4)}: {warning}"
            for warning, names in labels.items()
        ]
        warnings += [remark for index, remark in self.naming.remarks.items() if index in used]
        repeated = [
            self.all[indices[0]].label
            for indices in self.by_leads.values()
            if indices[0] in used and not used.issuperset(indices)
        ]
        if repeated:
            warnings.append(
                f"more than one signal is {_listing(repeated)}; the first that is not flat was used."
            )
        return warnings
