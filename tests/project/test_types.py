"""What `mypy --strict` makes of the docs' examples, and of mistakes."""

import re
import subprocess
import sys

import pytest

from project.manual import PAGES, blocks, page_id, save
from support import ROOT

# Strict mode reports an ignore that is not needed, so each of these lines must be an error.
MISTAKES = """
from fakeds import FakeDS
from pytest_fakeds import FakeDSServer

FakeDS(dialect="opendk")  # type: ignore[arg-type]
FakeDS().clock.advance(months=1)  # type: ignore[call-arg]
FakeDS().entry(7)  # type: ignore[arg-type]
FakeDS().httpx_transport().nothing  # type: ignore[attr-defined]
FakeDS().requests_adapter().nothing  # type: ignore[attr-defined]
FakeDS().client().get("/").nothing  # type: ignore[attr-defined]
FakeDSServer.nothing  # type: ignore[attr-defined]
"""


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """The errors of one run of mypy, each with its page and the line number there."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("examples")
    (folder / "mistakes.py").write_text(MISTAKES)
    origins = {"mistakes.py": "mistakes"}
    for number, page in enumerate(PAGES):
        for block in blocks(page, "python"):
            name = block.file or f"page_{number}_line_{block.line}.py"
            assert origins.setdefault(name, page) == page, f"two pages have a {name}"
            save(block, folder / name)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--follow-imports=silent",
        *map(str, folder.iterdir()),
    ]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert re.search(r"(?m)^(Success|Found .*\(checked \d+)", result.stdout), result.stdout + result.stderr
    found = re.findall(r"(\w+\.py):(\d+: error: .*)", result.stdout)
    return [(origins[name], error) for name, error in found]


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_examples_pass_strict_mypy(errors, page):
    assert [error for origin, error in errors if origin == page] == []


def test_mistakes_are_caught(errors):
    assert [error for origin, error in errors if origin == "mistakes"] == []
