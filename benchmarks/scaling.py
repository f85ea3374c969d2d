"""Whether time and memory grow in line with the input, and how soon input past a limit is refused.

    python benchmarks/scaling.py [NAME...]

Each figure is the median of three processes, capped at 2 GB on Linux. Times are processor seconds, and memory
is the growth of the process's peak. The exit status is 1 if ten times the input costs over 15 times as much.
"""

import gc
import logging
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from growth import ad, groups, inputs, openldap, paging
from growth.common import MB

from fakeds import FakeDS

GROWTH = inputs.CASES | groups.CASES | paging.CASES | ad.CASES | openldap.CASES
CASES = GROWTH | inputs.REFUSALS
MAX_GROWTH = 15
ROUNDS = 3


def peak_mb():
    """Return this process's peak memory so far, in MB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (MB if sys.platform == "darwin" else 1024)


def cpu_seconds(case):
    """Return this process's processor time so far, without that of an LDAP client."""
    return time.process_time() - (time.thread_time() if case.is_over_ldap else 0)


def measure_here(name, size):
    """Run a case in this process, and print its seconds and its growth in memory."""
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    logging.disable()  # The notes on each layout would break up the table.
    FakeDS().client("admin").get(inputs.USER)
    memory = peak_mb()
    case = CASES[name]
    run = case.prepare(size)
    gc.collect()
    began = cpu_seconds(case)
    run()
    print(cpu_seconds(case) - began, peak_mb() - memory)


def measure(name, size):
    """Run a case in a new process, and return its seconds and its growth in memory."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve(), "--one", name, str(size)]
        return [float(word) for word in subprocess.check_output(command, cwd=folder).split()]


def median_costs(name, sizes):
    """Return the median seconds and memory of a case at each size. The sizes take turns."""
    rounds = [[measure(name, size) for size in sizes] for _ in range(ROUNDS)]
    return [list(map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def main(words):
    """Print the cases whose names hold one of `words`, or all of them, and return the exit status."""
    is_slow = False
    for name, (size, _, _) in CASES.items():
        if words and not any(word in name for word in words):
            continue
        (seconds, memory), *larger = median_costs(name, [size, size * 10] if name in GROWTH else [size])
        line = f"{name:<52} {size:>11,} {seconds:7.3f} s {memory:4.0f} MB"
        for more_seconds, more_memory in larger:
            line += f"   ten times: {more_seconds:7.3f} s {more_memory:4.0f} MB"
            line += f"   ratio {more_seconds / seconds:5.1f}"
            if more_seconds > MAX_GROWTH * max(seconds, 0.01) or more_memory > MAX_GROWTH * max(memory, 4):
                is_slow = True
        if not larger and seconds > 1:
            is_slow = True
        print(line, flush=True)
    return 1 if is_slow else 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure_here(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
