"""One case of a fuzzer: any input gives a result or an EegasrError, in little time and memory.

A fuzzer is a function of a scratch folder that returns `case(rng)`, which writes an input and uses it.
"""

import random
import signal
import warnings
from contextlib import contextmanager

from eegasr.errors import EegasrError, collected_warnings

CPU_SECONDS = 10


class TooSlow(BaseException):
    """Not an Exception, so that nothing on the way turns it into our error."""


@contextmanager
def cpu_limit(seconds):
    """Processor time, so that a busy machine changes nothing."""

    def expire(*_):
        raise TooSlow(f"more than {seconds} s")

    handler = signal.signal(signal.SIGPROF, expire)
    left, _ = signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, left)
        signal.signal(signal.SIGPROF, handler)


def run_case(case, seed):
    """`read` or `refused`. Anything else is raised, a library's warning too."""
    with cpu_limit(CPU_SECONDS), warnings.catch_warnings(action="error"), collected_warnings():
        try:
            case(random.Random(seed))
        except EegasrError as error:
            if "MemoryError" in str(error):
                raise
            return "refused"
    return "read"
