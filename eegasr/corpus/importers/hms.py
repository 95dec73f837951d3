"""Kaggle's HMS Harmful Brain Activity Classification."""

from collections import defaultdict
from collections.abc import Iterator

from eegasr.corpus.entries import Entry, name_key
from eegasr.corpus.importers.base import ROLES, Item, Source
from eegasr.errors import warn
from eegasr.labels.event import ALL_CHANNELS, Event
from eegasr.labels.table import canonical_label, read_table
from eegasr.labels.text import collecting

LABELS = (ROLES.lateralized, ROLES.generalized, "seizure", "lrda", "grda", "other")
# A row covers 50 s from its offset, and the raters judged only the middle ten.
VOTED_FROM, VOTED_UNTIL = 20.0, 30.0
OFFSET = "eeg_label_offset"  # read_table drops the unit that ends a column's name


def read_hms(source: Source) -> Iterator[Item]:
    """The consensus of each row, on all channels, for the ten seconds that were voted on."""
    table = read_table(
        source.only("train.csv"), ("eeg_id", OFFSET, "patient_id", "expert_consensus"), faults=source.faults
    )
    events = defaultdict(list)
    patients: dict[str, str] = {}
    for row in table:
        with collecting(source.faults):
            id, offset, label = (
                name_key(row.text("eeg_id")),
                row.seconds(OFFSET),
                canonical_label(row["expert_consensus"]),
            )
            if label not in LABELS:
                raise row.fault(f"'{row['expert_consensus']}' is not Seizure, LPD, GPD, LRDA, GRDA or Other.")
            if offset < 0:
                raise row.fault(f"the offset of {offset:g} s is negative. Count from the recording's start.")
            patient = name_key(row.text("patient_id"))
            if patients.setdefault(id, patient) != patient:
                raise row.fault(
                    f"eeg_id {id} belongs to patient {patients[id]} in an earlier row. Correct one."
                )
            events[id].append(
                Event(ALL_CHANNELS, offset + VOTED_FROM, offset + VOTED_UNTIL, label, source="human")
            )

    folder = table.path.parent / "train_eegs"
    files = {name_key(path.stem): path for path in folder.glob("*.parquet")}
    if missing := sorted(events.keys() - files.keys()):
        warn(f"{folder}: lacks {len(missing)} of {len(events)} recordings, such as {missing[0]}.parquet.")
    for id in sorted(events.keys() & files.keys()):
        yield Item(Entry(id, files[id], patients[id]), events[id])
