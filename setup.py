"""What pyproject.toml cannot say: the optional kernels, and the default model's place in the package."""

from setuptools import Extension, find_packages, setup

KERNELS = (
    "eegasr.classifiers.waveform.convolve_kernel",
    "eegasr.features.cepstra_kernel",
    "eegasr.hmm.decoder_kernel",
    "eegasr.hmm.smoothing_kernel",
    "eegasr.recording.resample_kernel",
)

setup(
    packages=[*find_packages(include=["eegasr*"]), "eegasr.default_model"],
    package_dir={"eegasr.default_model": "models/default"},
    package_data={
        "": ["py.typed", "*.html", "*.css", "*.js", "*/*.html", "*/*.css", "*/*.js"],
        "eegasr.default_model": ["*"],
    },
    ext_modules=[
        Extension(
            name,
            [name.replace(".", "/") + ".c"],
            depends=["eegasr/kernel.h"],
            extra_compile_args=["-O3", "-ffp-contract=fast"],
            py_limited_api=True,
            optional=True,  # Without a C compiler, eegasr installs and runs on NumPy alone.
        )
        for name in KERNELS
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
