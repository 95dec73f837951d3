"""However a file spells its signals, a channel is the right two electrodes, or it does not form."""

import numpy as np
import pytest

from eegasr.errors import EegasrError
from eegasr.recording.electrodes import parse_label
from eegasr.recording.montage import form_montage
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording
from tests.support.edf_files import channels_of, edf_bytes, scalp
from tests.support.vendor_files import MICROVOLTS, PAIRS, RATE, assert_pairs

SCALP = list(MICROVOLTS.items())
OTHER = np.random.default_rng(1).normal(0, 80, 800)


def recording_of(signals):
    return Recording([values for _, values in signals], RATE, [label for label, _ in signals])


def warnings_of(signals):
    return " ".join(form_montage(recording_of(signals)).warnings)


def shaft(pattern, numbers):
    return [(pattern.format(number), OTHER) for number in numbers]


@pytest.mark.parametrize(
    "pattern",
    [
        *("BrainVision RDA_{0}", "Amp:{0}", "EEG1_{0}", "eeg/{0}", "Local LSL {0}-Ref", "ch{1:02d} {0}"),
        *("{1}-{0}", "{1:02d}: {0}", "E{1} ({0})", "actiCHamp-1234.{0}", "[{0}]", "{1}{0}", "Stim lab_{0}"),
    ],
)
def test_a_prefix_that_the_labels_share_is_passed_over(pattern):
    signals = [(pattern.format(name, number), values) for number, (name, values) in enumerate(SCALP, 1)]
    if pattern.startswith("Stim"):  # It says that they are triggers.
        with pytest.raises(EegasrError, match="cannot form"):
            channels_of(recording_of(signals))
    else:
        assert_pairs(channels_of(recording_of(signals)))


def test_prefixed_twins_never_stand_in_for_the_electrodes():
    assert_pairs(channels_of(recording_of([*((f"Z_{name}", OTHER) for name, _ in SCALP), *SCALP])))
    for prefixes, cause in (("Sub1_", "Sub2_"), "several sets"), (("SEEG ",), "cannot form"):
        with pytest.raises(EegasrError, match=cause):
            channels_of(recording_of([(prefix + name, OTHER) for prefix in prefixes for name, _ in SCALP]))


@pytest.mark.parametrize(
    "pattern",
    [
        *("{}-Ref-{}-Ref", "EEG {}-REF - EEG {}-REF", "{}-LE-{}-LE", "{}_avg-{}_avg", "{}-A1-{}-A1"),
        *("({}-Ref)-({}-Ref)", "{}:G2-{}:G2", "{}-Ref-{}", "{}-Ref-{}-R", "{}-{}-LE", "{}-{} (EEG)"),
        *("{}Ref-{}Ref", "RDA_{}-{}"),
    ],
)
def test_a_pair_may_have_a_suffix_on_both_halves(pattern):
    assert_pairs(
        channels_of(recording_of([(pattern.format(*name.split("-")), x) for name, x in PAIRS.items()]))
    )


@pytest.mark.parametrize("label", ["Cz-A1-C4-A2", "Cz-REF-C4-LE", "Cz-A1-A2"])
def test_halves_with_different_references_are_no_pair(label):
    assert parse_label(label).reference not in ("C4", "A2", "A1")


@pytest.mark.parametrize("pattern", ["EEG {}-REF-EEG {}-REF", "EEG {}-LE - EEG {}-LE", "EEG {}-Average-{}"])
@pytest.mark.parametrize("width", [15, 16])
def test_cut_labels_never_give_one_bipolar_signal_minus_another(pattern, width):
    signals = [(pattern.format(*name.split("-"))[:width].strip(), x) for name, x in PAIRS.items()]
    with pytest.raises(EegasrError, match="cut short"):
        channels_of(recording_of(signals))


def test_a_reference_that_is_cut_in_the_longer_labels_is_still_one_reference():
    assert_pairs(channels_of(recording_of([(f"EEG {name}-Reference"[:16], x) for name, x in SCALP])))


