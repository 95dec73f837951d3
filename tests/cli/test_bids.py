"""`--format bids`, against the BIDS validator."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.archives import archive
from tests.support.label_results import quiet_recording, result_with_events

NAMES = [
    "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_run-2_eeg.edf",
    "ward 3/Müller_1.edf",
    "a-b.edf",
    "ab.edf",
]


def errors_in(folder):
    program = shutil.which("bids-validator-deno", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no bids-validator-deno: install the test extra"
        )
    environment = {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run([program, folder, "--json"], capture_output=True, env=environment, check=False)
    report = json.loads(done.stdout)
    return [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"], report["summary"]


def test_the_validator_accepts_the_derivative_and_a_second_run_keeps_the_users_additions(run):
    archive(Path("in"), NAMES)
    words = "annotate", "in", "-o", "out", "--format", "bids", "--raw", "--report", "--bipolar-copy"
    run(*words)
    path = Path("out/dataset_description.json")
    description = json.loads(path.read_text()) | {"Name": "Mine", "Authors": ["Ana", "Ben"]}
    description["GeneratedBy"] = [
        description["GeneratedBy"][0] | {"CodeURL": "file:code"},
        {"Name": "Manual"},
    ]
    path.write_text(json.dumps(description))
    Path("out/README").write_text("My own words.")
    assert "4 annotated" in run(*words, "--force").stdout
    assert (json.loads(path.read_text()), Path("out/README").read_text()) == (description, "My own words.")
    assert Path("out/sub-01/ses-a/eeg/sub-01_ses-a_task-rest_run-2_desc-eegasr_events.tsv").exists()
    assert len(list(Path("out").rglob("*_events.tsv"))) == 4

    result_with_events(quiet_recording(4), []).save("out", "bids")
    errors, summary = errors_in("out")
    assert errors == [] and sorted(summary["subjects"]) == ["01", "ab", "rec", "ward3Mller1"]


def test_one_recording_gives_a_derivative_too_but_never_inside_a_raw_data_set(run):
    archive(Path(), ["sub-01_task-rest_eeg.edf"])
    Path("dataset_description.json").write_text('{"Name": "raw", "BIDSVersion": "1.9.0"}')
    words = "annotate", "sub-01_task-rest_eeg.edf", "--format", "bids", "--raw"
    assert "is a raw BIDS data set" in run(*words, "-o", ".", status=1).stderr
    run(*words, "-o", "-", status=2)
    run(*words)
    assert Path("derivatives/eegasr/sub-01/eeg/sub-01_task-rest_desc-eegasr_events.json").exists()
    assert json.loads(Path("derivatives/eegasr/dataset_description.json").read_text())["GeneratedBy"]
