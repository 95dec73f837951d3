"""Made-up BrainVision, Persyst and Nicolet files of the same signals, with any header a test wants."""

import numpy as np

from eegasr.recording.montage import TCP_CHANNELS
from tests.support.edf_files import TEN_TWENTY, scalp

RATE = 100
DIGITAL = {signal.label: signal.digital.ravel() for signal in scalp(records=8)}
MICROVOLTS = {label.upper(): digital / 10 for label, digital in DIGITAL.items()}
PAIRS = {
    name: MICROVOLTS[name.split("-")[0]] - MICROVOLTS[name.split("-")[1]]
    for name in TCP_CHANNELS
    if "A" not in name
}
PATIENT = (
    "[Patient]\nFirst=Ottoline\nSex=f\nHand=r\nBirthDate=05/02/51\nTestDate=2020.03.02\nTestTime=10:00:00\n"
)


def interleaved(signals=DIGITAL, dtype="<i2"):
    return np.array(list(signals.values())).T.astype(dtype).tobytes()


def brainvision(path, signals=DIGITAL, references=None, data=None, markers=None, unit="µV", more=""):
    lines = [
        f"Ch{number}={label},{(references or {}).get(label, '')},0.1,{unit}"
        for number, label in enumerate(signals, 1)
    ]
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={data or path.stem + '.eeg'}\nMarkerFile={markers or path.stem + '.vmrk'}\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(signals)}\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "\n".join([*lines, more]),
        encoding="utf-8",
    )
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0,20200302100000250000\n"
    )
    path.with_suffix(".eeg").write_bytes(interleaved(signals))
    return path


def persyst(path, times="0=36000", patient=PATIENT, data=None, labels=TEN_TWENTY, more=""):
    channels = "".join(f"{label}-Ref={TEN_TWENTY.index(label) + 1}\n" for label in labels)
    path.write_text(
        f"[FileInfo]\nFile={data or path.stem + '.dat'}\nFileType=Interleaved\nSamplingRate={RATE}\n"
        f"HeaderLength=0\nCalibration=0.1\nWaveformCount=19\nDataType=0\n{patient}"
        f"[ChannelMap]\n{channels}[SampleTimes]\n{times}\n{more}"
    )
    path.with_suffix(".dat").write_bytes(interleaved())
    return path


def nicolet(path, patient="1"):
    path.with_suffix(".head").write_text(
        f"start_ts=2020-03-02 10:00:00.500\nnum_samples=800\nsample_freq={RATE}\nconversion_factor=0.1\n"
        f"num_channels=19\nelec_names=[{','.join(TEN_TWENTY)}]\npat_id={patient}\nsample_bytes=2\n"
    )
    path.write_bytes(interleaved())
    return path


def assert_pairs(formed, without=()):
    """The channels are the TCP pairs of the made-up signals, to the sample."""
    assert list(formed) == [name for name in PAIRS if name not in without], list(formed)
    for name, microvolts in formed.items():
        np.testing.assert_allclose(microvolts, PAIRS[name], atol=1e-3, err_msg=name)
