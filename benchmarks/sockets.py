"""The rows that compare `fakeds serve` with a real OpenDJ. Both must be on loopback."""

import base64
import re
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import Row, medians, timed

import data

USERS = 175
READS = 200
"""On one connection. OpenDJ closes it after 256."""
AUTHORIZATION = "Basic " + base64.b64encode(b"user.0:password").decode()
WRK_SCRIPT = f"""
wrk.headers["Authorization"] = "{AUTHORIZATION}"
request = function() return wrk.format(nil, "/api/users/user." .. math.random(0, {USERS - 1})) end
"""


def read_times(port: int, count: int) -> list[float]:
    """Reads of varied users on one connection. Raises OSError until the server answers them."""
    times = []
    with socket.create_connection(("127.0.0.1", port), timeout=30) as sock:
        for n in range(count):
            head = f"GET /api/users/user.{n % USERS} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n"
            began = time.perf_counter()
            sock.sendall(f"{head}Authorization: {AUTHORIZATION}\r\n\r\n".encode())
            answer = sock.recv(65536)
            if not answer.startswith(b"HTTP/1.1 200"):
                raise ConnectionError(answer[:100])
            while not answer.endswith((b"}", b"0\r\n\r\n")):
                answer += sock.recv(65536)
            times.append(time.perf_counter() - began)
    return times


def wait_until_ready(port: int) -> None:
    deadline = time.monotonic() + 120
    while True:
        try:
            read_times(port, 1)
            return
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.005)


@contextmanager
def fakeds(folder: Path, port: int) -> Iterator[None]:
    command = [sys.executable, "-m", "fakeds", "serve", str(data.write(folder, USERS)), "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until_ready(port)
            yield
        finally:
            process.terminate()


@contextmanager
def opendj(home: Path, port: int) -> Iterator[None]:
    subprocess.run([home / "bin" / "start-ds"], check=True, capture_output=True)
    try:
        wait_until_ready(port)
        yield
    finally:
        subprocess.run([home / "bin" / "stop-ds"], check=True, capture_output=True)


def start_time(server: Callable[..., object], place: Path, port: int) -> Callable[[], float]:
    def sample() -> float:
        began = time.perf_counter()
        with server(place, port):
            return time.perf_counter() - began

    return sample


def seconds_a_read(folder: Path, port: int, seconds: int) -> float:
    (script := folder / "reads.lua").write_text(WRK_SCRIPT)
    command = ["wrk", "-t1", "-c16", f"-d{seconds}s", "-s", str(script), f"http://127.0.0.1:{port}"]
    report = subprocess.check_output(command, text=True)
    assert "Non-2xx" not in report, report
    return 1 / float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0])


def rows(folder: Path, home: Path, port: int, rounds: int, warm_up: int) -> Iterator[Row]:
    own = port + 10
    times = medians(rounds, start_time(fakeds, folder, own), start_time(opendj, home, port), warm_up=0)
    yield Row("`fakeds serve` until ready, 179 entries", "A real OpenDJ", *times, 1 / 20)
    with fakeds(folder, own), opendj(home, port):
        if shutil.which("wrk"):
            seconds_a_read(folder, port, warm_up)
            times = medians(
                9, lambda: seconds_a_read(folder, own, 2), lambda: seconds_a_read(folder, port, 2), warm_up=0
            )
            rates = f"{1 / times[0]:,.0f} a second", f"{1 / times[1]:,.0f} a second"
            yield Row(
                f"Time a read under wrk, 16 connections ({rates[0]})", f"OpenDJ, warm ({rates[1]})", *times, 1
            )
        else:
            while (warm_up := warm_up - timed(lambda: read_times(port, READS))()) > 0:
                pass
        times = medians(25, *(lambda at=at: statistics.median(read_times(at, READS)) for at in (own, port)))
        yield Row("A read on one connection", "OpenDJ, warm", *times, 0.5)
