"""`fakeds diff`: replaying a file's requests on fakeds, against the file's responses or a server's."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fakeds._support.errors import LoadError, OptionError
from fakeds.tools.diff.findings import Report
from fakeds.tools.diff.har_reader import read_har
from fakeds.tools.diff.pages import Build, Emulators
from fakeds.tools.diff.replayer import Replayer
from fakeds.tools.diff.server import Server
from fakeds.tools.diff.with_file import WithFile
from fakeds.tools.diff.with_server import WithServer


def _nothing_to_compare(report: Report) -> str:
    """Return the error message for a file of which no request was compared."""
    if not report.left_out:
        return "it holds no requests"
    reasons = "; ".join(f"{len(requests)}: {reason}" for reason, requests in report.left_out.items())
    return f"there is nothing to compare, as every request is left out ({reasons})"


def diff(
    build: Build,
    options: Mapping[str, Any],
    har: Path,
    *,
    ignore: Sequence[str] = (),
    against: str | None = None,
    allow_writes: bool = False,
    ca_file: str | None = None,
) -> Report:
    """Replay a HAR file on a fakeds with these options, and return how its responses differ.

    They are compared with those in the file, or with those of the server at the URL `against`. Raise
    LoadError if there is nothing to compare.
    """
    if against is None and ca_file is not None:
        raise OptionError("--ca-file needs --against")
    server = None if against is None else Server(against, ca_file)
    entries = read_har(har)
    pages = {recorded.page.id: recorded.page for recorded in entries}
    emulators = Emulators(build, options, list(pages.values()), har.parent)
    replayer: Replayer
    if server:
        replayer = WithServer(emulators, ignore, server, allow_writes=allow_writes)
    else:
        replayer = WithFile(emulators, ignore)
    replayer.run(entries)
    report = replayer.report
    if not report.compared:
        raise LoadError(str(har), _nothing_to_compare(report))
    for name in sorted(emulators.overruled):
        report.remarks.append(f"Tests that set {name} for themselves are replayed with their own.")
    return report
