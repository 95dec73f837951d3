"""A long run of one fuzzer, under a cap on memory: `python -m tests.fuzz labels --minutes 10`."""

import argparse
import faulthandler
import resource
import sys
import tempfile
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path

from tests.fuzz.fuzzers import FUZZERS
from tests.fuzz.harness import TooSlow, run_case

MEMORY = 3 << 30
HANG_SECONDS = 240

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("fuzzer", choices=FUZZERS)
parser.add_argument("--minutes", type=float, default=10, help="0 runs one case, and keeps its files")
parser.add_argument("--seed", type=int, default=1000, help="the first case's; the tests use those below")
options = parser.parse_args()
resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

outcomes, places = Counter(), set()
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch if options.minutes else tempfile.mkdtemp())
    case = FUZZERS[options.fuzzer](folder)
    deadline = time.monotonic() + 60 * options.minutes
    for seed in count(options.seed):
        # Compiled code cannot be interrupted. If it hangs, this ends the run and leaves the case's files.
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            outcomes[run_case(case, seed)] += 1
        except (Exception, TooSlow) as error:
            outcomes["failed"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            ours = [
                f"{Path(f.filename).name}:{f.lineno}" for f in frames if "site-packages" not in f.filename
            ]
            if (type(error), ours[-1]) not in places:
                places.add((type(error), ours[-1]))
                print(f"seed {seed}: {' '.join(ours[-3:])}: {error!r:.200}", flush=True)
            if not options.minutes:
                traceback.print_exc()
        if time.monotonic() > deadline:
            break
usage = resource.getrusage(resource.RUSAGE_SELF)
print(f"{options.fuzzer}: {dict(outcomes)} in {usage.ru_utime:.0f} CPU-s and {usage.ru_maxrss >> 10} MB")
if not options.minutes:
    print(f"The files are in {folder}.")
sys.exit(outcomes["failed"] > 0)
