import json
from typing import NamedTuple

import pytest

from fakeds.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _no_logins(monkeypatch):
    monkeypatch.delenv("FAKEDS_CREDENTIALS", raising=False)


@pytest.fixture
def diff(tmp_path, capsys):
    """Run `fakeds diff` on a HAR: a path, a dict, or bytes."""

    def run(har, *arguments):
        if isinstance(har, dict | bytes):
            content, har = har, tmp_path / "traffic.har"
            har.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        status = main(["diff", str(har), *map(str, arguments)])
        return Outcome(status, *capsys.readouterr())

    return run
