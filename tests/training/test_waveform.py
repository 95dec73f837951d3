import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

if not os.environ.get("CI"):
    pytest.importorskip("torch", reason="training the waveform network needs the extra 'waveform'")

import torch

import eegasr
from eegasr.model.config import read_config
from eegasr.model.tier import Tier
from eegasr.nnet.back_end import BackEnd
from eegasr.nnet.layout import layout_of
from eegasr.nnet.waveform.inputs import SAMPLES, prepare
from eegasr.recording.electrodes import TCP_CHANNELS
from eegasr.recording.thin import thinned
from eegasr.simulate import Simulated, background, compose_example, scalp
from eegasr.simulate.recording import simulate_recording
from eegasr.training.nnet.waveform import fit
from eegasr.training.nnet.waveform.examples import from_simulated
from eegasr.training.nnet.waveform.modules import Tandem, Tensors
from tests.support.material import simulated_material
from tests.support.models import ELECTRODES, tone_corpus, tone_signals

pytestmark = pytest.mark.filterwarnings("ignore::eegasr.errors.EegasrWarning")
SMALL = {
    "hmm": {"mixtures": 1, "passes": 1},
    "context": {"inputs": ["waveform"], "live": True, "width": 12, "layers": 1},
    "waveform": {"width": 12, "passes": 3, "examples": 64},
}
CONFIG = read_config(SMALL)
LABELS = CONFIG.labels.order


@pytest.mark.parametrize(("epochs", "spans"), [(1, (1,)), (13, (1,)), (9, (1, 4))])
def test_numpy_gives_the_probabilities_of_torch(arithmetic, epochs, spans):
    torch.manual_seed(0)
    tandem, rng, layout = Tandem(24, 12, 2, spans, 6), np.random.default_rng(0), layout_of(TCP_CHANNELS)
    for weights in tandem.parameters():
        weights.data += 0.05 * torch.randn_like(weights)  # Or the biases would all be zero.
    signal, good = rng.normal(0, 20, (22, epochs * 250)), rng.random((22, epochs)) > 0.15
    expected = tandem(Tensors.of([prepare(signal, good, layout)], layout))[0].softmax(dim=2).detach().numpy()
    front, back = tandem.export()
    found = BackEnd.on_vectors(back).probabilities(front.vectors(signal, good, layout), good, layout)
    assert np.moveaxis(found, 0, 2)[good] == pytest.approx(
        expected[good], abs=1e-5 if arithmetic == "numpy" else 3e-4
    )
    assert expected[good].std(axis=0).min() > 1e-3


def test_a_composed_example_has_the_signal_that_a_file_would_give():
    simulated = simulate_recording(0, 20, rate=200, ears=True)
    recording = eegasr.Recording(simulated.data, simulated.rate, simulated.labels)
    read = thinned(Tier.untrained(CONFIG).traces(recording).read(0, 0, 5000), 20, SAMPLES)
    example = from_simulated(simulated, LABELS, CONFIG.signal)
    # The cosine transform's samples lie 3 ms later, which a slow wave hardly shows.
    assert np.corrcoef(example.signal.ravel(), read.ravel())[0, 1] > 0.97
    assert example.signal.std() == pytest.approx(read.std(), rel=0.02)


@pytest.mark.parametrize(("rate", "seconds"), [(80, 4), (256, 4.7)])
def test_an_example_may_have_any_rate_length_and_spelling(rate, seconds):
    wave = 50 * np.sin(2 * np.pi * 5 * np.arange(round(seconds * rate)) / rate)
    events = [
        eegasr.Event("", 0, 9, "bckg"),
        eegasr.Event("t7-f7", 1.1, 1.3, "spsw"),
        eegasr.Event("P7", 1.9, 3.2, "artf"),
    ]
    made = Simulated(np.outer([1, 0, 0, 9], wave), rate, ("EEG F7-REF", "T7", "p7", "ECG"), events)
    example = from_simulated(made, LABELS, CONFIG.signal)
    assert example.channels == ("F7-T3", "T3-T5")
    assert example.signal.std(axis=1) == pytest.approx([50 / 2**0.5, 0], abs=1)
    assert np.array(LABELS)[example.truth].tolist() == [
        ["bckg", "spsw", "bckg", "bckg"],
        ["bckg", "bckg", "artf", "bckg"],
    ]


@pytest.fixture
def draw(monkeypatch):
    monkeypatch.setattr(fit, "COUNTED_EXAMPLES", 8)
    return partial(compose_example, material=simulated_material())


def schedule(**settings):
    return {"context": SMALL["context"], "waveform": {"width": 12, "passes": 1, "examples": 8, **settings}}


def test_training_that_resumes_ends_as_it_would_have(tmp_path, draw):
    def interrupt(rng, probabilities):
        raise KeyboardInterrupt

    train = partial(eegasr.train_network, "default", config=schedule(passes=2))
    whole, checkpoint, passes = train(draw), tmp_path / "checkpoint", []
    with pytest.raises(KeyboardInterrupt):
        train(draw, before_pass=interrupt, checkpoint=checkpoint)
    assert len(torch.load(checkpoint)["losses"]) == 1
    resumed = train(draw, checkpoint=checkpoint)
    assert resumed.training == whole.training
    np.testing.assert_equal(dict(resumed.parts["waveform"]), dict(whole.parts["waveform"]))
    # A finished checkpoint leaves no pass to do, unless the examples are others.
    for of_call in (draw, partial(draw, discharges=False)):
        train(of_call, before_pass=lambda *_, of_call=of_call: passes.append(of_call), checkpoint=checkpoint)
    assert [of_call is draw for of_call in passes] == [False]


