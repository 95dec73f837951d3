"""Time the stages of annotating, a Baum-Welch pass, and the networks against their bare products,
torch and ONNX Runtime.

These are inner parts of the package, so this is the one script of any recipe that imports more than its
public API.
"""

import io
import json
import sys
import time
import tomllib
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import onnxruntime
import torch
from hmmlearn.hmm import GMMHMM

import eegasr
from eegasr.decoding import background_levels
from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.engine import Engine
from eegasr.decoding.nnet_scorer import NnetScorer
from eegasr.decoding.result import Result
from eegasr.features.frontend import FrontEnd
from eegasr.hmm import decoder
from eegasr.hmm.baum_welch import reestimate
from eegasr.hmm.convert import to_hmmlearn
from eegasr.hmm.statistics import accumulate_stats
from eegasr.model.tier import Tier
from eegasr.nnet import delta_measures
from eegasr.nnet.back_end import BackEnd
from eegasr.nnet.layout import layout_of
from eegasr.nnet.waveform.inputs import SAMPLES, Inputs, prepare
from eegasr.nnet.waveform.network import FACT_UNITS, FILTERS, LAYERS, WaveformNetwork
from eegasr.recording.blocks import Block
from eegasr.recording.electrodes import TCP_CHANNELS
from eegasr.recording.open import open_recording
from eegasr.recording.recording import Recording
from eegasr.recording.traces import Traces
from eegasr.search.beam import BeamSearch
from eegasr.search.ecg_check import EcgCheck
from eegasr.search.independent_sides import SideCheck
from eegasr.search.rules import Rules
from eegasr.training.nnet.waveform.modules import Tandem, Tensors

FRAMES_PER_HOUR = 22 * 36_000
# Each stage, with the methods whose time it gets.
STAGES = {
    "Reading": [(Recording, "read")],
    "Filter, resampling and montage": [(Traces, "read"), (CheckedSignal, "signal")],
    "Cepstra and deltas": [(FrontEnd, "vectors")],
    "Gaussians and Viterbi": [(decoder.Decoder, "scores")],
    "Signal quality": [(CheckedSignal, "quality")],
    "The waveform networks, with their inputs": [(WaveformNetwork, "vectors")],
    "The measures of rhythmic delta": [(delta_measures, "describe_delta")],
    "The back ends": [(NnetScorer, "score"), (BackEnd, "logits")],
    "The background's levels": [(background_levels, "measure_levels")],
    "The rules and the seizures' search": [(Rules, "decide"), (BeamSearch, "push")],
    "The tests of periodic runs, for sides and the ECG": [(SideCheck, "push"), (EcgCheck, "push")],
    "Summary": [(Result, "summary"), (eegasr.Summary, "__str__")],
    "Writing the csv": [(Result, "save")],
}
LAYOUT = layout_of(TCP_CHANNELS)
LENGTHS = (24, 88, 264)  # epochs
Run = Callable[[], np.ndarray]


class Stopwatch:
    """Charges time to the innermost stage that is running."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self._running, self._since = ["Other"], time.perf_counter()

    def charge(self) -> None:
        now = time.perf_counter()
        self.seconds[self._running[-1]] += now - self._since
        self._since = now

    def timed(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **options: Any) -> Any:
            self.charge()
            self._running.append(name)
            try:
                return function(*arguments, **options)
            finally:
                self.charge()
                self._running.pop()

        return wrapper


def stage_seconds(path: Path, raw: bool, out: Path) -> dict[str, float]:
    watch = Stopwatch()
    with ExitStack() as patches:
        for name, methods in STAGES.items():
            for owner, method in methods:
                patches.enter_context(
                    mock.patch.object(owner, method, watch.timed(name, getattr(owner, method)))
                )
        result = eegasr.annotate(path, raw=raw)
        str(result.summary())
        result.save(out / "stages.eegasr.csv", force=True)
    watch.charge()
    return {name: watch.seconds[name] * 3600 / result.duration for name in (*STAGES, "Other")}


def quickest(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def bare_product(terms: int, outputs: int) -> float:
    """Seconds for each vector of `terms` in NumPy's float32 product, at its best size, all in the cache."""
    matrix = np.ones((outputs, terms), np.float32)

    def at(frames: int) -> float:
        block, product = np.ones((terms, frames), np.float32), np.ones((outputs, frames), np.float32)
        return quickest(lambda: np.matmul(matrix, block, out=product), 200) / frames

    return min(map(at, (256, 512, 1024, 2048)))


def gaussians_product(tier: Tier) -> float:
    """Seconds per hour for `[x, x²]` times the Gaussians' matrix."""
    gaussians, terms = sum(hmm.weights.size for hmm in tier.hmms), 2 * tier.hmms[0].means.shape[-1]
    return FRAMES_PER_HOUR * bare_product(terms, gaussians)


