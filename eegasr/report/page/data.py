"""What the review page's scripts are given, as plain values."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegasr.labels.review import review_name
from eegasr.labels.text import one_line
from eegasr.recording.electrodes import side
from eegasr.recording.recording import Recording
from eegasr.report import display as look
from eegasr.report.display import Display, TraceRow
from eegasr.report.page import eeg as page_eeg
from eegasr.report.page.map import build_map
from eegasr.results.episodes import Episodes
from eegasr.results.epoch_labels import ROUNDING, EpochLabels
from eegasr.results.provenance import recording_name, traces_of

MOST_NOTES, LONGEST_NOTE = 5000, 120

Span = tuple[float, float]


def page_data(result: EpochLabels, episodes: Episodes, labels: Sequence[str], notes: bool) -> dict[str, Any]:
    """The EEG, the events within it, the map, and the settings of the display."""
    display = Display(traces_of(result))
    recording, roles, name = display.recording, result.roles, recording_name(result)
    blocks = page_eeg.pack_eeg(display, episodes)
    spans = _carried_spans(recording, list(blocks))
    colours = look.label_colours(labels, roles)
    # A model of the whole head learns from labels without a channel; for the others, marks name channels.
    whole_head = result.channels == ("",) and bool(result.model)
    map_rows = [""] if whole_head else [row.name for row in display.rows if not row.is_ecg]
    average_rows, average_weights = look.average_reference(display)
    return {
        "fingerprint": _fingerprint(name, recording),
        "commentName": one_line(name),
        "downloadName": review_name(name),
        "duration": result.duration,
        "stretches": [(stretch.start, stretch.stop) for stretch in recording.stretches],
        "timeOfDay": _time_of_day(recording),
        "epoch": result.epoch,
        "channels": display.channels,
        "wholeHead": whole_head,
        "background": roles.background if roles.background in labels else "",
        "labels": [
            {
                "name": label,
                "description": roles.descriptions.get(label, label),
                "colour": colours[label],
                "isTarget": label in roles.targets,
            }
            for label in labels
        ],
        "rows": _rows(display.rows),
        "average": {"rows": _rows(average_rows), "weights": average_weights.round(6).tolist()},
        "pageSeconds": 30 if result.epoch > look.PAGE_SECONDS else look.PAGE_SECONDS,
        "sensitivity": display.sensitivity,
        "sensitivities": look.SENSITIVITIES,
        "rowMillimetres": look.ROW_MILLIMETRES,
        "mains": display.mains,
        "events": _events(episodes, spans),
        "notes": _notes(recording, spans) if notes else [],
        "map": build_map(episodes, map_rows, result.duration),
        "eeg": {
            "rate": look.RATE,
            "band": look.BAND,
            "ecgPeak": look.ECG_PEAK,
            "step": page_eeg.STEP_MICROVOLTS,
            "blockSeconds": page_eeg.BLOCK_SECONDS,
            "whole": page_eeg.is_carried_whole(display),
            "spans": spans,
            "blocks": blocks,
        },
    }


def _rows(rows: Sequence[TraceRow]) -> list[dict[str, Any]]:
    return [
        {
            "name": row.name,
            "place": row.place,
            "group": row.group,
            "side": side(row.name),
            "ink": row.ink,
            "isEcg": row.is_ecg,
        }
        for row in rows
    ]


def _time_of_day(recording: Recording) -> int | None:
    """The start in seconds since midnight. Midnight itself is what anonymisers write, so it is unknown."""
    start = recording.start
    return (start.hour * 3600 + start.minute * 60 + start.second or None) if start else None


def _fingerprint(name: str, recording: Recording) -> str:
    """What a browser files the decisions under. It has samples in it, since many recordings share a name."""
    signal = next(index for index, signal in enumerate(recording.signals) if not signal.problem)
    digest = hashlib.sha256(json.dumps([name, recording.duration, str(recording.start)]).encode())
    length = recording.samples(0, signal)
    alike = [
        index
        for index, other in enumerate(recording.signals)
        if other.rate == recording.signals[signal].rate and not other.problem
    ]
    digest.update(recording.read(0, alike, length // 2, min(length // 2, 1000)).tobytes())
    return digest.hexdigest()[:24]


def _carried_spans(recording: Recording, blocks: list[int]) -> list[Span]:
    """The recorded time within the blocks. A span never runs across a gap."""
    starts, stops = np.array([(stretch.start, stretch.stop) for stretch in recording.stretches]).T
    spans: list[Span] = []
    for run in page_eeg.consecutive(blocks):
        first, last = run.start * page_eeg.BLOCK_SECONDS, run.stop * page_eeg.BLOCK_SECONDS
        inside = (starts < last) & (stops > first)
        spans += zip(
            starts[inside].clip(min=first).tolist(), stops[inside].clip(max=last).tolist(), strict=True
        )
    return spans


def _overlaps(starts: np.ndarray, stops: np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    span_starts, span_stops = np.array([*spans, (np.inf, np.inf)]).T
    return span_starts[np.searchsorted(span_stops, starts + ROUNDING)] < stops - ROUNDING


def _events(episodes: Episodes, spans: Sequence[Span]) -> list[dict[str, Any]]:
    """Every episode that can be seen, strongest first, with those of its parts that can."""
    events = []
    for rank in np.flatnonzero(_overlaps(episodes.starts, episodes.stops, spans)):
        episode = episodes.build(int(rank))
        starts, stops = np.array([(part.start, part.stop) for part in episode.parts]).T
        parts = [
            (part.channel, round(part.start, 4), round(part.stop, 4))
            for part, visible in zip(episode.parts, _overlaps(starts, stops, spans), strict=True)
            if visible
        ]
        events.append(
            {
                "key": hashlib.sha256(json.dumps([episode.label, parts]).encode()).hexdigest()[:12],
                "label": episode.label,
                "confidence": round(episode.confidence, 2),
                "start": round(episode.start, 4),
                "stop": round(episode.stop, 4),
                "parts": parts,
            }
        )
    return events


def _notes(recording: Recording, spans: Sequence[Span]) -> list[tuple[float, str]]:
    onsets = np.array([note.onset for note in recording.notes])
    visible = np.flatnonzero(_overlaps(onsets, onsets + 0.001, spans))[:MOST_NOTES]
    return [(recording.notes[index].onset, recording.notes[index].text[:LONGEST_NOTE]) for index in visible]
