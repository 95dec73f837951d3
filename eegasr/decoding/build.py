"""Finds each tier's scorer and searches by name. Nothing that runs them needs to know their kind."""

from collections.abc import Callable, Collection, Sequence
from functools import partial, reduce

import numpy as np

from eegasr.decoding.engine import Engine
from eegasr.decoding.hmm_scorer import HmmScorer
from eegasr.decoding.nnet_scorer import NnetScorer
from eegasr.decoding.options import Options
from eegasr.decoding.recognizer import Recognizer, Scorer
from eegasr.decoding.segment_scorer import SegmentScorer
from eegasr.errors import EegasrError, warn
from eegasr.model.tier import Tier
from eegasr.nnet.layout import layout_of
from eegasr.recording.blocks import Grid
from eegasr.recording.recording import Recording
from eegasr.search.across_tiers import Discount, Exclusion, Watcher
from eegasr.search.beam import BeamSearch
from eegasr.search.cycles import CycleCheck
from eegasr.search.ecg_check import EcgCheck
from eegasr.search.independent_sides import SideCheck
from eegasr.search.learned import LearnedSearch
from eegasr.search.rules import Rules
from eegasr.search.search import Chain, Likeliest, Search, Windowed

# What `--sensitivity` does to a learned search that no thresholds follow.
TARGET_ODDS = {"low": 0.2, "normal": 1.0, "high": 5.0}


def engine_named(name: str) -> type[Engine]:
    """The class behind `--engine`."""
    if name == "reference":
        from eegasr.decoding.reference import ReferenceEngine

        return ReferenceEngine
    if name != "fast":
        raise EegasrError(f"unknown engine '{name}'. Use 'fast' or 'reference'.")
    return Engine


def learned_search(tier: Tier, sensitivity: str = "normal") -> Search:
    """The search under the tier's learned transitions and durations."""
    config, language_model = tier.config, tier.part("search")
    scale, prior = 1.0, language_model.prior
    if tier.scorer == "hmm":  # Likelihoods hold no prior, and overlapping frames count too often.
        scale, prior = 1 / config.epoch_frames, np.ones(len(tier.labels))
    elif tier.scorer == "segments":
        prior = tier.classifier.prior
    per_run = config.search.prior == "run" if config.search.prior else tier.scorer == "nnet"
    target_odds = 1.0 if "rules" in tier.searches else TARGET_ODDS[sensitivity]
    odds = np.where(np.isin(tier.labels, config.labels.targets), target_odds, 1.0)
    return LearnedSearch(
        language_model, config.search, config.search.acoustic_scale or scale, prior, per_run, odds
    )


def beam_search(tier: Tier, sensitivity: str = "normal") -> BeamSearch:
    """The search for the tier's kinds of event, under their learned durations."""
    config = tier.config
    return BeamSearch(
        tier.part("search"),
        config.search,
        tier.labels,
        config.labels.background,
        tier.kinds,
        config.epoch,
        sensitivity,
    )


def rules_of(tier: Tier, channels: tuple[str, ...]) -> Rules:
    """The rules of the tier's kinds of event, on these channels."""
    return Rules(tier.labels, tier.config.labels, tier.kinds, tier.config.epoch, layout_of(channels))


def _codes(tier: Tier, labels: Collection[str]) -> list[int]:
    return [code for code, label in enumerate(tier.labels) if label in labels]


def _background(tier: Tier) -> int:
    return tier.labels.index(tier.config.labels.background)


def _rhythmic_codes(tier: Tier) -> list[int]:
    """Those of rhythmic delta, if the tier finds it for the whole head."""
    labels = {label for kind in tier.kinds for label in kind.labels} & set(tier.config.labels.rhythmic)
    return _codes(tier, labels) if tier.config.context.whole_head else []


