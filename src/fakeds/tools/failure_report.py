"""What a failed test's report shows. It has no secrets, and is bounded."""

from collections.abc import Iterator

from fakeds._support.hints import one_line, shorten
from fakeds.directory.ldif import write_records
from fakeds.runtime.instance import Instance

_MOST_EXCHANGES = 30
_MOST_LINES = 200
_BODY_WIDTH = 400


def exchange_lines(instance: Instance) -> Iterator[str]:
    exchanges = list(instance.journal)
    if len(exchanges) > _MOST_EXCHANGES:
        yield f"({len(exchanges) - _MOST_EXCHANGES} earlier exchanges are in fakeds.requests)"
    for exchange in exchanges[-_MOST_EXCHANGES:]:
        yield exchange._summary()
        sent = instance.censor.body(exchange.body)
        answer = instance.censor.answer(exchange.query, exchange.response_body)
        for label, text in (("sent", sent), ("answer", answer), ("why", exchange.why)):
            if text:
                yield f"    {label}: {one_line(shorten(text, 1000 if label == 'why' else _BODY_WIDTH))}"


def change_lines(instance: Instance) -> Iterator[str]:
    records = instance.change_records()[:_MOST_LINES]
    lines = write_records(instance.censor.records(records), as_changes=True).rstrip().splitlines()
    yield from lines[:_MOST_LINES]
    if len(lines) > _MOST_LINES:
        yield "(the rest is in fakeds.changes())"
