import numpy as np
import pytest

from eegasr.errors import EegasrError
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording
from tests.support.edf_files import noise, scalp, whole_signal, write

PAIR = ["Fp1", "F7"]
MICROVOLTS = noise("Fp1").digital.ravel() / 10
RANGES = {"nV": 3276700, "uV": 3276.7, "mV": 3.2767, "V": ".0032767"}
SPELLINGS = {
    "nV": ["nV", "NV", "nanovolt"],
    "uV": [
        *("uV", "uv", "UV", " uV", "uVolt", "microV", "mcV", "[uV]", b"uV\0\0\0\0\0\0"),
        *(b"\xb5V", b"\xb5v", "µV".encode(), "μV".encode(), "ΜV".encode(), b"\xe6V", b"\x83\xcaV"),
    ],
    "mV": ["mV", "mv", "MV", "mVolts"],
    "V": ["V", "v", "Volt", "volts"],
}


def read(tmp_path, signals, unit=None):
    recording = open_recording(write(tmp_path / "x.edf", signals), unit)
    return recording, " ".join(form_montage(recording).warnings[:-1])


def stored_in(true_unit, declared, labels=PAIR, **fields):
    top = RANGES[true_unit]
    return scalp(labels=labels, unit=declared, physical=(0, top), limits=(0, 32767), **fields)


@pytest.mark.parametrize(
    ("unit", "spelling"), [(u, text) for u, texts in SPELLINGS.items() for text in texts]
)
def test_every_spelling_of_a_unit_reads_as_the_same_microvolts_in_silence(tmp_path, unit, spelling):
    recording, warning = read(tmp_path, stored_in(unit, spelling))
    np.testing.assert_allclose(whole_signal(recording, 0), MICROVOLTS, atol=1e-4)
    assert warning == ""


@pytest.mark.parametrize("declared", ["mV", "V", "nV", "", "counts"])
def test_microvolts_under_a_wrong_or_missing_unit_are_read_as_microvolts_with_a_warning(tmp_path, declared):
    recording, warning = read(tmp_path, stored_in("uV", declared))
    np.testing.assert_allclose(whole_signal(recording, 0), MICROVOLTS, atol=1e-4)
    assert "read as microvolts" in warning
    assert "--unit" in warning


@pytest.mark.parametrize(("true_unit", "declared"), [("mV", "uV"), ("V", "uV"), ("nV", "uV"), ("V", "")])
def test_other_wrong_units_are_not_guessed_but_the_warning_names_the_cure(tmp_path, true_unit, declared):
    signals = stored_in(true_unit, declared)
    assert f"--unit {true_unit} would fit" in read(tmp_path, signals)[1]
    recording, warning = read(tmp_path, signals, true_unit)
    np.testing.assert_allclose(whole_signal(recording, 0), MICROVOLTS, atol=1e-4)
    assert warning == ""


def test_the_users_unit_wins_over_the_repair(tmp_path):
    recording, warning = read(tmp_path, stored_in("uV", "mV"), "mV")
    assert np.std(whole_signal(recording, 0)) == pytest.approx(1000 * MICROVOLTS.std())
    assert "not EEG" in warning


def test_one_wild_electrode_is_not_scaled_apart_from_the_others(tmp_path):
    wild = noise("O1", unit="mV", physical=(-3276.7, 3276.7))
    recording, warning = read(tmp_path, [*stored_in("mV", "mV", ["Fp1", "F7", "T3"]), wild])
    assert ({signal.read_as for signal in recording.signals}, warning) == ({"mV"}, "")


def test_signals_may_differ_in_unit_and_the_ecg_keeps_its_own(tmp_path):
    signals = [*stored_in("uV", "uV", ["Fp1"]), *stored_in("mV", "mV", ["F7", "ECG"])]
    assert [signal.read_as for signal in read(tmp_path, signals)[0].signals] == ["uV", "mV", "mV"]
    assert [signal.read_as for signal in read(tmp_path, signals, "uV")[0].signals] == ["uV", "uV", "mV"]


def test_an_offset_or_a_long_flat_start_does_not_mislead_the_check(tmp_path):
    signals = stored_in("mV", "mV", records=40)
    for signal in signals:
        signal.physical = (100, 103.2767)
        signal.digital[:30] = 0
    recording, warning = read(tmp_path, signals)
    assert (recording.signals[0].read_as, warning) == ("mV", "")


def test_a_wrong_unit_is_found_in_a_recording_that_is_nearly_all_flat(tmp_path):
    signals = stored_in("uV", "mV", records=160)
    for signal in signals:
        signal.digital[:3] = signal.digital[12:] = 0
    assert read(tmp_path, signals)[0].signals[0].read_as == "uV"


def test_an_unknown_unit_from_the_user_is_refused_with_the_known_ones():
    with pytest.raises(EegasrError, match="nV, uV, mV, V"):
        open_recording(Recording(np.zeros((2, 500)), 250, PAIR), "furlongs")
