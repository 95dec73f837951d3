import numpy as np
import pytest

from eegasr.errors import EegasrError
from eegasr.model.config import read_config
from eegasr.nnet import back_end
from eegasr.nnet.layout import layout_of
from eegasr.nnet.network import Network
from eegasr.nnet.waveform import inputs
from eegasr.nnet.waveform import network as waveform
from eegasr.nnet.waveform.convolve import convolve, mix
from eegasr.nnet.waveform.network import (
    COMPLEXES,
    FACT_UNITS,
    FAR,
    FILTERS,
    SHAPES,
    WaveformNetwork,
    shapes,
)
from eegasr.recording.electrodes import TCP_CHANNELS

SIZE = 250


@pytest.fixture(scope="module")
def network():
    rng = np.random.default_rng(0)
    return WaveformNetwork.from_arrays(
        {name: rng.normal(0, rows**-0.5, (rows + 1, columns)) for name, (rows, columns) in shapes(12).items()}
    )


def noise(epochs, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (len(TCP_CHANNELS), epochs * SIZE)).astype(np.float32)


def vectors(network, signal, good=None, channels=TCP_CHANNELS):
    good = np.ones((len(signal), signal.shape[1] // SIZE), bool) if good is None else good
    return network.vectors(signal, good, layout_of(channels))


def test_an_epoch_reaches_exactly_as_far_as_the_network_declares(network, monkeypatch):
    monkeypatch.setattr(waveform, "kernel", None)  # Its rounding depends on the size of what lies near.
    signal = noise(21)
    changed = signal.copy()
    changed[:, 10 * SIZE : 11 * SIZE] = 30 * noise(1, seed=1)
    moved = np.abs(vectors(network, changed) - vectors(network, signal)).max(axis=(0, 1)) > 1e-5
    assert np.flatnonzero(moved).tolist() == list(
        range(10 - network.epochs_after, 11 + network.epochs_before)
    )


def test_a_faulty_channel_counts_as_a_missing_one(network):
    signal, good = noise(6), np.ones((len(TCP_CHANNELS), 6), bool)
    signal[-1], good[-1] = 1e5 * signal[-1], False
    without = vectors(network, signal[:-1], channels=TCP_CHANNELS[:-1])
    assert vectors(network, signal, good)[:, :-1] == pytest.approx(without, abs=1e-4)


@pytest.mark.parametrize("gain", [0, 1e-6, 1e6])
def test_one_second_of_any_size_gives_finite_vectors(network, gain):
    assert np.isfinite(vectors(network, gain * noise(1))).all()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"context": {"inputs": ["wave"]}}, "one or more of measures, scores, waveform"),
        ({"context": {"inputs": ["waveform"]}, "epoch": 2.0}, r"ends at 21\.6 Hz or below"),
        ({"waveform": {"width": 50}}, "multiple of 12"),
        ({"context": {"lowest_thresholds": [0.8, 0.95, 0.15]}}, "no lowest may be above its highest"),
    ],
)
def test_settings_that_cannot_work_are_refused(tables, message):
    with pytest.raises(EegasrError, match=message):
        read_config(tables)


@pytest.mark.parametrize("units", [8, 24, 40, 104, 10])
@pytest.mark.parametrize("layer", [FILTERS, SHAPES, COMPLEXES, FAR, FACT_UNITS], ids=lambda layer: layer.name)
def test_a_layer_is_the_textbook_convolution(layer, units):
    rng, frames = np.random.default_rng(0), 7 * layer.stride
    values = rng.normal(size=(3, frames, 5)).astype(np.float32)
    matrix = rng.normal(size=(5 * layer.taps + 1, units)).astype(np.float32)
    padded = np.pad(values, ((0, 0), (layer.padding, layer.padding), (0, 0)))
    windows = padded[:, np.arange(0, frames, layer.stride)[:, None] + layer.dilation * np.arange(layer.taps)]
    expected = windows.reshape(3, 7, -1) @ matrix[:-1] + matrix[-1]
    np.testing.assert_allclose(convolve(layer, matrix, values, None, False), expected, atol=1e-4)
    added = convolve(layer, matrix, values, np.ones((3, 7, units), np.float32), True)
    np.testing.assert_allclose(added, 1 + np.maximum(expected, 0), atol=1e-4)


