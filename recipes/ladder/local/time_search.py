"""time_search.py DATA SYSTEMS OUT.json: what the search adds to the CPU time of `annotate`, on each rung."""

import json
import sys
from dataclasses import replace
from pathlib import Path

from eegasr import Model
from eegasr.corpus.directory import read_data_directory
from eegasr.experiments.timing import extra_time, sample_recording

if __name__ == "__main__":
    data, systems, out = read_data_directory(Path(sys.argv[1])), Path(sys.argv[2]), Path(sys.argv[3])
    searching, costs = Model.load(systems / "search" / "model"), {}
    for name in ("published", "search"):
        model = Model.load(systems / name / "model")
        parts = {key: part for key, part in model.parts.items() if key != "search"}
        without = replace(model, parts=parts)
        with_search = replace(
            model,
            config=replace(model.config, search=searching.config.search),
            parts=parts | {"search": searching.parts["search"]},
        )
        costs[name] = extra_time(with_search, without, sample_recording(data, [model]))
    out.write_text(json.dumps(costs, indent=1) + "\n")
