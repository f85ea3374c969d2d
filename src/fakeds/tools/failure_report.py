"""What a failed test's report shows. It has no secrets, and is bounded."""

from collections.abc import Iterator

from fakeds._support.hints import one_line, shorten
from fakeds.directory.ldif import write_records
from fakeds.web.instance import WebInstance

_MAX_EXCHANGES = 30
_MAX_LINES = 200
_BODY_WIDTH = 400
_WHY_WIDTH = 1000


def exchange_lines(instance: WebInstance) -> Iterator[str]:
    """Yield the latest exchanges, each with its bodies and its `why`."""
    exchanges = list(instance.journal)
    if len(exchanges) > _MAX_EXCHANGES:
        yield f"({len(exchanges) - _MAX_EXCHANGES} earlier exchanges are in fakeds.requests)"
    for exchange in exchanges[-_MAX_EXCHANGES:]:
        yield exchange._summary()
        sent = instance.censor.body(exchange.body)
        received = instance.censor.answer(exchange.query, exchange.response_body)
        for label, text, width in (
            ("sent", sent, _BODY_WIDTH),
            ("answer", received, _BODY_WIDTH),
            ("why", exchange.why, _WHY_WIDTH),
        ):
            if text:
                yield f"    {label}: {one_line(shorten(text, width))}"


def change_lines(instance: WebInstance) -> Iterator[str]:
    """Yield the changes made since the start, as lines of LDIF."""
    records = instance.change_records()[:_MAX_LINES]
    lines = write_records(instance.censor.records(records), as_changes=True).rstrip().splitlines()
    yield from lines[:_MAX_LINES]
    if len(lines) > _MAX_LINES:
        yield "(the rest is in fakeds.changes())"
