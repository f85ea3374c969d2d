"""The pytest plugin of fakeds: three fixtures, a marker, and ini options.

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


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "fakeds(*ldif, **options): set up the fakeds fixture of this test")
    _settings.refuse_unknown_ini_options(config)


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
    with _current_run(request.config).fresh(_settings.for_test(request, fakeds_options)) as ds:
        yield ds
