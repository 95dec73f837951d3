"""Write the training examples: compose.py CORPUS DATA EXAMPLES_PER_FOLD JOBS"""

import sys
from pathlib import Path

from open_data import folds_of, load_material

from eegasr.corpus.composed import write_composed
from eegasr.jobs.runner import open_runner

SEED = 1

if __name__ == "__main__":
    corpus, data, examples, jobs = sys.argv[1:]
    material = load_material(Path(corpus))
    with open_runner(int(jobs)) as runner:
        folds = [material.of(people) for people in folds_of(material)]
        write_composed(Path(data), folds, int(examples), SEED, runner.map)
