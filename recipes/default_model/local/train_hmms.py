"""Compose a data directory from the training people, and train the HMMs on it: OUT/hmms."""

from open_data import load_material
from people import TRAIN
from run_options import Run

import eegasr
from eegasr.corpus.composed import write_composed

EXAMPLES, QUICK_EXAMPLES = 2000, 60

if __name__ == "__main__":
    run = Run.from_arguments()
    material = load_material(run.corpus, run.files([TRAIN]))
    write_composed(run.out / "data", [material], QUICK_EXAMPLES if run.quick else EXAMPLES, seed=1)
    config = [*run.config_files(), {"context": {"enabled": False}}]
    eegasr.train(run.out / "data", run.out / "hmms", config=config, jobs=run.jobs)
