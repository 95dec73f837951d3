"""What was understood of a recording, as plain data."""

from typing import Any

from eegasr.errors import EegasrError
from eegasr.recording.electrodes import POSITIONS, Leads
from eegasr.recording.montage import Derivation, form_montage
from eegasr.recording.naming import name_signals
from eegasr.recording.recording import Recording


def describe_recording(recording: Recording, montage: str = "tcp") -> dict[str, Any]:
    """Signals, gaps, channels and repairs. Notes are only counted."""
    try:
        derivation, refusal = form_montage(recording, montage), None
    except EegasrError as error:
        derivation, refusal = (
            Derivation((), (), (), None, ()),
            str(error).removeprefix(f"{recording.source}: "),
        )
    uses = {derivation.ecg: "ecg"} | dict.fromkeys(derivation.used, "eeg")
    naming = name_signals(recording.signals)
    signals = [
        {
            "label": signal.label,
            "electrode": _electrode(naming.leads.get(index)),
            "rate": signal.rate,
            "unit": signal.unit,
            "read_as": signal.read_as or None,
            "typical_microvolts": None if signal.problem else float(f"{signal.amplitude:.3g}"),
            "offset_microvolts": round(signal.offset, 1),
            "use": uses.get(index),
            "problem": signal.problem or None,
        }
        for index, signal in enumerate(recording.signals)
    ]
    repairs = list(recording.repairs)
    if shifted := sum(1 for signal in recording.signals if signal.offset):
        repairs.append(f"a constant offset of more than 5 mV was taken off {shifted} of the signals")
    return {
        "kind": "recording",
        "name": recording.name,
        "start": recording.start.isoformat() if recording.start else None,
        "duration": recording.duration,
        "recorded": round(sum(stretch.duration for stretch in recording.stretches), 9),
        "stretches": [{"start": stretch.start, "stop": stretch.stop} for stretch in recording.stretches],
        "notes": len(recording.notes),
        "signals": signals,
        "montage": montage,
        "channels": [
            {"name": name, "plus": plus, "minus": minus}
            for name, plus, minus in zip(derivation.channels, derivation.plus, derivation.minus, strict=True)
        ],
        "refusal": refusal,
        "warnings": [
            text.removeprefix(f"{recording.source}: ") for text in (*recording.warnings, *derivation.warnings)
        ],
        "repairs": repairs,
    }


def _electrode(leads: Leads | None) -> str | None:
    if leads is None:
        return None
    return "-".join(leads) if leads.reference in POSITIONS else leads.electrode
