"""One entry as LDIF and as each dialect serves it; and what has changed since the start."""

from collections.abc import Iterator, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.base import Dialect
from fakeds.dialects.common.failures import http_error
from fakeds.directory.ldif import write_records
from fakeds.directory.ldif.export import entry_record
from fakeds.directory.ldif.writer import format_line
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import SUPERUSER
from fakeds.directory.virtual import effective
from fakeds.http.errors import HttpError
from fakeds.http.messages import ACTING_AS, Request, Response
from fakeds.runtime.instance import Instance
from fakeds.web.console.browsing import node
from fakeds.web.console.common import bounded, readable

MOST_VALUES = 200
_LONGEST_VALUE = 10_000
_MOST_PATHS = 8
_MOST_CHANGES = 500
_ORIGIN_KEYS = ("HTTP_HOST", "SERVER_NAME", "SERVER_PORT", "SCRIPT_NAME", "wsgi.url_scheme")


def _value_lines(name: str, value: str) -> Iterator[str]:
    if len(value) > _LONGEST_VALUE:
        yield f"# {name} has a value of {len(value):,} characters, which is not shown"
        return
    line = format_line(name, value)
    if line.startswith(f"{name}::") and value.isprintable():
        yield f"# {name}: {value}"
    yield line


def _lines(instance: Instance, name: str, values: Sequence[str]) -> Iterator[str]:
    for value in instance.censor.values(name, values[:MOST_VALUES]):
        yield from _value_lines(name, value)
    if len(values) > MOST_VALUES:
        yield f"# and {len(values) - MOST_VALUES:,} more values of {name}"


def _ldif(instance: Instance, entry: Entry) -> dict[str, str]:
    directory = instance.directory
    stored = [*_value_lines("dn", entry.dn.text)]
    for name, values in entry_record(directory.schema, entry).attributes.items():
        stored += _lines(instance, name, values)
    computed: list[str] = []
    for attribute in effective.attributes_of(directory, entry, operational=True):
        if attribute.key not in entry.attributes:
            computed += _lines(instance, attribute.name, effective.values(directory, entry, attribute))
    return {"ldif": "\n".join(stored), "computed": "\n".join(computed)}


def _get(dialect: Dialect, request: Request, path: str) -> Response:
    environ = {key: request.environ[key] for key in _ORIGIN_KEYS if key in request.environ}
    inner = Request(
        {
            **environ,
            "REQUEST_METHOD": "GET",
            "REQUEST_URI": environ.get("SCRIPT_NAME", "") + path,
            "QUERY_STRING": path.partition("?")[2],
            "HTTP_ACCEPT": "application/json",
            ACTING_AS: SUPERUSER.name,
        }
    )
    try:
        return dialect.handle(inner)
    except DirectoryError as error:
        return dialect.refuse(inner, http_error(error))
    except HttpError as error:
        return dialect.refuse(inner, error)


def _views(instance: Instance, request: Request, entry: Entry) -> list[dict[str, Any]]:
    """Looking leaves no trace: no login stays open, and the seeded ids to come are the same."""
    directory, views = instance.directory, []
    before, version = directory.snapshot(), directory.version
    for dialect in sorted(instance.dialects, key=lambda each: instance.options.dialect.index(each.name)):
        logins = dialect.snapshot()
        try:
            for path in dialect.paths_of(entry)[:_MOST_PATHS]:
                response = _get(dialect, request, path)
                body = readable(instance.censor.body(response.body))
                views.append({"dialect": dialect.name, "path": path, "status": response.status, "body": body})
        finally:
            if directory.snapshot() != before:
                directory.restore(before)
                # A new version would make the page look again, and --state save again, without end.
                directory.version = version
            dialect.restore(logins)
    return views


def show(instance: Instance, request: Request) -> dict[str, Any]:
    dn = DN(request.parameter("dn") or "")
    with instance.lock:
        entry = instance.directory.get(dn)
        if entry is None:
            raise HttpError(404, f"there is no entry {shorten(dn.text)}")
        ancestors, key = [], entry.dn.parent_key
        while parent := instance.directory.tree.get(key):
            ancestors.append(node(instance, parent))
            key = parent.dn.parent_key
        return {
            **node(instance, entry),
            "ancestors": ancestors[::-1],
            **_ldif(instance, entry),
            "views": _views(instance, request, entry),
        }


def changes(instance: Instance, request: Request) -> dict[str, Any]:
    records = instance.change_records()
    text = write_records(instance.censor.records(records[:_MOST_CHANGES]), as_changes=True)
    if len(records) > _MOST_CHANGES:
        text += f"# and {len(records) - _MOST_CHANGES:,} more records"
    return {"count": len(records), "ldif": bounded(text)}
