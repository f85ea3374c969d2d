"""The rows that are measured in new processes."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import entry_points
from pathlib import Path

from measure import Row, medians, timed

import data

FIRST_READ = """
from fakeds import FakeDS
assert FakeDS().client("kvaughan", "bribery").get("/api/users/bjensen").status_code == 200
"""
LOAD = """
import sys, time
from fakeds import FakeDS
began = time.perf_counter()
ds = FakeDS(sys.argv[1])
assert ds.client("user.0", "password").get("/api/users/user.77").status_code == 200
print(time.perf_counter() - began)
"""
PARSE = """
import sys, time, ldif
began = time.perf_counter()
with open(sys.argv[1], "rb") as file:
    records = list(ldif.LDIFParser(file).parse())
print(time.perf_counter() - began)
"""
# One request in a hundred is a write, always to the same thousand users: more data would be growth too.
MEMORY = """
import base64, json, resource, sys
from fakeds import FakeDS
from fakeds.http.in_process import call
ds = FakeDS(sys.argv[1])
users = int(sys.argv[2])
count = int(sys.argv[3])
headers = [("Authorization", "Basic " + base64.b64encode(b"user.0:password").decode())]
headers.append(("Content-Type", "application/json"))
for n in range(count + count // 10):
    if n % 100:
        response = call(ds, "GET", f"/api/users/user.{n * 7919 % users}", headers, b"")
    else:
        body = json.dumps([{"operation": "replace", "field": "description", "value": str(n)}])
        response = call(ds, "PATCH", f"/api/users/user.{n // 100 % 1000}", headers, body.encode())
    assert response.status == 200
    if n + 1 in (count // 10, count + count // 10):
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6)
"""


def python(*arguments: object, cwd: Path | None = None) -> str:
    """Run Python with these arguments, and return what it prints."""
    return subprocess.check_output([sys.executable, *map(str, arguments)], text=True, cwd=cwd)


def process(*arguments: object, cwd: Path | None = None) -> Callable[[], float]:
    """Return a sampler that times a whole run of Python with these arguments."""
    return timed(lambda: python(*arguments, cwd=cwd))


def start_up(folder: Path, rounds: int) -> Iterator[Row]:
    """Yield the rows for a first read, and for a pytest run that does not use the plugin."""
    times = medians(rounds, process("-c", FIRST_READ), process("-c", "import werkzeug.test"))
    yield Row(
        "New process: import, `FakeDS()`, first read", "One that imports `werkzeug.test`", *times, limit=1.8
    )
    suite = folder / "suite"
    suite.mkdir()
    (suite / "test_it.py").write_text("".join(f"def test_{n}(): assert {n} >= 0\n" for n in range(100)))
    # Other plugins would add their time to both sides, and flatter the ratio.
    plugins = {plugin.name for plugin in entry_points(group="pytest11")} - {"pytest_fakeds"}
    pytest = ("-m", "pytest", "-q", *(f"-pno:{name}" for name in plugins))
    with_it = process(*pytest, cwd=suite)
    without = process(*pytest, "-pno:pytest_fakeds", cwd=suite)
    times = medians(rounds * 2, with_it, without)
    yield Row(
        "A pytest run of 100 tests that never uses the plugin", "With the plugin off", *times, limit=1.02
    )


def large_directory(folder: Path, users: int, rounds: int, requests: int) -> Iterator[Row]:
    """Yield the rows for the load time and the memory of a large directory."""
    path = data.write(folder, users)
    times = medians(
        rounds, lambda: float(python("-c", LOAD, path)), lambda: float(python("-c", PARSE, path)), warm_up=0
    )
    yield Row(
        f"Load {users:,} users and respond once", "The `ldif` package parsing the file", *times, limit=1.5
    )
    if sys.platform != "win32":
        early, late = map(float, python("-c", MEMORY, path, users, requests).split())
        yield Row(f"Peak memory at {users:,} users", "The budget", early, 300, limit=1, unit="MB")
        yield Row(
            f"The same after {requests:,} more requests", "Before them", late, early, limit=1.02, unit="MB"
        )
