"""`--fakeds-har`: one file for the whole run, with a page for each test."""

import json
from pathlib import Path
from typing import Any

import pytest

from fakeds.web import har
from fakeds.web.journal import Exchange


class HarFile:
    """Entries travel on the tests' reports, which xdist brings from its workers."""

    def __init__(self, config: pytest.Config, name: str) -> None:
        self._path = None if hasattr(config, "workerinput") else config.invocation_params.dir / Path(name)
        self._pending: list[tuple[Exchange, bool]] = []
        self._pages: dict[tuple[str, bool], list[dict[str, Any]]] = {}
        try:
            if self._path:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._write(self._path)
        except OSError as error:
            raise pytest.UsageError(f"--fakeds-har: {name} cannot be written: {error.strerror}") from None

    def add(self, exchange: Exchange, *, is_real: bool = False) -> None:
        self._pending.append((exchange, is_real))

    def attach(self, report: pytest.TestReport) -> None:
        # The listener's threads may add more meanwhile.
        taken = self._pending[:]
        del self._pending[: len(taken)]
        if taken:
            # As ASCII text, since xdist cannot send every string.
            vars(report)["fakeds_har"] = json.dumps([(har.entry(each), real) for each, real in taken])

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self._path:
            for entry, is_real in json.loads(getattr(report, "fakeds_har", "[]")):
                self._pages.setdefault((report.nodeid, is_real), []).append(entry)

    def _write(self, path: Path) -> None:
        pages, entries = [], []
        for (test, is_real), found in self._pages.items():
            name = f"{test} (on fakeds)" if not is_real and (test, True) in self._pages else test
            pages.append(har.page(name, found[0]["startedDateTime"], is_fresh=not is_real))
            entries += [{"pageref": name, **entry} for entry in found]
        path.write_text(json.dumps(har.document(entries, pages), indent=1) + "\n", encoding="utf-8")

    def pytest_sessionfinish(self) -> None:
        if self._path:
            self._write(self._path)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        count = sum(map(len, self._pages.values()))
        terminalreporter.write_line(f"fakeds wrote {count:,} request{'s' * (count != 1)} to {self._path}")
