"""Lay a reader's decisions over a model's labels."""

from collections import Counter, defaultdict

import numpy as np

from eegasr.errors import EegasrError, some_of
from eegasr.labels.channels import matching_channels
from eegasr.labels.decisions import UNSURE, Decision, Review
from eegasr.results.epoch_labels import ROUNDING, EpochLabels
from eegasr.results.findings.spans import channels_with, epoch_runs
from eegasr.results.review_counts import ReviewCounts


def apply_review(result: EpochLabels, review: Review) -> None:
    """Change a fresh result in place. A decided epoch has the reader's label with a probability of 1."""
    _check(result, review)
    before, rows_of = result.codes.copy(), _rows_of(result, review)
    decided, doubted = np.zeros(before.shape, bool), np.zeros(len(result.starts), bool)
    middles = result.starts + result.epoch / 2
    verdicts: dict[tuple[int, int], Counter[int]] = defaultdict(Counter)
    # Where two decisions fall on one epoch, as on a pair from its two electrodes, a finding wins.
    for decision in sorted(review.decisions, key=lambda decision: _precedence(result, decision)):
        epochs, rows = _epochs(decision, middles, result.epoch), rows_of[decision.channel]
        if decision.label == UNSURE:
            doubted[epochs] = True
            continue
        code = result.labels.index(decision.label)
        result.codes[rows, epochs], decided[rows, epochs] = code, True
        if decision.was in result.roles.targets and decision.was in result.labels:
            was = result.labels.index(decision.was)
            for epoch in epochs.start + np.flatnonzero((before[rows, epochs] == was).any(axis=0)):
                verdicts[was, epoch][code] += 1
    # A later model may find a rejected event on a channel more, and it must not come back by that.
    for (was, epoch), votes in verdicts.items():
        if was not in votes:
            rest = (before[:, epoch] == was) & ~decided[:, epoch]
            result.codes[rest, epoch], decided[rest, epoch] = votes.most_common(1)[0][0], True
    _make_certain(result, decided)
    result.decided, result.review = decided, review
    result.review_counts = _count(result, review, before, decided, doubted)


def _check(result: EpochLabels, review: Review) -> None:
    if unknown := sorted({decision.label for decision in review.decisions} - {*result.labels, UNSURE}):
        raise EegasrError(
            f"{review.downloads[-1].path}: has labels that the model lacks: {some_of(unknown)}. "
            "Give the --model that the page was made with."
        )


def _rows_of(result: EpochLabels, review: Review) -> dict[str, list[int]]:
    names = {decision.channel for decision in review.decisions}
    rows = {name: matching_channels(name, result.channels) for name in names}
    if strange := sorted(name for name in names if not rows[name]):
        raise EegasrError(
            f"{review.downloads[-1].path}: has decisions on channels that this montage lacks: "
            f"{some_of(strange)}. Give the --montage that the page was made with."
        )
    return rows


def _precedence(result: EpochLabels, decision: Decision) -> tuple[bool, bool]:
    return decision.label in result.roles.targets, decision.label != result.roles.background


def _epochs(decision: Decision, middles: np.ndarray, epoch: float) -> slice:
    """Those whose middle the span holds. A span shorter than an epoch takes the one that it lies in."""
    spare = max(epoch - (decision.stop - decision.start), 0) / 2
    first, end = middles.searchsorted((decision.start - spare + ROUNDING, decision.stop + spare + ROUNDING))
    return slice(int(first), int(end))


def _make_certain(result: EpochLabels, decided: np.ndarray) -> None:
    certain = np.eye(len(result.labels), dtype=np.float32)
    for first, end in zip(*epoch_runs(channels_with(decided, True) > 0, result.after_gap), strict=True):
        probabilities, cells = result.store.read(first, end), decided[:, first:end]
        probabilities[cells] = certain[result.codes[:, first:end][cells]]
        result.store.write(first, probabilities)


def _count(
    result: EpochLabels, review: Review, before: np.ndarray, decided: np.ndarray, doubted: np.ndarray
) -> ReviewCounts:
    counts: Counter[str] = Counter()
    for label in set(result.roles.targets) & set(result.labels):
        code = result.labels.index(label)
        found, kept = before == code, ((result.codes == code) & decided).any(axis=0)
        found_at, left = found.any(axis=0), (found & ~decided).any(axis=0)
        for span in map(slice, *epoch_runs(found_at, result.after_gap)):
            counts["events"] += 1
            if kept[span].any():
                counts["confirmed"] += 1
            elif not left[span].any():
                counts["rejected"] += 1
            elif doubted[span].any():
                counts["unsure"] += 1
        for span in map(slice, *epoch_runs(channels_with(result.codes, code) > 0, result.after_gap)):
            if not found_at[span].any():
                counts["added"] += 1
            if label == result.roles.spike and kept[span].any():
                counts["spikes"] += 1
    return ReviewCounts(
        readers=review.readers,
        seconds=int(np.count_nonzero(decided.any(axis=0))) * result.epoch,
        events=counts["events"],
        confirmed=counts["confirmed"],
        rejected=counts["rejected"],
        unsure=counts["unsure"],
        added=counts["added"],
        spikes_confirmed=counts["spikes"],
        comments=review.remarks,
    )
