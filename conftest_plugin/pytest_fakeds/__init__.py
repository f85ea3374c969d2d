"""The pytest plugin of fakeds: three fixtures, two markers, and their options.

pytest loads this for every run, so fakeds itself is imported only when a test asks for it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

from pytest_fakeds import _settings

if TYPE_CHECKING:
    from fakeds import FakeDS
    from pytest_fakeds._run import Run, Server

__all__: list[str] = []

_RUN: pytest.StashKey[Run] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    _settings.add_ini_options(parser)
    add = parser.getgroup("fakeds").addoption
    add("--fakeds-har", metavar="FILE", help="write the run's requests as HAR, with a page for each test")
    add("--fakeds-url", metavar="URL", help="run the tests marked fakeds_contract against this real server")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "fakeds(*ldif, **options): set up the fakeds fixture of this test")
    config.addinivalue_line("markers", "fakeds_contract: with --fakeds-url, run this test on that server")
    _settings.refuse_unknown_ini_options(config)
    if any(config.getoption(name, None) is not None for name in ("fakeds_har", "fakeds_url")):
        _current_run(config)


def _current_run(config: pytest.Config) -> Run:
    """The hooks that watch tests are registered on first use, so that other runs pay nothing."""
    if _RUN not in config.stash:
        from pytest_fakeds._run import Run

        run = config.stash[_RUN] = Run(config)
        config.pluginmanager.register(run, "fakeds-run")
        config.add_cleanup(run.close)
    return config.stash[_RUN]


@pytest.fixture
def fakeds_options() -> dict[str, Any]:
    """Override this to return arguments for FakeDS; the key `ldif` holds its files."""
    return {}


@pytest.fixture(scope="session")
def fakeds_server(pytestconfig: pytest.Config) -> Server:
    """The session's listener. Its `url` stays the same, and serves the running test's `fakeds`."""
    return _current_run(pytestconfig).server()


@pytest.fixture
def fakeds(request: pytest.FixtureRequest, fakeds_options: dict[str, Any]) -> Iterator[FakeDS]:
    """A fresh FakeDS. Reading its `url` serves it on the session's listener."""
    run, options = _current_run(request.config), _settings.for_test(request, fakeds_options)
    with run.real(options) if run.is_real(request.node) else run.fresh(options) as ds:
        yield ds
