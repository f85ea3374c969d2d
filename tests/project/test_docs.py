"""The docs' examples run, and the docs name all that is public."""

import inspect
import re

import pytest

import fakeds
from fakeds import cli
from fakeds._support.options import Options
from pytest_fakeds._settings import OPTIONS
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(pytester, page):
    pytester.makepyfile(**{f"test_example_{n}": code for n, code in enumerate(examples(page), 1)})
    assert all("assert " in code for code in examples(page))
    assert pytester.runpytest_subprocess().ret in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_one_vocabulary_serves_the_constructor_the_plugin_and_the_command_line():
    names = list(inspect.signature(fakeds.FakeDS).parameters)
    assert names == list(OPTIONS) == ["ldif", *Options._fields]
    for command in cli._commands().values():
        assert set(names) <= {action.dest for action in command._actions}
    assert [name for name in names if f"`{name}`" not in text("reference/options.md")] == []


def test_every_flag_is_documented():
    known = text("reference/cli.md") + text("reference/options.md") + text("guides/contract-tests.md")
    flags = {
        action.option_strings[0]
        for command in cli._commands().values()
        for action in command._actions
        if action.option_strings
    }
    assert [
        flag
        for flag in flags - {"-h"}
        if flag not in known and f"`{flag[2:].replace('-', '_')}`" not in known
    ] == []


def test_every_route_is_documented():
    routes = fakeds.FakeDS()._app.control.routes
    wanted = [f"{method} /_fakeds/{path.replace('*', 'ID')}" for path in routes for method in routes[path]]
    assert [route for route in wanted if route not in text("reference/control-api.md")] == []


def test_every_public_name_is_documented():
    classes = (fakeds.FakeDS, fakeds.Clock, fakeds.Exchange, fakeds.Fault, fakeds.Journal, fakeds.Snapshot)
    names = [*fakeds.__all__, *(name for each in classes for name in vars(each) if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text("reference/python.md"))] == []
