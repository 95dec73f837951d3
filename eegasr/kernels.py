"""The optional compiled kernels. Where one is not built, its NumPy twin gives the same results, slower.

They are C and not numba, because numba takes longer to start than eegasr takes to annotate an hour.
"""

import os
from importlib import import_module
from types import ModuleType


def load_kernel(name: str) -> ModuleType | None:
    """The compiled module, unless it is missing, unfit for this processor, or `EEGASR_KERNELS=off`."""
    if os.environ.get("EEGASR_KERNELS") == "off":
        return None
    try:
        return import_module(name)
    except ImportError:
        return None
