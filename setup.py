"""What pyproject.toml cannot say: the optional kernels, and the default model's place in the package."""

import os
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# Each kernel, and whether it gains from AVX-512. The others wait for memory, not for arithmetic.
KERNELS = {
    "eegasr.nnet.back_end_kernel": True,
    "eegasr.nnet.waveform.network_kernel": True,
    "eegasr.nnet.waveform.inputs_kernel": False,
    "eegasr.features.cepstra_kernel": True,
    "eegasr.hmm.decoder_kernel": True,
    "eegasr.quality.extremes_kernel": False,
    "eegasr.recording.scale_kernel": False,
    "eegasr.recording.thin_kernel": False,
    "eegasr.search.smoothing_kernel": False,
    "eegasr.recording.resample_kernel": True,
}
# To cross-compile, as `make wheels` does: the folder of a Python for Windows, with its include/ and libs/.
WINDOWS_PYTHON = os.environ.get("EEGASR_WINDOWS_PYTHON")
PLATFORM = "win-amd64" if WINDOWS_PYTHON else sysconfig.get_platform()
IS_X86 = PLATFORM.endswith(("x86_64", "amd64"))


class BuildForWindows(build_ext):
    """Builds with Zig. MSVC lacks the vector extensions, and MinGW's GCC misaligns vectors on the stack."""

    def get_ext_filename(self, fullname: str) -> str:
        return fullname.replace(".", os.sep) + ".pyd"

    def build_extension(self, ext: Extension) -> None:
        python = Path(WINDOWS_PYTHON or sys.base_prefix)
        built = Path(self.build_temp, f"{ext.name}.pyd")  # The linker leaves other files beside it.
        target = Path(self.get_ext_fullpath(ext.name))
        for path in (built, target):
            path.parent.mkdir(parents=True, exist_ok=True)
        compiler = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-shared", "-s"]
        options = [*ext.extra_compile_args, *(f"-D{name}" for name, _ in ext.define_macros)]
        files = ["-I", python / "include", *ext.sources, python / "libs" / "python3.lib", "-o", built]
        if subprocess.run([*compiler, *options, *files]).returncode:
            raise CompileError(f"Zig could not build {ext.name}")
        self.copy_file(built, target)


def kernel(name: str, avx512: bool) -> Extension:
    """One build of a kernel."""
    return Extension(
        name + "_avx512" if avx512 else name,
        [name.replace(".", "/") + ".c"],
        depends=sorted(header.as_posix() for header in Path("eegasr").rglob("*.h")),
        define_macros=[("AVX512", None)] if avx512 else [],
        extra_compile_args=["-O3", "-ffp-contract=fast"],
        py_limited_api=True,
        optional=not WINDOWS_PYTHON,  # Without a C compiler, eegasr installs and runs on NumPy alone.
    )


kernels = [
    *(kernel(name, avx512=False) for name in KERNELS),
    *(kernel(name, avx512=True) for name, gains in KERNELS.items() if gains and IS_X86),
]
commands = {}
wheel = {"py_limited_api": "cp311"}
if WINDOWS_PYTHON or (PLATFORM == "win-amd64" and find_spec("ziglang")):
    commands["build_ext"] = BuildForWindows
    wheel["plat_name"] = PLATFORM
elif sys.platform == "win32":
    kernels = []

setup(
    packages=[*find_packages(include=["eegasr*"]), "eegasr.default_model"],
    package_dir={"eegasr.default_model": "models/default"},
    package_data={
        "": ["py.typed", "*.html", "*.css", "*.js", "*/*.html", "*/*.css", "*/*.js"],
        "eegasr.default_model": ["*"],
    },
    ext_modules=kernels,
    cmdclass=commands,
    options={"bdist_wheel": wheel},
)
