"""time_search.py DATA SYSTEMS OUT.json: what the search adds to the CPU time of `annotate`, for each rung."""

import json
import sys
from dataclasses import replace
from pathlib import Path

from eegasr import Model
from eegasr.corpus.directory import read_data_directory
from eegasr.experiments.timing import extra_time, sample_recording

if __name__ == "__main__":
    data, systems, out = read_data_directory(Path(sys.argv[1])), Path(sys.argv[2]), Path(sys.argv[3])
    costs = {}
    for folder in sorted(systems.glob("*/model")):
        model = Model.load(folder)
        if model.config.search.enabled:
            config = replace(model.config, search=replace(model.config.search, enabled=False))
            without = replace(model, config=config)
            costs[folder.parent.name] = extra_time(model, without, sample_recording(data, [model]))
    out.write_text(json.dumps(costs, indent=1) + "\n")
