"""The folder of a simulated corpus, marked so that nobody takes it for the real one."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eegasr.corpus.importers.base import SIMULATED_MARK
from eegasr.files import whole_folder, write_text


@contextmanager
def simulated_folder(folder: Path, layout: str, seed: int) -> Iterator[Path]:
    """Yield a folder to fill. It takes the place of `folder` only if that is new, empty or simulated too."""
    mark = folder / SIMULATED_MARK
    earlier = mark.read_text(encoding="utf-8").splitlines() if mark.is_file() else []
    with whole_folder(folder, SIMULATED_MARK) as partial:
        yield partial
        listing = [f"- {path.name}" for path in sorted(partial.iterdir())]
        about = (
            f"Simulated by eegasr with seed {seed}, in the layout of {layout}. No signal or label is real."
        )
        write_text(partial / SIMULATED_MARK, "\n".join([about, "", *listing, ""]))
    # What an earlier simulation left would be imported with this one.
    for path in sorted(folder.iterdir()):
        if f"- {path.name}" in set(earlier) - set(listing):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
