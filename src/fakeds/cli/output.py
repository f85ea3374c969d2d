"""Printing: lines, errors, reports, the progress of a load, and the request log."""

import errno
import json
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import Any, Protocol, TextIO

from fakeds._support.hints import one_line
from fakeds.runtime.journal import JournalEntry

# A closed pipe, the same on Windows, and a closed terminal.
_READER_IS_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)
_LOG_INTERVAL_SECONDS = 0.02
_MAX_PENDING_LINES = 10_000
_MAX_PENDING_EXCHANGE_BYTES = 4096


def print_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    """Write lines to `stream` (by default standard output), escaping what it cannot encode."""
    stream = stream or sys.stdout
    if stream is None:  # The process was started without one.
        return
    text = "".join(line + "\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        if error.errno not in _READER_IS_GONE:
            raise
        # Whoever read the first line has gone. Serving goes on, and the exit stays quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_error(message: object) -> None:
    """Write a one-line error message to standard error."""
    print_lines([f"fakeds: {one_line(str(message))}"], sys.stderr)


class _Report(Protocol):
    """What the reports of `check` and `diff` have in common."""

    def as_json(self) -> dict[str, Any]:
        """Return the report as JSON data."""

    def lines(self) -> Iterable[str]:
        """Return the report as lines of text."""


def print_report(report: _Report, *, as_json: bool) -> None:
    """Print a report, as one JSON document or as lines of text."""
    if as_json:
        print_lines([json.dumps(report.as_json(), indent=2)])
    else:
        print_lines(report.lines())


class ProgressLine:
    """Shows the progress of a load on a terminal, once the load has taken a second."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._width = 0

    def __call__(self, name: str, fraction: float) -> None:
        if time.monotonic() - self._began > 1 and sys.stderr.isatty():
            self._show(f"Loading {one_line(name)[-60:]}: {fraction:.0%}")

    def _show(self, text: str) -> None:
        print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def end(self) -> None:
        """Erase the line, and ignore any later progress."""
        self._began = float("inf")
        if self._width:
            self._show("")


class BackgroundLog:
    """Prints from a thread of its own, so that a slow or unread output never holds up a request."""

    def __init__(self) -> None:
        self._pending: deque[JournalEntry | str] = deque(maxlen=_MAX_PENDING_LINES)
        self._has_work = threading.Event()
        self._is_closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="fakeds-log", daemon=True)

    def start(self) -> None:
        """Start the thread that prints."""
        self._thread.start()

    def add(self, item: JournalEntry | str) -> None:
        """Queue an exchange or a line. If the queue is full, its oldest item is dropped."""
        # What waits here must be small, as the journal's bound on bodies does not cover it.
        if isinstance(item, JournalEntry) and item._size > _MAX_PENDING_EXCHANGE_BYTES:
            item = str(item)
        self._pending.append(item)
        if not self._has_work.is_set():
            self._has_work.set()

    def _run(self) -> None:
        while self._pending or not self._is_closing.is_set():
            self._has_work.wait()
            self._has_work.clear()
            print_lines([str(self._pending.popleft()) for _ in range(len(self._pending))])
            self._is_closing.wait(_LOG_INTERVAL_SECONDS)

    def close(self) -> bool:
        """Stop the thread, and return whether everything was printed."""
        self._is_closing.set()
        self._has_work.set()
        self._thread.join(0.5)
        return not self._thread.is_alive()
