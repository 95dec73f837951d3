"""A short seeded run of each fuzzer. `python -m tests.fuzz` makes a long one."""

from collections import Counter

import pytest

from tests.fuzz.fuzzers import FUZZERS
from tests.fuzz.harness import run_case

CASES = {"configs": 50, "models": 60, "labels": 400, "reviews": 80}


@pytest.mark.parametrize("name", FUZZERS)
@pytest.mark.posix
def test_any_input_gives_a_result_or_our_error(tmp_path, name):
    case, cases = FUZZERS[name](tmp_path), CASES.get(name, 150)
    outcomes = Counter(run_case(case, seed) for seed in range(cases))
    assert min(outcomes["read"], outcomes["refused"]) > cases / 10, outcomes
