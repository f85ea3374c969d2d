"""Findings, as lines for people and as JSON for tools."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds._support.hints import one_line, shorten
from fakeds.directory.ldif.loader import Place
from fakeds.directory.model.entry import Entry

Problem = tuple[str, Entry, str]
"""The kind of a finding, its entry and its message."""

_REFUSED = frozenset({"schema", "syntax", "parent", "aci"})
_MOST_ALIKE = 20


class Finding(NamedTuple):
    kind: str
    place: Place
    dn: str | None
    message: str

    @property
    def severity(self) -> str:
        """An error is what a real server refuses."""
        return "error" if self.kind in _REFUSED else "warning"

    def __str__(self) -> str:
        subject = f"{shorten(self.dn, 300)}: " if self.dn else ""
        return one_line(f"{self.place}: {self.severity}: {subject}{self.message}")


def _counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


class Report(NamedTuple):
    entries: int
    findings: list[Finding]
    notes: list[str]
    """Worth knowing, but no fault of the data."""

    def as_json(self) -> dict[str, Any]:
        findings = [
            {
                "severity": each.severity,
                "kind": each.kind,
                "file": each.place.source,
                "line": each.place.line or None,
                "dn": each.dn,
                "message": each.message,
            }
            for each in self.findings
        ]
        return {"entries": self.entries, "findings": findings, "notes": self.notes}

    def lines(self) -> Iterator[str]:
        seen: Counter[str] = Counter()
        for finding in self.findings:
            seen[finding.message] += 1
            if seen[finding.message] <= _MOST_ALIKE:
                yield str(finding)
        for message, count in seen.items():
            if count > _MOST_ALIKE:
                yield one_line(f"and {count - _MOST_ALIKE:,} more times, which --json lists: {message}")
        yield from (f"note: {one_line(note)}" for note in self.notes)
        errors = sum(each.severity == "error" for each in self.findings)
        warnings = len(self.findings) - errors
        outcome = f"{_counted(errors, 'error', 'errors')}, {_counted(warnings, 'warning', 'warnings')}"
        checked = _counted(self.entries, "entry", "entries")
        yield f"{checked} checked: {outcome if self.findings else 'no findings'}"
