"""Write the benchmark's EDF files: 15 simulated minutes of 22-channel EEG at 256 Hz, cut or repeated."""

import shutil
import sys
import tomllib
from pathlib import Path

import pyedflib.highlevel

from eegasr.simulate.recording import simulate_recording

SECONDS, RATE, LIMIT = 900, 256, 3276.7
RECORD_COUNT_FIELD = slice(236, 244)


def write_length(path: Path, header: bytes, records: bytes, seconds: int) -> None:
    """Plain EDF has no time stamps, so its one-second records can simply be repeated."""
    counted = bytearray(header)
    counted[RECORD_COUNT_FIELD] = f"{seconds:<8d}".encode()
    with path.open("wb") as file:
        file.write(counted)
        for done in range(0, seconds, SECONDS):
            file.write(records[: len(records) // SECONDS * (seconds - done)])


def main(sizes: dict, out: Path) -> None:
    folder = out / "edf"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "short").mkdir(parents=True)
    simulated = simulate_recording(0, SECONDS, rate=RATE, ears=True)
    headers = pyedflib.highlevel.make_signal_headers(
        list(simulated.labels), sample_frequency=RATE, physical_min=-LIMIT, physical_max=LIMIT
    )
    source = folder / "source.edf"
    signals = simulated.data.clip(-LIMIT, LIMIT).astype(float, order="C")
    pyedflib.highlevel.write_edf(str(source), signals, headers, file_type=pyedflib.FILETYPE_EDF)
    content, header_size = source.read_bytes(), 256 * (len(headers) + 1)
    lengths = {"clip": 10, "stock": sizes["stock_seconds"]}
    lengths |= {f"{hours}h": round(hours * 3600) for hours in sizes["hours"]}
    lengths |= {f"short/{number:04d}": sizes["short_seconds"] for number in range(sizes["short_files"])}
    for name, seconds in lengths.items():
        write_length(folder / f"{name}.edf", content[:header_size], content[header_size:], seconds)


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