def network_products(tier: Tier, path: Path, repeats: int) -> tuple[float, float, float]:
    """For an hour: a tier's products, its seconds from inputs to logits, and those of the products."""
    channels, epochs = tier.traces(open_recording(path)).channels, LENGTHS[-1]
    layout, back, good = layout_of(channels), tier.part("context"), np.ones((len(channels), epochs), bool)
    rng = np.random.default_rng(0)
    # How often each matrix serves a channel's epoch, its terms and its outputs.
    layers = [(1, matrix.shape[1] - 1, len(matrix)) for matrix in back.network.weights]
    if "waveform" in tier.parts:
        front, frames = tier.part("waveform"), SAMPLES
        given = prepare(rng.normal(0, 20, (len(channels), epochs * SAMPLES)), good, layout)
        for layer in LAYERS:
            frames //= layer.stride
            rows, outputs = front.layers[layer.name].shape
            layers.append((1 if layer is FACT_UNITS else frames, rows - 1, outputs))
        ours = quickest(lambda: back.logits(front.vectors_of(given, layout), good, layout), repeats)
    else:
        inputs = rng.normal(size=(len(back.centre), *good.shape)).astype(np.float32)
        ours = quickest(lambda: back.logits(inputs, good, layout), repeats)
    cells = 3600 * len(channels)
    bare = sum(uses * bare_product(terms, outputs) for uses, terms, outputs in layers)
    return cells * float(np.prod(layers, axis=1).sum()), ours * 3600 / epochs, cells * bare


def baum_welch(tier: Tier, path: Path, examples: int) -> dict[str, float]:
    vectors = Engine(tier, tier.traces(open_recording(path))).features(Block(0, 0, 200, 250))[1]
    sequences, hmm = np.concatenate(vectors)[:examples], tier.hmms[-1]
    frames, floors = np.concatenate(sequences, dtype=float), np.full(vectors.shape[-1], 1e-4)

    def theirs() -> None:
        to_hmmlearn(hmm).set_params(n_iter=1).fit(frames, [sequences.shape[1]] * len(sequences))

    # hmmlearn's fit runs k-means even when it is given every parameter. That is no part of a pass.
    def only_priors(self: GMMHMM, *_: object) -> None:
        self._init_covar_priors()
        self._fix_priors_shape()

    with mock.patch.object(GMMHMM, "_init", only_priors), np.errstate(all="ignore"):
        stock = quickest(theirs, 3)
    return {
        "hmmlearn": stock,
        "ours": quickest(lambda: reestimate(hmm, accumulate_stats(hmm, sequences), floors, 10), 3),
    }


def kernels_in_use() -> str:
    if decoder.kernel is None:
        return "not built"
    return "with AVX-512" if decoder.kernel.__spec__.name.endswith("avx512") else "without AVX-512"


class Exportable(Tandem):
    """The exporter passes plain tensors, and needs the first layer to be a convolution."""

    def forward(self, *tensors: torch.Tensor) -> torch.Tensor:
        return super().forward(Tensors(*tensors))[0].permute(2, 0, 1)

    def _filter(self, waves: torch.Tensor) -> torch.Tensor:
        return self._convolve(FILTERS, waves)


def runtimes(model: eegasr.Model, given: Inputs) -> dict[str, Run]:
    front, back, context = (
        model.tiers[0].part("waveform"),
        model.tiers[0].part("context"),
        model.config.context,
    )
    module = Exportable(front.width, context.width, context.layers, context.spans, len(model.labels))
    module.adopt(front, back.network)
    module, tensors = module.eval().requires_grad_(False), Tensors.of([given], LAYOUT)

    graph, options = io.BytesIO(), onnxruntime.SessionOptions()
    torch.onnx.export(module, tuple(tensors), graph, input_names=Tensors._fields, dynamo=False)
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph.getvalue(), options, ["CPUExecutionProvider"])
    feed = {name: tensor.numpy() for name, tensor in tensors._asdict().items()}

    return {
        "eegasr": lambda: back.logits(front.vectors_of(given, LAYOUT), given.good > 0, LAYOUT),
        f"torch {torch.__version__}": lambda: module(*tensors).numpy(),
        f"ONNX Runtime {onnxruntime.__version__}": lambda: session.run(None, feed)[0],
    }


def network_seconds(model: eegasr.Model, repeats: int) -> dict[str, float]:
    """Seconds per hour on one thread, from prepared inputs to logits, at each runtime's best length."""
    warnings.simplefilter("ignore")  # The exporter warns that it fixes the shapes.
    torch.set_num_threads(1)
    rng, best = np.random.default_rng(0), {}
    for epochs in LENGTHS:
        signal = rng.normal(0, 20, (len(TCP_CHANNELS), epochs * SAMPLES))
        runs = runtimes(model, prepare(signal, np.ones((len(signal), epochs), bool), LAYOUT))
        for run in runs.values():
            np.testing.assert_allclose(run(), runs["eegasr"](), atol=5e-2)
        for _ in range(repeats):
            for name, run in runs.items():
                began = time.perf_counter()
                run()
                best[name] = min(best.get(name, np.inf), (time.perf_counter() - began) * 3600 / epochs)
    return best


def main(sizes: dict, out: Path) -> None:
    model, path = eegasr.Model.load(), out / "edf" / f"{sizes['hours'][1]}h.edf"
    figures = {
        "model": model.name,
        "hmms": len(model.tiers[0].hmms),
        "kernels": kernels_in_use(),
        "raw": stage_seconds(path, True, out),
        "default": stage_seconds(path, False, out),
        "product": gaussians_product(model.tiers[0]),
        "products": {
            tier.name or "six labels": network_products(tier, path, 4 * sizes["repeats"])
            for tier in model.tiers
        },
        "baum_welch": baum_welch(model.tiers[0], path, sizes["baum_welch_examples"]),
        "network": network_seconds(model, 4 * sizes["repeats"]),
    }
    # If the package stops calling a method, its stage's time would pass to "Other" unseen.
    if idle := [name for name in STAGES if not figures["raw"][name] and not figures["default"][name]]:
        sys.exit(f"No time was measured for: {'; '.join(idle)}. Mend STAGES in {__file__}.")
    (out / "stages.json").write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]))
