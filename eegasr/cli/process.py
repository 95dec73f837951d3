"""Settings for the whole process, which only the command line may make."""

import gc
import importlib
import io
import os
import signal
import sys

from eegasr.jobs.threads import THREAD_VARIABLES

GLIBC_TRIM_THRESHOLD, GLIBC_MMAP_THRESHOLD = -1, -3
MEGABYTE = 1 << 20


def prepare_process() -> None:
    """Call before NumPy is imported."""
    # Threads that would never be used take time to start.
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    # As an exception, SIGTERM lets partial files be removed and workers be stopped.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Redirected on Windows, the output has a code page that lacks most names. Errors are already escaped so.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    _keep_freed_memory()


def import_for_good(module: str) -> None:
    """Import with the garbage collector off, and spare it those objects later. That is a fifth of a start."""
    gc.disable()
    importlib.import_module(module)
    gc.freeze()
    gc.enable()


def has_screen() -> bool:
    """Whether a browser that is opened has a window, and does not take over the terminal."""
    return sys.platform in ("darwin", "win32") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))


def _keep_freed_memory() -> None:
    """Left alone, glibc returns each block's arrays to the kernel, which clears them again for the next."""
    if sys.platform != "linux":
        return
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(GLIBC_MMAP_THRESHOLD, 32 * MEGABYTE)
        mallopt(GLIBC_TRIM_THRESHOLD, 256 * MEGABYTE)
