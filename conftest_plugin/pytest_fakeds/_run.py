"""What a run needs once a test uses fakeds: the session's listener, and reports that show the exchanges."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pytest

from fakeds import FakeDS, FakeDSError
from fakeds.harness.report import change_lines, exchange_lines
from pytest_fakeds import _settings


def _build(options: dict[str, Any]) -> FakeDS:
    arguments = dict(options)
    try:
        return FakeDS(*arguments.pop("ldif", ()), **arguments)
    except FakeDSError as error:
        message = f"fakeds: {error}"
    pytest.fail(message, pytrace=False)


class Server:
    """The session's listener: 127.0.0.1, a free port, and one for each xdist worker."""

    def __init__(self, url: str) -> None:
        self.url = url

    def __repr__(self) -> str:
        return f"<fakeds server at {self.url}>"


class Run:
    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._server: Server | None = None
        self._current: FakeDS | None = None
        self._spare: FakeDS | None = None
        """Answers when the running test, or a session's fixture, has no `fakeds` of its own."""
        self._stop: Callable[[], None] = lambda: None

    def close(self) -> None:
        self._stop()

    def server(self) -> Server:
        if self._server is None:
            from fakeds.serving.listener import Listener

            self._spare = _build(_settings.from_ini(self._config))
            listener = Listener(self._app)
            self._server, self._stop = Server(listener.url), listener.stop
        return self._server

    def _app(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        ds = self._current or self._spare
        assert ds
        return ds(environ, start_response)

    @contextmanager
    def fresh(self, options: dict[str, Any]) -> Iterator[FakeDS]:
        ds = self._current = _build(options)
        ds._shared_url = lambda: self.server().url
        try:
            yield ds
        finally:
            self._current = ds._shared_url = None
            ds.stop()
        if crashes := _take_crashes(ds):
            pytest.fail(crashes, pytrace=False)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        ds = self._current or self._spare
        if ds and (crashes := _take_crashes(ds)):
            if report.failed:
                report.sections.append(("fakeds crashed", crashes))
            else:
                report.outcome, report.longrepr = "failed", crashes
        if ds and report.failed:
            for title, lines in (("exchanges", exchange_lines), ("changes", change_lines)):
                if text := "\n".join(lines(ds._instance)):
                    report.sections.append((f"fakeds {title}", text))
        if report.when == "teardown" and self._spare:
            self._spare.reset()
        return report


def _take_crashes(ds: FakeDS) -> str:
    crashes = ds._instance.crashes
    return "\n".join(f"fakeds itself crashed on {crashes.popleft()}" for _ in range(len(crashes)))
