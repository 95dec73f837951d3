"""submit.py DATA MODELS CORPUS OUT: write OUT/submission.csv, the contest's table of test clips.

MODELS holds SUBJECT/model for each subject of DATA. If CORPUS has the answers, as a simulated one does, the
submission is also scored.
"""

import csv
import sys
from pathlib import Path

import numpy as np

import eegasr
from eegasr.corpus.directory import read_data_directory
from eegasr.corpus.mock.aes import ANSWERS
from eegasr.scoring.det import sweep

LABEL = "preictal"

if __name__ == "__main__":
    data, models, corpus, out = map(Path, sys.argv[1:])
    chances = {}
    for test in sorted(data.glob("*/test")):
        model = eegasr.Model.load(models / test.parent.name / "model")
        for entry in read_data_directory(test).recordings:
            probabilities = eegasr.annotate(entry.path, model).probabilities
            chances[entry.path.name] = float(probabilities[..., model.labels.index(LABEL)].mean())
    with (out / "submission.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([("clip", LABEL), *chances.items()])

    text = f"`submission.csv` has {len(chances)} test clips."
    if (corpus / ANSWERS).is_file():
        rows = csv.DictReader((corpus / ANSWERS).read_text(encoding="utf-8").splitlines())
        answers = {row["clip"]: float(row[LABEL]) for row in rows}
        truth = np.array([answers[clip] for clip in chances], dtype=bool)
        area = sweep(truth, np.array(list(chances.values())), np.array(list(chances))).roc_auc
        text += f" By the simulator's answers, {truth.sum()} are {LABEL}, and its ROC AUC is {area}."
    (out / "submission.md").write_text(text + "\n", encoding="utf-8")
