"""The shipped model's rules against a search in their place, on the development people: OUT/rules.json"""

import json
from dataclasses import replace

from figures import ACCURACY, FALSE_RUNS, FALSE_SPIKES, IMPLANTS
from measure import Systems, measure_files
from open_data import load_material
from people import DEVELOPMENT
from run_options import Run

from eegasr import Model
from eegasr.corpus.directory import read_data_directory
from eegasr.hmm.config import SearchConfig
from eegasr.training.search import label_sequences, with_search


def main(run: Run) -> None:
    shipped = Model.load()
    searching = replace(shipped, config=replace(shipped.config, search=SearchConfig(enabled=True, delay=2)))
    labelled = read_data_directory(run.out / "data" / "fine" / "train")
    searching = with_search(searching, label_sequences(searching, labelled))
    systems: Systems = {
        "The rules": (shipped, {}),
        "The search": (searching, {}),
        "The search, at low sensitivity": (searching, {"sensitivity": "low"}),
    }
    files = run.files([DEVELOPMENT])
    records = measure_files(systems, files, load_material(run.corpus, files), run.jobs)
    by_system = [[record for record in records if record["system"] == name] for name in systems]
    rows = [
        [figure.title, *map(figure.text, by_system)]
        for figure in (*FALSE_SPIKES, *FALSE_RUNS, *IMPLANTS, ACCURACY)
    ]
    (run.out / "rules.json").write_text(json.dumps([["", *systems], *rows], indent=1) + "\n")


if __name__ == "__main__":
    main(Run.from_arguments())
