"""BIDS events.tsv and its JSON sidecar. `sheet` reads the table."""

import json

from eegasr.labels.label_file import LabelFile, share_spans
from eegasr.labels.table import table_lines

CHANNEL_DELIMITER = "|"


def format_events(labels: LabelFile) -> str:
    """A row for each span, with its channels in one cell."""
    rows = (
        (
            event.start,
            event.stop - event.start,
            event.label,
            CHANNEL_DELIMITER.join(channels) or "n/a",
            round(event.confidence, 4),
        )
        for event, channels in share_spans(labels.events)
    )
    return "".join(table_lines(("onset", "duration", "trial_type", "channel", "confidence"), rows, "\t"))


def format_sidecar(labels: LabelFile) -> str:
    """What the table's columns and labels mean, and what made them."""
    used = labels.roles.sort({event.label for event in labels.events})
    sidecar = {
        "trial_type": {
            "Description": f"Label given by {labels.made_by}" if labels.made_by else "Label",
            "Levels": {label: labels.roles.descriptions.get(label, label) for label in used},
        },
        "channel": {
            "Description": "Channels that show the event; n/a for all",
            "Delimiter": CHANNEL_DELIMITER,
        },
        "confidence": {"Description": "Confidence in the label, from 0 to 1"},
    }
    return json.dumps(sidecar, indent=2) + "\n"
