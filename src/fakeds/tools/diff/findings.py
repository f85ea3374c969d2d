"""What `fakeds diff` says. It has no secrets."""

import html
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds._support.hints import one_line, shorten
from fakeds.crest.pointers import ABSENT, resolve
from fakeds.runtime.redaction import HIDDEN, Censor
from fakeds.tools.diff.compare import Difference, show
from fakeds.tools.diff.har_reader import Recorded
from fakeds.tools.diff.messages import Reply, as_json
from fakeds.tools.diff.server import CREDENTIALS

_MOST_SHOWN = 20


class Finding(NamedTuple):
    recorded: Recorded
    expected: Reply
    differences: list[Difference]
    why: str


class Report:
    def __init__(self, censor: Censor, reference: str) -> None:
        """`reference` names what fakeds is compared with."""
        self._censor, self._reference = censor, reference
        self.compared = 0
        self.findings: list[Finding] = []
        self.left_out: Counter[str] = Counter()
        self.lacks_logins = False

    def _target(self, finding: Finding) -> str:
        path, mark, query = finding.recorded.sent.target.partition("?")
        return path + mark + self._censor.query(query)

    def _value(self, finding: Finding, pointer: str, value: Any) -> Any:
        censor = self._censor
        if value is ABSENT:
            return value
        if pointer == "body" and isinstance(value, str):
            return censor.answer(
                finding.recorded.sent.target.partition("?")[2], value.encode(errors="replace")
            )
        return (
            HIDDEN if censor.is_secret(pointer) and not isinstance(value, bool | None) else censor.json(value)
        )

    def _differences(self, finding: Finding) -> Iterator[Difference]:
        for pointer, expected, actual in finding.differences:
            yield Difference(
                pointer, self._value(finding, pointer, expected), self._value(finding, pointer, actual)
            )

    def as_json(self) -> dict[str, Any]:
        differences = [
            {
                "entry": finding.recorded.number,
                "page": finding.recorded.page or None,
                "request": f"{finding.recorded.sent.method} {self._target(finding)}",
                "user": finding.recorded.user,
                "pointer": pointer,
                **({} if expected is ABSENT else {"server": expected}),
                **({} if actual is ABSENT else {"fakeds": actual}),
                "why": finding.why,
            }
            for finding in self.findings
            for pointer, expected, actual in self._differences(finding)
        ]
        counts = {"compared": self.compared, "different": len(self.findings)}
        return {**counts, "left_out": dict(self.left_out), "differences": differences}

    def _finding_lines(self, finding: Finding) -> Iterator[str]:
        recorded, differences = finding.recorded, list(self._differences(finding))
        user = f" as {shorten(recorded.user)}" if recorded.user else ""
        page = f", {shorten(recorded.page, 200)}" if recorded.page else ""
        target = shorten(self._target(finding), 500)
        yield f"{recorded.sent.method} {target}{user} (entry {recorded.number}{page})"
        for pointer, expected, actual in differences[:_MOST_SHOWN]:
            theirs = "no answer" if (pointer, expected) == ("status", 0) else show(expected)
            yield f"    {shorten(pointer, 200)}: {self._reference} {theirs}, fakeds {show(actual)}"
        if len(differences) > _MOST_SHOWN:
            yield f"    and {len(differences) - _MOST_SHOWN} more, which --json lists"
        message = resolve(as_json(finding.expected.body), ("message",))
        if (
            differences[0].pointer == "status"
            and finding.expected.status >= 400
            and message
            and isinstance(message, str)
        ):
            yield f"    {self._reference} message: {shorten(self._censor.text(html.unescape(message)), 500)}"
        if finding.why:
            yield f"    why: {shorten(finding.why, 1000)}"

    def lines(self) -> Iterator[str]:
        for finding in self.findings:
            yield from map(one_line, self._finding_lines(finding))
            yield ""
        if self.lacks_logins:
            yield f"The file lacks some logins. Name their user in {CREDENTIALS}, or give --anonymous."
        for reason, count in self.left_out.items():
            yield one_line(f"{count:,} left out: {reason}")
        different = len(self.findings)
        requests = f"{self.compared:,} request{'s' * (self.compared != 1)}"
        yield f"{requests} compared: {self.compared - different:,} the same, {different:,} different"
