"""What `mypy --strict` makes of the docs' examples, and of mistakes."""

import re
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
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
    """The lines of one run of mypy, each starting with its page's name and the line number there."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("examples")
    (folder / "mistakes_0.py").write_text(MISTAKES)
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for number, example in enumerate(re.finditer(r"(?ms)^```python\n(.*?)^```", text)):
            padding = "\n" * text.count("\n", 0, example.start(1))
            (folder / f"{page.stem}_{number}.py").write_text(padding + example[1], encoding="utf-8")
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
    return re.findall(r"([\w-]+)_\d+\.py(:\d+: error: .*)", result.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_pass_strict_mypy(errors, page):
    assert [page.name + error for stem, error in errors if stem == page.stem] == []


def test_mistakes_are_caught(errors):
    assert [error for stem, error in errors if stem == "mistakes"] == []