def _alone(tier: Tier, channels: tuple[str, ...], signal: np.ndarray) -> np.ndarray:
    """Each channel's mean probability of a discharge, if the waveform network sees no other channels."""
    good, layout = (
        np.ones((len(channels), signal.shape[1] // tier.config.epoch_samples), bool),
        layout_of(channels),
    )
    probabilities = tier.part("context").probabilities(
        tier.part("waveform").vectors(signal, good, layout), good, layout
    )
    return probabilities[_codes(tier, tier.config.labels.discharges)].sum(axis=0).mean(axis=1)


def _rule_search(scorer: Scorer, sensitivity: str) -> Search:
    tier, traces = scorer.tier, scorer.grid.traces
    rules = rules_of(tier, scorer.channels)
    search: Search = Windowed(partial(rules.decide, sensitivity=sensitivity), rules.before, rules.after)
    if rhythmic := _rhythmic_codes(tier):
        check = CycleCheck(traces, tier.config.epoch, rhythmic, _background(tier))
        return Chain(search, Windowed(check.decide, check.reach, check.reach))
    periodic = [code for code in rules.targets if tier.labels[code] in tier.config.labels.periodic]
    if len(periodic) == 2 and tier.config.context.inputs == ("waveform",) and not tier.config.whole_head:
        lateralized, generalized = map(tier.labels.index, tier.config.labels.periodic)
        search = Chain(
            search, SideCheck(traces, tier.config.epoch, lateralized, generalized, partial(_alone, tier))
        )
    if not periodic or rules.fault is None or traces.derivation.ecg is None or tier.config.whole_head:
        return search
    return Chain(search, EcgCheck(traces, tier.config.epoch, periodic, rules.targets, rules.fault))


SCORERS: dict[str, Callable[[Tier, Grid, type[Engine]], Scorer]] = {
    "hmm": HmmScorer,
    "nnet": NnetScorer,
    "segments": SegmentScorer,
}
SEARCHES: dict[str, Callable[[Scorer, str], Search]] = {
    "likeliest": lambda scorer, sensitivity: Likeliest(),
    "learned": lambda scorer, sensitivity: learned_search(scorer.tier, sensitivity),
    "rules": _rule_search,
    "beam": lambda scorer, sensitivity: beam_search(scorer.tier, sensitivity),
}


def build_recognizer(
    tiers: Sequence[Tier], grids: Sequence[Grid], sensitivity: str = "normal", engine: str = "fast"
) -> Recognizer:
    """What labels each tier's epochs, on its grid."""
    scorers = [
        SCORERS[tier.scorer](tier, grid, engine_named(engine))
        for tier, grid in zip(tiers, grids, strict=True)
    ]
    searches = [
        reduce(Chain, (SEARCHES[name](scorer, sensitivity) for name in scorer.tier.searches))
        for scorer in scorers
    ]
    discounts = []
    for number, scorer in enumerate(scorers):
        if number and _rhythmic_codes(scorer.tier):
            discounts += _discount_periodic(scorers, number)
            _exclude_earlier(scorers, searches, number)
    return Recognizer(scorers, searches, discounts)


def _discount_periodic(scorers: Sequence[Scorer], number: int) -> list[Discount]:
    """Rhythmic delta counts against a first network's periodic discharges."""
    first, delta = scorers[0], scorers[number]
    tier, roles = first.tier, first.tier.config.labels
    periodic = _codes(tier, roles.periodic)
    if "rules" not in tier.searches or not periodic or roles.background not in tier.labels:
        return []
    # A live feed must score both on the same blocks.
    first.epochs_after = delta.epochs_after = max(first.epochs_after, delta.epochs_after)
    return [Discount(0, periodic, _background(tier), number, _rhythmic_codes(delta.tier))]


def _exclude_earlier(scorers: Sequence[Scorer], searches: list[Search], number: int) -> None:
    """Rhythmic delta gives way to the earlier tiers' seizures, periodic runs, artifacts and eye movements."""
    delta, watchers, delay = scorers[number], [], 0
    for earlier, scorer in enumerate(scorers[:number]):
        tier, roles, channels = scorer.tier, scorer.tier.config.labels, scorer.channels
        anywhere, locally = (
            _codes(tier, labels)
            for labels in ((roles.seizure, *roles.periodic), (roles.artifact, roles.eyes))
        )
        if anywhere or locally:
            rows = [channels.index(name) if name in channels else -1 for name in delta.grid.traces.channels]
            watchers.append(Watcher(anywhere, locally, rows))
            searches[earlier] = Chain(searches[earlier], watchers[-1])
            delay = max(delay, searches[earlier].delay + scorer.epochs_after - delta.epochs_after)
    if watchers:
        searches[number] = Chain(Exclusion(watchers, _background(delta.tier), delay), searches[number])


def recognizer_for(recording: Recording, options: Options) -> Recognizer:
    """What labels a recording as the options ask. Raw labels are those of the first tier alone."""
    first, *further = [options.model.tiers[0].raw()] if options.raw else options.model.tiers
    tiers, grids = [first], [first.grid(recording, options.montage)]
    for tier in further:
        if grid := _on_known_channels(tier, recording, options.montage):
            tiers.append(tier)
            grids.append(grid)
        else:
            warn(
                f"{recording.source}: {' and '.join(tier.config.labels.targets)} is not looked for, since "
                "the montage has none of the channels that its tier was trained on."
            )
    if options.sensitivity != "normal" and all(tier.judges_epochs_alone for tier in tiers):
        warn("--sensitivity has no effect without a network or a search.")
    return build_recognizer(tiers, grids, options.sensitivity, options.engine)


def _on_known_channels(tier: Tier, recording: Recording, montage: str | None) -> Grid | None:
    """A further tier's grid. One channel of another kind could raise an alarm for the whole head."""
    try:
        traces = tier.traces(recording, montage)
    except EegasrError:  # None of its channels forms.
        return None
    known = [name for name in traces.channels if not tier.unseen_channels([name])]
    if not known:
        return None
    return Grid(traces.only(known), tier.config.epoch)