@pytest.mark.parametrize(
    ("signals", "old", "new"),
    [
        (SCALP, "O", "0"),
        ([(f"EEG {name}-REF", x) for name, x in SCALP], "O2", "02"),
        (list(PAIRS.items()), "O", "0"),
        (SCALP, "FP1", "Fpl"),
        (SCALP, "T", "Т"),
        (SCALP, "C", "С".encode("cp1251").decode("latin-1")),
    ],
)
def test_a_look_alike_letter_is_read_as_meant_with_a_warning(signals, old, new):
    signals = [(label.replace(old, new), values) for label, values in signals]
    assert_pairs(channels_of(recording_of(signals)))
    assert "was read as" in warnings_of(signals)


def test_an_input_numbered_01_is_no_electrode():
    assert_pairs(channels_of(recording_of([("01", OTHER), *SCALP])))
    lacking = [*(each for each in SCALP if each[0] != "O1"), *shaft("0{}", range(1, 5))]
    assert_pairs(channels_of(recording_of(lacking)), without=("T5-O1", "P3-O1"))


@pytest.mark.parametrize(
    "contacts",
    [
        shaft("C{}", range(1, 13)) + shaft("A{}", range(1, 9)),
        shaft("EEG F{}-Ref", range(1, 9)),
        shaft("POL T{}", range(1, 7)),
        shaft("C{}", range(1, 4)),
        shaft("P{}", sorted(range(1, 15), key=str)),
        shaft("O{}", range(10, 0, -1)),
        [("A1", OTHER), ("A2", OTHER), ("ECG", OTHER), *shaft("POL A{}", range(3, 11))],
    ],
)
@pytest.mark.parametrize("scalp_first", [False, True])
def test_depth_contacts_are_not_taken_for_the_scalp_electrodes_of_their_name(contacts, scalp_first):
    signals = SCALP + contacts if scalp_first else contacts + SCALP
    assert_pairs(channels_of(recording_of(signals)))
    assert "depth electrode" in warnings_of(signals)


def test_contacts_that_were_sorted_in_among_the_scalp_electrodes_leave_their_names_unused():
    signals = sorted(SCALP + shaft("C{}", range(1, 10)), key=lambda signal: signal[0])
    assert_pairs(
        channels_of(recording_of(signals)), without=[name for name in PAIRS if "C3" in name or "C4" in name]
    )


def test_labels_of_which_only_a_prefix_is_left_are_refused_as_cut():
    with pytest.raises(EegasrError, match="cut short"):
        channels_of(recording_of([(f"BrainVision RDA_{name}"[:16], x) for name, x in SCALP]))


def test_depth_contacts_form_no_pair_with_the_few_scalp_electrodes_beside_them():
    contacts = shaft("LA{}", range(1, 9)) + shaft("RH{}", range(1, 9)) + shaft("C{}", range(1, 7))
    with pytest.raises(EegasrError, match="depth electrode"):
        channels_of(recording_of([*contacts, ("Fz", OTHER), ("Cz", OTHER)]))


@pytest.mark.parametrize("cap", ["biosemi64", "easycap-M1", "standard_1020"])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_dense_cap_in_alphabetical_order_has_no_depth_contacts(cap):
    import mne

    names = set(mne.channels.make_standard_montage(cap).ch_names) - {"T3", "T4", "T5", "T6"}
    signals = [(name, OTHER) for name in sorted(names)] + shaft("EXG{}", range(1, 9))
    assert len(form_montage(recording_of(signals)).channels) >= 20
    assert not warnings_of(signals)


@pytest.mark.parametrize(("transducer", "forms"), [("depth electrode", 16), ("EMG", 16), ("EEG/EOG cup", 20)])
def test_the_transducer_field_can_say_that_a_signal_is_not_scalp_eeg(tmp_path, transducer, forms):
    content = bytearray(edf_bytes(scalp()))
    at = 256 + 19 * 16 + 6 * 80  # That of C3.
    content[at : at + len(transducer)] = transducer.encode()
    (tmp_path / "x.edf").write_bytes(content)
    assert len(form_montage(open_recording(tmp_path / "x.edf")).channels) == forms
