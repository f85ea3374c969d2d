"""What a run needs once a test uses fakeds: the session's listener, and reports that show the exchanges."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

import pytest

from fakeds import FakeDS, FakeDSError
from fakeds.tools.failure_report import change_lines, exchange_lines
from fakeds.web.journal import Exchange
from pytest_fakeds import _settings

if TYPE_CHECKING:
    from pytest_fakeds._har import HarFile
    from pytest_fakeds._real import RealDS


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
        self._url: str | None = config.getoption("fakeds_url", None)
        self._real: RealDS | None = None
        self._har: HarFile | None = None
        if self._url is not None:
            _check_real_server(self._url)
        if (har_name := config.getoption("fakeds_har", None)) is not None:
            from pytest_fakeds import _har

            self._har = _har.HarFile(config, har_name)
            config.pluginmanager.register(self._har, "fakeds-har")

    def _recorded(self, ds: FakeDS) -> FakeDS:
        if self._har:
            ds.requests._listeners.append(self._har.add)
        return ds

    def close(self) -> None:
        self._stop()

    def server(self) -> Server:
        if self._server is None:
            from fakeds.http.server import Listener

            self._spare = self._recorded(_build(_settings.from_ini(self._config)))
            listener = Listener(self._app)
            self._server, self._stop = Server(listener.url), listener.stop
        return self._server

    def _app(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        ds = self._real or self._current or self._spare
        assert ds
        return ds(environ, start_response)

    @contextmanager
    def fresh(self, options: dict[str, Any]) -> Iterator[FakeDS]:
        ds = self._current = self._recorded(_build(options))
        ds._shared_url = lambda: self.server().url
        try:
            yield ds
        finally:
            self._current = ds._shared_url = None
            ds.stop()
        if crashes := _take_crashes(ds):
            pytest.fail(crashes, pytrace=False)

    def is_real(self, item: pytest.Item) -> bool:
        return self._url is not None and item.get_closest_marker("fakeds_contract") is not None

    @contextmanager
    def real(self, options: dict[str, Any]) -> Iterator[FakeDS]:
        from pytest_fakeds._real import RealDS

        def record(exchange: Exchange) -> None:
            if self._har:
                self._har.add(exchange, is_real=True)

        # Only the mapping knows which of the server's fields hold passwords.
        self._real = RealDS(str(self._url), _build(options)._instance.censor, record)
        try:
            yield cast(FakeDS, self._real)
        finally:
            self._real = None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        """A contract test that has `fakeds_server` alone must not pass on the fake."""
        if self._real or not self._server or not self.is_real(item):
            return (yield)
        with self.real(_settings.from_ini(self._config)):
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if self._har:
            self._har.attach(report)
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


def _check_real_server(url: str) -> None:
    from fakeds.tools.diff import server

    try:
        server.Server(url)
        server.Logins()
    except FakeDSError as error:
        raise pytest.UsageError(f"--fakeds-url: {error}") from None


def _take_crashes(ds: FakeDS) -> str:
    crashes = ds._instance.crashes
    return "\n".join(f"fakeds itself crashed on {crashes.popleft()}" for _ in range(len(crashes)))
