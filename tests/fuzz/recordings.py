"""Fuzzers of EDF headers and notes, of other formats' text headers, and of montage files."""

import json

import numpy as np

from eegasr.decoding.annotate import annotate
from eegasr.errors import EegasrError
from eegasr.labels.formats.registry import read_labels
from eegasr.recording.description import describe_recording
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from tests.fuzz.mutate import mutated_text
from tests.support.archives import tone_model
from tests.support.edf_files import edf_bytes, scalp, write
from tests.support.vendor_files import brainvision, nicolet, persyst

SIGNALS = 4
HEADER_BYTES = 256 * (SIGNALS + 1)
WORDS = [b"", b"0", b"-1", b"1", b"2", b"7", b"99999999", b"-9999999", b"1e308", b"1e-308", b"1e-6", b"0.001"]
WORDS += [b"nan", b"inf", b"0,5", b"4.99999", b"1_0", b"\xb2", "٣".encode(), b"\0", b"V", b"EDF+D", b"Fp1"]
WORDS += [b"EDF Annotations", b"Startdate 31-DEC-9999", b"Startdate 01-JAN-0001", b"\xffBIOSEMI", b"23.59.59"]
WORDS += [b"65535", b"Status", b"EEG F7-REF-EEG T", b"F7-Ref-Fp1-Ref", b"01", b"x_Fp1", b"depth", b"-"]
NOTES = [
    *(
        b"+1.5\x152\x14note",
        b"+1.5\x14boundary",
        b"+0.01\x1599\x14BAD_ACQ_SKIP",
        b"-9\x159.5\x14BAD_ACQ_SKIP",
    ),
    *(b"+2.999\x150.3\x14BAD_ACQ_SKIP", b"+1\x14a\x14+2\x151\x14b@@T3", b"+999999999999999\x151\x14boundary"),
]
MONTAGE = """[Montage]
montage = 0, FP1-F7: EEG FP1-REF -- EEG F7-REF
montage = 1, F7-T3: F7 -- T7
montage = 2, CZ: Cz
montage = 3, EKG: EEG EKG1-REF
"""
STAMPS = [
    b"+",
    b"-5",
    b"+1e9",
    b"+0",
    b"+2500000",
    b"+999999999999999",
    b"-999999999",
    b"+1\x15",
    b"+.",
    b"\x14",
]


def header_fields():
    widths = [8, 80, 80, 8, 8, 8, 44, 8, 8, 4]
    widths += [width for width in (16, 80, 8, 8, 8, 8, 8, 80, 8, 32) for _ in range(SIGNALS)]
    return list(zip(np.cumsum([0, *widths[:-1]]).tolist(), widths, strict=True))


def mutated(seed):
    rng = np.random.default_rng(seed)
    width = int(rng.choice([2, 3]))
    stamps = [0, 1, 2, 10, 11, 12]
    if rng.random() < 0.3:
        stamps[rng.integers(6)] = STAMPS[rng.integers(len(STAMPS))] + b"\x14\x14\0"
    signals = scalp(6, labels=["Fp1", "F7", str(rng.choice(["ECG", "Status"]))])
    signals[2].digital[rng.integers(6), 50:] = 1 << 16
    notes = {1: NOTES[rng.integers(len(NOTES))] + b"\x14\0"}
    content = bytearray(edf_bytes(signals, width=width, stamps=stamps, notes=notes, reserved="EDF+D"))
    for kind in rng.choice(["field", "field", "field", "byte", "note", "cut"], rng.integers(1, 4)):
        if kind == "field":
            # The fixed fields decide the most, so they are picked as often as all the others.
            start, length = header_fields()[rng.integers(rng.choice([10, 10 + 10 * SIGNALS]))]
            content[start : start + length] = WORDS[rng.integers(len(WORDS))][:length].ljust(length)
        elif kind == "cut":
            del content[rng.integers(len(content) + 1) :]
        else:
            note = HEADER_BYTES + (360 * rng.integers(6) + 300) * width + rng.integers(24)
            at = rng.integers(HEADER_BYTES) if kind == "byte" else note
            content[at : at + 1] = rng.bytes(1)
    return bytes(content)


def _use(path, model):
    try:
        json.dumps(describe_recording(open_recording(path)), allow_nan=False)
        result = annotate(path, model)
    except EegasrError as error:
        assert str(error).startswith(str(path.parent))
        raise
    assert np.isfinite(result.probabilities).all()
    assert (np.diff(result.starts) >= 1 - 1e-6).all()


def edf(folder):
    path, model = folder / "x.edf", tone_model(folder)

    def case(rng):
        path.write_bytes(mutated(rng.getrandbits(32)))
        if rng.random() < 0.15:
            assert all(0 <= event.start < event.stop for event in read_labels(path).events)
        else:
            _use(path, model)

    return case


def headers(folder):
    model = tone_model(folder)
    comments = "[Comments]\n1.5,2,0,100,note\n5,0,0,100,boundary\n"
    lay = persyst(folder / "x.lay", "0=36000\n400=36064", more=comments)
    vhdr, data = brainvision(folder / "x.vhdr", references={"Cz": "A1"}), nicolet(folder / "x.data")
    bids, channels = write(folder / "sub-1_eeg.edf", scalp()), folder / "sub-1_channels.tsv"
    channels.write_text("name\ttype\tstatus\treference\nO1\tEEG\tbad\tCz\nO2\tMISC\tgood\tn/a\n")
    opened_by = {lay: lay, vhdr: vhdr, folder / "x.vmrk": vhdr, folder / "x.head": data, channels: bids}
    texts = {path: path.read_text(encoding="utf-8") for path in opened_by}

    def case(rng):
        header = rng.choice([lay, *opened_by])
        header.write_bytes(mutated_text(rng, texts[header]))
        try:
            _use(opened_by[header], model)
        finally:
            header.write_text(texts[header], encoding="utf-8")

    return case


def montage(folder):
    path, recording = folder / "montage.txt", open_recording(write(folder / "x.edf", scalp()))

    def case(rng):
        path.write_bytes(mutated_text(rng, MONTAGE))
        formed = form_montage(recording, str(path))
        assert all(formed.channels) and len(set(formed.channels)) == len(formed.channels)

    return case
