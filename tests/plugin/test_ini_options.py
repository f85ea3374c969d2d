"""The plugin reads its ini options in every format, and leaves other people's alone."""

import re

import pytest

from support import ROOT

DECLARES = "def pytest_addoption(parser):\n    parser.addini('fakeds_login', 'ours')\n"
NEEDS_9 = pytest.mark.skipif(pytest.version_tuple < (9,), reason="needs pytest 9")


@pytest.mark.parametrize("conftest", ["conftest.py", "deep/er/conftest.py"])
def test_an_option_that_a_conftest_declares_is_left_alone(pytester, conftest):
    path = pytester.path / conftest
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(DECLARES)
    path.with_name("test_it.py").write_text("def test_it(fakeds): pass")
    pytester.makeini("[pytest]\nfakeds_login = ada")
    pytester.runpytest("--strict-config").assert_outcomes(passed=1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pytest.ini", "[pytest]\nfakeds_people = 2"),
        ("tox.ini", "[tox]\nfakeds_other = 1\n[pytest]\nfakeds_people = 2"),
        ("setup.cfg", "[tool:pytest]\nfakeds_people = 2"),
        ("pyproject.toml", "[tool.pytest.ini_options]\nfakeds_people = 2"),
        ("pytest.ini", "[pytest]\nfakeds_people = 1\naddopts = -o fakeds_people=2"),
        pytest.param("pyproject.toml", "[tool.pytest]\nfakeds_people = 2", marks=NEEDS_9),
        pytest.param("pytest.toml", "[pytest]\nfakeds_people = 2", marks=NEEDS_9),
    ],
)
def test_every_kind_of_configuration_file_is_read(pytester, name, text):
    (pytester.path / name).write_text(text)
    pytester.makepyfile("def test_it(fakeds): assert len(fakeds.search('(uid=user.*)')) == 2")
    pytester.runpytest().assert_outcomes(passed=1)


def test_no_private_name_of_pytest_is_used():
    private = re.compile(r"\b_pytest\b|inicfg|\b(config|parser|item|request|session|report|node)\._[a-z]")
    for path in (ROOT / "conftest_plugin").rglob("*.py"):
        assert not private.search(path.read_text(encoding="utf-8")), path
