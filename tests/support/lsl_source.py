"""lsl_source.py OUT: serve a stream that loses a second, restart it, and listen to it.

LSL multicasts, so this refuses to run anywhere but in a network namespace with loopback alone.
"""

import socket
import subprocess
import sys
import time

import numpy as np

RATE, LABELS = 200, ("C3", "C4", "P3", "P4")


def serve(pylsl, seconds):
    info = pylsl.StreamInfo("bed 4", "EEG", len(LABELS), RATE, "float32", "amplifier")
    info.set_channel_labels(list(LABELS))
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    assert outlet.wait_for_consumers(60)
    rng, start = np.random.default_rng(0), pylsl.local_clock()
    for second in seconds:
        outlet.push_chunk(rng.normal(0, 20, (RATE, len(LABELS))).astype("f"), start + second + 1)
    time.sleep(2)


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "not in a namespace of its own"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    import pylsl

    command = ["listen", "lsl:bed 4", "-o", sys.argv[1], "--raw", "--montage", "as-is"]
    listener = subprocess.Popen([sys.executable, "-m", "eegasr", *command])
    try:
        serve(pylsl, [*range(10), *range(11, 20)])
        serve(pylsl, range(6))
    finally:
        listener.terminate()
    sys.exit(listener.wait())
