"""What a write costs with `--state`, in a small directory and in one ten times as large.

    python benchmarks/state.py [SMALL_USERS]

Each server gets writes over loopback until it has compacted its file once, so the mean includes that work.
The exit status is 1 if a write costs over 1.5 times as much in the large directory.
"""

import base64
import http.client
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HEADERS = {
    "Authorization": "Basic " + base64.b64encode(b"admin:password").decode(),
    "Content-Type": "application/json",
}


def write_until_compacted(port, state):
    """Return the seconds that each write took."""
    connection = http.client.HTTPConnection("127.0.0.1", port)
    first_file = os.stat(state)
    seconds = []
    while os.path.samestat(os.stat(state), first_file):
        number = len(seconds)
        body = json.dumps([{"operation": "replace", "field": "description", "value": f"{number:0>1000}"}])
        began = time.perf_counter()
        connection.request("PATCH", f"/api/users/user.{number % 1000}", body.encode(), HEADERS)
        response = connection.getresponse()
        response.read()
        seconds.append(time.perf_counter() - began)
        assert response.status == 200
    return seconds


def measure(users):
    """Print the figures for a directory of this size, and return the mean."""
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder, "state.ldif")
        command = [
            sys.executable,
            "-m",
            "fakeds",
            "serve",
            "--port=0",
            f"--people={users}",
            f"--state={state}",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                port = int(re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1])
                server.stdout.close()
                seconds = write_until_compacted(port, state)
            finally:
                server.kill()
    mean = statistics.mean(seconds)
    print(
        f"{users:>7,} users, {len(seconds):>6,} writes: median {statistics.median(seconds) * 1000:.2f} ms, "
        f"mean {mean * 1000:.2f} ms, longest {max(seconds[1:]) * 1000:.0f} ms",
        flush=True,
    )
    return mean


if __name__ == "__main__":
    small = int(sys.argv[1]) if sys.argv[1:] else 10_000
    ratio = 1 / measure(small) * measure(small * 10)
    print(f"ratio of the means: {ratio:.2f}")
    sys.exit(1 if ratio > 1.5 else 0)
