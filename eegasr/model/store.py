"""A model as a folder: `model.json` and `.npz` arrays, with no pickles."""

import hashlib
import io
import json
import shutil
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from eegasr.context.second_pass import SecondPass
from eegasr.errors import EegasrError
from eegasr.files import whole_folder
from eegasr.model.config import NAMED_MONTAGES, Config
from eegasr.model.model import Arrays, Model
from eegasr.settings import build_settings, require
from eegasr.version import __version__

MARKER = "model.json"
MONTAGE_FILE = "montage.txt"
FORMAT_VERSION = 1
OPTIONAL_PARTS = ("hmms", "context", "classifier")


def default_model_folder() -> Path:
    """The shipped model: inside an installed package, or beside a checked-out one."""
    package = Path(__file__).parents[1]
    installed = package / "default_model"
    return installed if installed.is_dir() else package.parent / "models" / "default"


def save_model(model: Model, folder: Path) -> None:
    """Write `folder`, replacing only an earlier model. Equal models give equal bytes."""
    config = model.config
    with whole_folder(folder, MARKER) as partial:
        if config.signal.montage not in NAMED_MONTAGES:
            shutil.copyfile(config.signal.montage, partial / MONTAGE_FILE)
            config = replace(config, signal=replace(config.signal, montage=MONTAGE_FILE))
        digests = {}
        for name, arrays in model.parts.items():
            content = _packed(arrays)
            (partial / f"{name}.npz").write_bytes(content)
            digests[name] = hashlib.sha256(content).hexdigest()
        description = {
            "format_version": FORMAT_VERSION,
            "eegasr_version": __version__,
            "labels": model.labels,
            "config": asdict(config),
            "training": model.training,
            "sha256": digests,
        }
        (partial / MARKER).write_text(json.dumps(description, indent=1) + "\n", encoding="utf-8")
    for name in set(OPTIONAL_PARTS) - set(model.parts):
        (folder / f"{name}.npz").unlink(missing_ok=True)  # The replaced model's.


def load_model(folder: Path | None) -> Model:
    """Read and check a model. Its name is the folder's, with a digest of its content: `default-1a2b3c4d`."""
    if folder == Path("default") and not folder.exists():
        folder = None
    stem = "default" if folder is None else folder.resolve().name
    folder = folder or default_model_folder()
    if not (folder / MARKER).is_file():
        cause = f"has no {MARKER}" if folder.is_dir() else "no such model folder"
        raise EegasrError(f"{folder}: {cause}. Name a folder that 'eegasr train' wrote.")
    try:
        description = json.loads((folder / MARKER).read_text(encoding="utf-8-sig"))
        version = description["format_version"]
        if version <= FORMAT_VERSION:
            return _read(folder, description, stem)
    except (
        EegasrError,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        zipfile.BadZipFile,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".?")
        if isinstance(error, json.JSONDecodeError | UnicodeDecodeError):
            cause = f"{MARKER} is not JSON"
        raise EegasrError(f"{folder}: the model is damaged ({cause}). Copy or train it again.") from error
    raise EegasrError(
        f"{folder}: has model format {version}; this eegasr reads up to {FORMAT_VERSION}. Upgrade eegasr."
    )


def _packed(arrays: Arrays) -> bytes:
    # np.savez stamps each member with the time of day, so equal models would differ.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def _read(folder: Path, description: dict, stem: str) -> Model:
    parts = {}
    for name, digest in description["sha256"].items():
        path = folder / f"{name}.npz"
        require(name.isidentifier() and path.is_file(), f"{name}.npz is missing")
        content = path.read_bytes()
        require(hashlib.sha256(content).hexdigest() == digest, f"{path.name} does not match its checksum")
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            parts[name] = dict(arrays)
    identity = json.dumps([description[key] for key in ("labels", "config", "sha256")], sort_keys=True)
    model = Model(
        build_settings(Config, description["config"]).with_montage_under(folder),
        tuple(description["labels"]),
        parts,
        dict(description["training"]),
        f"{stem}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}",
    )
    _check(model)
    return model


def _check(model: Model) -> None:
    config, front = model.config, model.parts["frontend"]
    require(len(front.get("taps", ())) == config.signal.taps, "the filter does not have signal.taps taps")
    if config.uses_frames and config.features.frontend == "mfcc":
        shape = (config.features.filters, config.features.fft_size // 2 + 1)
        require(front["filter_bank"].shape == shape, "the filter bank does not fit [features]")
    if config.classifier is not None:
        from eegasr.decoding.segments import check_classifier

        check_classifier(model)
        return
    for hmm in model.hmms:
        fault = hmm.fault()
        require(fault is None, f"hmms.npz: {fault}")
    require(
        len(model.hmm_names) == len(model.hmms) and sorted(set(model.hmm_labels)) == sorted(model.labels),
        "the labels are not those of the HMMs",
    )
    if "context" in model.parts:
        SecondPass.from_arrays(model.parts["context"]).check(len(model.labels))
