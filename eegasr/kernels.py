"""The optional compiled kernels. Where one is not built, its NumPy twin gives the same results, slower.

They are C and not numba, because numba takes longer to start than eegasr takes to annotate an hour.
"""

import os
from importlib import import_module
from types import ModuleType

# For each value of EEGASR_KERNELS, the builds to try, the best first. Only some kernels have the first.
BUILDS = {"on": ("_avx512", ""), "avx2": ("",), "off": ()}


def load_kernel(name: str) -> ModuleType | None:
    """The best build of a compiled module that this processor can run and `EEGASR_KERNELS` allows."""
    for build in BUILDS.get(os.environ.get("EEGASR_KERNELS", "on"), BUILDS["on"]):
        try:
            return import_module(name + build)
        except ImportError:
            continue
    return None
