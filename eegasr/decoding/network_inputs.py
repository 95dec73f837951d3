"""What a back end takes of each channel-epoch: the inputs that its config names."""

from functools import partial

import numpy as np

from eegasr.decoding.checked_signal import CheckedSignal
from eegasr.decoding.engine import Engine
from eegasr.model.tier import Tier
from eegasr.nnet import delta_measures, descriptors, spectrum
from eegasr.nnet.layout import layout_of
from eegasr.nnet.waveform.inputs import SAMPLES
from eegasr.nnet.waveform.network import WaveformNetwork
from eegasr.quality.assess import is_fault
from eegasr.quality.mending import fill_bad_samples
from eegasr.recording.blocks import Block
from eegasr.recording.traces import Traces


class NetworkInputs:
    """An epoch's inputs depend on `epochs_before` and `epochs_after` it of the filtered signal."""

    def __init__(self, tier: Tier, traces: Traces, engine: type[Engine] = Engine) -> None:
        self._tier, self._traces, self._names = tier, traces, tier.config.context.inputs
        self._engine = engine(tier, traces) if "scores" in self._names else None
        contexts = [self._engine.context_epochs] if self._engine else []
        if "measures" in self._names:
            each_side = descriptors.context_epochs(tier.config.epoch)
            contexts.append((each_side, each_side))
        if "waveform" in self._names:
            contexts.append((WaveformNetwork.epochs_before, WaveformNetwork.epochs_after))
        if "spectrum" in self._names:
            contexts.append((spectrum.context_epochs(tier.config.epoch),) * 2)
        if "delta" in self._names:
            contexts.append((delta_measures.CONTEXT_EPOCHS,) * 2)
        self.epochs_before, self.epochs_after = map(max, zip(*contexts, strict=True))

    def of(self, block: Block, checked: CheckedSignal | None = None) -> tuple[np.ndarray, np.ndarray]:
        """`inputs[inputs, channels, epochs]` and each cell's quality, the same wherever the block is cut."""
        tier, traces, layout = self._tier, self._traces, layout_of(self._traces.channels)
        wide, inner = block.widened(traces, self.epochs_before, self.epochs_after)
        checked = checked or CheckedSignal(traces, wide)
        signal, quality = partial(checked.signal, traces, wide), checked.quality(traces, wide)
        good, inputs = ~is_fault(quality), []
        if "measures" in self._names:
            inputs.append(descriptors.describe(signal(wide.size), traces.rate, good, layout)[..., inner])
        if self._engine:
            engine = self._engine.on(fill_bad_samples(traces)) if checked.is_near_fault else self._engine
            scores = tier.label_scores(engine.scan(block).scores)
            inputs.append(descriptors.describe_scores(scores, tier.config.epoch_frames))
        if "waveform" in self._names:
            inputs.append(tier.part("waveform").vectors(signal(SAMPLES), good, layout)[..., inner])
        if "spectrum" in self._names:
            inputs.append(spectrum.describe_spectrum(signal(wide.size), traces.rate, good)[..., inner])
        if "delta" in self._names:
            inputs.append(
                delta_measures.describe_delta(signal(delta_measures.RATE), good, layout)[..., inner]
            )
        return np.concatenate(inputs) if len(inputs) > 1 else inputs[0], quality[:, inner]
