"""`--fakeds-har`: one file for the whole run, with a page for each test."""

import json
from pathlib import Path
from typing import Any

import pytest

from fakeds.web import har
from fakeds.web.exchange import Exchange


class HarFile:
    """A pytest plugin that gathers each test's exchanges, and writes them when the session ends.

    Entries travel on the tests' reports, which xdist brings from its workers.
    """

    def __init__(self, config: pytest.Config, name: str) -> None:
        is_xdist_worker = hasattr(config, "workerinput")
        self._path = None if is_xdist_worker else config.invocation_params.dir / Path(name)
        self._pending: list[tuple[Exchange, bool]] = []
        self._pages: dict[tuple[str, bool], list[dict[str, Any]]] = {}
        try:
            if self._path:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._write(self._path)
        except OSError as error:
            raise pytest.UsageError(f"--fakeds-har: {name} cannot be written: {error.strerror}") from None

    def add(self, exchange: Exchange, *, is_real: bool = False) -> None:
        """Keep an exchange for the next report. `is_real` says that a real server took part."""
        self._pending.append((exchange, is_real))

    def attach(self, report: pytest.TestReport) -> None:
        """Move the exchanges kept so far onto a test's report."""
        # The listener's threads may add more meanwhile.
        taken = self._pending[:]
        del self._pending[: len(taken)]
        if taken:
            entries = [(har.entry(exchange), is_real) for exchange, is_real in taken]
            # As ASCII text, since xdist cannot send every string.
            vars(report)["fakeds_har"] = json.dumps(entries)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Add a report's entries to its test's page."""
        if self._path:
            for entry, is_real in json.loads(getattr(report, "fakeds_har", "[]")):
                self._pages.setdefault((report.nodeid, is_real), []).append(entry)

    def _write(self, path: Path) -> None:
        pages = []
        entries = []
        for (test, is_real), found in self._pages.items():
            also_ran_on_real = not is_real and (test, True) in self._pages
            name = f"{test} (on fakeds)" if also_ran_on_real else test
            pages.append(har.page(name, found[0]["startedDateTime"], is_fresh=not is_real))
            entries += [{"pageref": name, **entry} for entry in found]
        path.write_text(json.dumps(har.document(entries, pages), indent=1) + "\n", encoding="utf-8")

    def pytest_sessionfinish(self) -> None:
        """Write the file."""
        if self._path:
            self._write(self._path)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        """Say how many requests were written, and where."""
        count = sum(map(len, self._pages.values()))
        noun = "request" if count == 1 else "requests"
        terminalreporter.write_line(f"fakeds wrote {count:,} {noun} to {self._path}")
