"""Runs a command, and reports its seconds and peak memory on the last line of standard output.

    python -S launch.py TIMEOUT COMMAND...

A child's peak memory starts at its parent's, so the parent has to be a process as small as this one.
"""

import os
import resource
import signal
import sys
import time

MOST_BYTES = 8 * 1024**3  # a peer that wants more fails, and leaves the machine alive

if __name__ == "__main__":
    start = time.perf_counter()
    if not (child := os.fork()):
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
        signal.setitimer(signal.ITIMER_REAL, float(sys.argv[1]))
        os.execv(sys.argv[2], sys.argv[2:])
    _, status, usage = os.wait4(child, 0)
    mebibytes = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    print(f"\n{time.perf_counter() - start} {mebibytes} {os.waitstatus_to_exitcode(status)}")
