"""Whatever is done to a file's bytes, the outcome is a result or our own error."""

import json
import tracemalloc
import warnings
from collections import Counter

import numpy as np
import pytest

from eegasr.decoding.annotate import annotate
from eegasr.errors import EegasrError, EegasrWarning
from eegasr.recording.description import describe_recording
from eegasr.recording.open import open_recording
from tests.support.archives import tone_model
from tests.support.edf_files import edf_bytes, scalp

SIGNALS = 4
HEADER_BYTES = 256 * (SIGNALS + 1)
WORDS = [b"", b"0", b"-1", b"1", b"2", b"7", b"99999999", b"-9999999", b"1e308", b"1e-308", b"1e-6", b"0.001"]
WORDS += [b"nan", b"inf", b"0,5", b"4.99999", b"1_0", b"\xb2", "٣".encode(), b"\0", b"V", b"EDF+D", b"Fp1"]
WORDS += [b"EDF Annotations", b"Startdate 31-DEC-9999", b"Startdate 01-JAN-0001", b"\xffBIOSEMI", b"23.59.59"]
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
    signals = scalp(6, labels=["Fp1", "F7", "ECG"])
    notes = {1: b"+1.5\x152\x14note\x14\0"}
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


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return tone_model(tmp_path_factory.mktemp("corpus"))


def outcome_of(path, model):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", EegasrWarning)
        try:
            json.dumps(describe_recording(open_recording(path)), allow_nan=False)
            result = annotate(path, model)
        except EegasrError as error:
            assert str(error).startswith(str(path))
            return "refused"
    assert np.isfinite(result.probabilities).all()
    assert (np.diff(result.starts) >= 1 - 1e-6).all()
    return "annotated"


def test_mutated_headers_and_annotations_give_a_result_or_our_error_in_little_memory(tmp_path, model):
    path, outcomes = tmp_path / "x.edf", Counter()
    tracemalloc.start()
    try:
        for seed in range(200):
            path.write_bytes(mutated(seed))
            outcomes[outcome_of(path, model)] += 1
            assert tracemalloc.get_traced_memory()[1] < 100e6, seed
    finally:
        tracemalloc.stop()
    assert min(outcomes["refused"], outcomes["annotated"]) > 40