@pytest.mark.parametrize(("width", "shared", "epochs"), [(12, 3, 1), (40, 12, 30), (100, 30, 13)])
def test_mixing_is_a_layer_on_the_means_of_related_channels(width, shared, epochs):
    rng, related = np.random.default_rng(0), layout_of(TCP_CHANNELS).related
    units = rng.normal(size=(len(TCP_CHANNELS), 8 * epochs, width)).astype(np.float32)
    shares = rng.random((4, len(units), epochs + 2), np.float32)[..., 1:-1]
    matrix = rng.normal(0, 0.1, (width + 4 * shared + 1, width)).astype(np.float32)
    means = np.einsum("rco,ofs,rcf->cfrs", related, units[..., :shared], shares.repeat(8, axis=2))
    seen = np.dstack([units, means.reshape(*units.shape[:2], -1)])
    expected = units + np.maximum(seen @ matrix[:-1] + matrix[-1], 0)
    mix(matrix, units, related, shares)
    np.testing.assert_allclose(units, expected, atol=1e-4)


@pytest.mark.parametrize("channels", [TCP_CHANNELS, ("C3-CZ",)], ids=len)
@pytest.mark.parametrize(("width", "epochs"), [(12, 1), (24, 7), (48, 250), (132, 13)])
def test_the_kernel_gives_the_vectors_of_its_twin(arithmetic, monkeypatch, width, epochs, channels):
    rng = np.random.default_rng(0)
    matrices = {
        name: rng.normal(0, rows**-0.5, (rows + 1, units)) for name, (rows, units) in shapes(width).items()
    }
    given = WaveformNetwork.from_arrays(matrices), noise(epochs)[: len(channels)]
    good = rng.random((len(channels), epochs)) < 0.8
    found = vectors(*given, good, channels)
    monkeypatch.setattr(waveform, "kernel", None)
    np.testing.assert_allclose(found, vectors(*given, good, channels), atol=2e-3 * found.max())


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    ("inputs", "width", "layers", "labels", "spans", "epochs"),
    [
        (96, 48, 3, 6, (1, 4), 120),
        (21, 18, 1, 2, (0, 2, 30), 3),
        (5, 100, 2, 19, (2,), 49),
        (3, 3, 1, 2, (1,), 1),
    ],
)
def test_the_kernel_gives_the_logits_of_its_twin(
    arithmetic, monkeypatch, order, inputs, width, layers, labels, spans, epochs
):
    rng, cells = np.random.default_rng(0), (len(TCP_CHANNELS), epochs)
    network = Network.random(rng, inputs, width, layers, labels, spans)
    back = back_end.BackEnd(network, rng.normal(size=inputs), rng.uniform(0.2, 2, inputs))
    values = rng.normal(0, 3, (inputs, *cells)).astype(np.float32, order=order)
    given = values, rng.random(cells) < 0.8, layout_of(TCP_CHANNELS)
    found = back.logits(*given)
    monkeypatch.setattr(back_end, "kernel", None)
    np.testing.assert_allclose(found, back.logits(*given), atol=1e-3 * np.abs(found).max())


@pytest.mark.parametrize("weight", [1e-30, 1, -1e6])
def test_the_largest_sum_does_not_overflow(arithmetic, weight):
    first, middle, last = (np.zeros(shape, np.float32) for shape in Network.shapes(300, 3, 1, 2))
    first[:, :-1], last[0, 0] = weight, 1
    back, cells = back_end.BackEnd.on_vectors(Network([first, middle, last])), (len(TCP_CHANNELS), 2)
    values = np.full((300, *cells), 6 * np.sign(weight), np.float32)
    logits = back.logits(values, np.ones(cells, bool), layout_of(TCP_CHANNELS))
    assert logits[0] == pytest.approx(np.full(cells, 1800 * abs(weight)), rel=2e-3, abs=1e-9)


@pytest.mark.parametrize("channels", [TCP_CHANNELS, ("E1", "E2", "E3"), ("C3-CZ",)], ids=len)
@pytest.mark.parametrize("size", [50, 96, 250])
def test_the_kernel_prepares_the_inputs_of_its_twin(arithmetic, monkeypatch, size, channels):
    rng = np.random.default_rng(0)
    signal = (rng.lognormal(2, 2, (len(channels), 1)) * rng.normal(size=(len(channels), 9 * size))).astype(
        "f4"
    )
    given = signal[:, size:-size], rng.random((len(channels), 7)) < 0.8, layout_of(channels)
    found = inputs.prepare(*given)
    monkeypatch.setattr(inputs, "kernel", None)
    for values, expected in zip(found, inputs.prepare(*given), strict=True):
        np.testing.assert_allclose(values, expected, atol=1e-4)
