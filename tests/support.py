"""What several test modules share."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from fakeds import FakeDS

ROOT = Path(__file__).parent.parent
HARBOUR = ROOT / "tests" / "data" / "harbour"
FAKEDS = [sys.executable, "-m", "fakeds"]

PEOPLE = "ou=People,dc=example,dc=com"
GROUPS = "ou=Groups,dc=example,dc=com"
BJENSEN = f"uid=bjensen,{PEOPLE}"


def harbour(**options):
    """A directory with its own schema, ACIs and mapping. Every password is tide-42x."""
    options = {"dialect": "opendj", "mapping": HARBOUR / "api", **options}
    return FakeDS(HARBOUR / "schema.ldif", HARBOUR / "crew.ldif", **options)


def step(operation, field, value=None):
    """One operation of a patch."""
    return {"operation": operation, "field": field, **({} if value is None else {"value": value})}


def run(*arguments, **options):
    """Run the command line to its end."""
    command = [*FAKEDS, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, **options)


@contextmanager
def serving(*arguments, **options):
    """`fakeds serve` on a free port. Gives the process, with `url` and `first_line` set on it."""
    command = [*FAKEDS, "serve", "--port", "0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, encoding="utf-8", **pipes, **options) as process:
        try:
            process.first_line = process.stdout.readline()
            assert process.first_line, process.stderr.read()
            process.url = re.search(r"https?://\S+", process.first_line)[0]
            yield process
        finally:
            process.kill()