def test_fine_tuning_starts_from_the_models_own_probabilities(tmp_path, draw):
    # A back end that NumPy trained standardises its inputs, which PyTorch's does not.
    rng, seen = np.random.default_rng(0), []
    first = eegasr.train_network("default", draw, config=schedule(learning_rate=0.05))
    config = {"hmm": SMALL["hmm"], "context": {"inputs": ["waveform"]}, "labels": {"targets": ["hum"]}}
    data = tone_corpus(tmp_path / "tones")
    first = eegasr.train(data.path, start=first, config=config).with_training(false_spikes_per_minute={})
    quiet = Simulated(background.waking(rng, 10, 200), 200, scalp.ELECTRODES, [])
    eegasr.train_network(
        first,
        lambda rng: replace(draw(rng), events=[eegasr.Event("", 0, 10, "bckg")]),
        config=schedule(learning_rate=1e-7),
        fine_tune=True,
        before_pass=lambda rng, probabilities: seen.append(probabilities(quiet)),
    ).save(tmp_path / "second")
    second, recording = (
        eegasr.Model.load(tmp_path / "second"),
        eegasr.Recording(quiet.data, 200, quiet.labels),
    )
    before, after = (eegasr.annotate(recording, model).probabilities for model in (first, second))
    assert np.abs(after - before).mean() < 1e-3 and np.abs(seen[0] - before).mean() < 0.02
    assert second.training["waveform_examples"] == 8 and "false_spikes_per_minute" not in second.training


def test_a_network_learns_the_labels_that_a_function_draws(tmp_path, monkeypatch):
    def draw(rng):
        spans = [(0, 4, str(rng.choice(["hum", "whine"]))), (4, 10, "bckg")]
        events = [eegasr.Event("", *span) for span in spans]
        return Simulated(tone_signals(rng.integers(1000), spans, 10), 200, ELECTRODES, events)

    monkeypatch.setattr(fit, "COUNTED_EXAMPLES", 8)
    config = {"hmm": SMALL["hmm"], "context": {"enabled": False}, "labels": {"targets": ["hum"]}}
    hmms = eegasr.train(tone_corpus(tmp_path).path, config=config)
    model = eegasr.train_network(
        hmms,
        draw,
        config=[schedule(examples=480, learning_rate=0.03), {"events": {"hum": {"min_duration": 2}}}],
    )
    spans = ((0, 6, "whine"), (6, 14, "bckg"), (14, 24, "hum"))
    result = eegasr.annotate(eegasr.Recording(tone_signals(9999, spans, 24), 200, ELECTRODES), model)
    truth = [label for start, stop, label in spans for _ in range(start, stop)]
    assert np.mean(np.array(result.labels)[result.codes] == truth) > 0.85
    assert [(kind.labels, kind.min_duration) for kind in result.kinds] == [(("hum",), 2)]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"config": {"hmm": {"states": 2}}}, "may change only"),
        ({}, {"config": {"context": {"inputs": ["measures"]}}}, "only input"),
        ({}, {"config": {"context": {"whole_head": True}}}, "for each channel"),
        ({}, {"config": schedule(), "fine_tune": True}, "shape to fine-tune"),
        ({"events": [eegasr.Event("", 0, 1, "seiz")]}, {}, "label 'seiz'"),
        ({"labels": ("x", "y")}, {}, "TCP channel"),
        ({"data": np.full((2, 400), np.nan)}, {}, "NaN"),
    ],
)
def test_what_cannot_be_trained_is_named(change, options, message):
    example = replace(Simulated(np.ones((2, 400)), 200, ("F7", "T3"), []), **change)
    with pytest.raises(eegasr.EegasrError, match=message):
        eegasr.train_network("default", lambda rng: example, **options)


@pytest.mark.parametrize("inputs", [["waveform"], ["scores", "waveform", "measures"]])
def test_a_config_key_trains_it_on_any_corpus_and_it_runs_without_torch(tmp_path, inputs):
    data = tone_corpus(tmp_path, patients=4)
    model = eegasr.train(data.path, tmp_path / "model", config=[SMALL, {"context": {"inputs": inputs}}])
    spans = ((0, 6, "whine"), (6, 14, "bckg"), (14, 24, "hum"))
    result = eegasr.annotate(eegasr.Recording(tone_signals(99, spans, 24), 200, ELECTRODES), model)
    truth = [label for start, stop, label in spans for _ in range(start, stop)]
    assert np.mean(np.array(result.labels)[result.codes] == truth) > 0.85
    losses = [one["loss"] for one in model.training["waveform_passes"]]
    assert len(losses) == 3 and losses[-1] < losses[0]
    program = "import eegasr, sys; eegasr.annotate(*sys.argv[1:]); sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", program, data.recordings[0].path, tmp_path / "model"], check=True)


def test_fine_tuning_moves_the_network_of_a_start_a_little(tmp_path):
    data, config = tone_corpus(tmp_path, patients=4), {"waveform": {"passes": 1, "examples": 64}}
    model, shipped = (
        eegasr.train(data.path, start="default", fine_tune=True, config=config),
        eegasr.Model.load(),
    )
    before, after = (one.parts["waveform"]["near"] for one in (shipped, model))
    assert 0 < np.linalg.norm(after - before) < 0.1 * np.linalg.norm(before)
    unseen = eegasr.Recording(tone_signals(99, [(5, 15, "hum")], 24), 200, ELECTRODES)
    events = eegasr.annotate(unseen, model).summary().events
    assert (events["hum"].count, events["whine"].count) == (1, 0)


def test_without_torch_training_stops_at_once_and_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(eegasr.EegasrError, match=r"eegasr\[waveform\]"):
        eegasr.train(tone_corpus(tmp_path).path, config=SMALL)
