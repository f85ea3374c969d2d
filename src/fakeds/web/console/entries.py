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
from fakeds.web.console.browsing import node
from fakeds.web.console.common import bounded, readable
from fakeds.web.instance import WebInstance

_MAX_VALUES = 200
_MAX_VALUE_LENGTH = 10_000
_MAX_PATHS = 8
_MAX_CHANGES = 500
_ORIGIN_KEYS = ("HTTP_HOST", "SERVER_NAME", "SERVER_PORT", "SCRIPT_NAME", "wsgi.url_scheme")


def _value_lines(name: str, value: str) -> Iterator[str]:
    """Yield a value as LDIF, after a comment with its text if LDIF needs it in base64."""
    if len(value) > _MAX_VALUE_LENGTH:
        yield f"# {name} has a value of {len(value):,} characters, which is not shown"
        return
    line = format_line(name, value)
    if line.startswith(f"{name}::") and value.isprintable():
        yield f"# {name}: {value}"
    yield line


def _attribute_lines(instance: WebInstance, name: str, values: Sequence[str]) -> Iterator[str]:
    for value in instance.censor.values(name, values[:_MAX_VALUES]):
        yield from _value_lines(name, value)
    if len(values) > _MAX_VALUES:
        yield f"# and {len(values) - _MAX_VALUES:,} more values of {name}"


def _ldif(instance: WebInstance, entry: Entry) -> dict[str, str]:
    """Return the entry's stored attributes and its computed ones, each as LDIF."""
    directory = instance.directory
    stored = [*_value_lines("dn", entry.dn.text)]
    for name, values in entry_record(directory.schema, entry).attributes.items():
        stored += _attribute_lines(instance, name, values)
    computed: list[str] = []
    for attribute in effective.attributes_of(directory, entry, operational=True):
        if attribute.key not in entry.attributes:
            computed += _attribute_lines(
                instance, attribute.name, effective.values(directory, entry, attribute)
            )
    return {"ldif": "\n".join(stored), "computed": "\n".join(computed)}


def _get(dialect: Dialect, request: Request, path: str) -> Response:
    """Return the dialect's response to a GET of `path` by the superuser."""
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


def _views(instance: WebInstance, request: Request, entry: Entry) -> list[dict[str, Any]]:
    """Return the entry as each dialect serves it.

    This leaves no trace: no login stays open, and the seeded ids to come are the same.
    """
    directory = instance.directory
    before = directory.snapshot()
    version = directory.version
    order = instance.options.dialect
    views = []
    for dialect in sorted(instance.dialects, key=lambda dialect: order.index(dialect.name)):
        logins = dialect.snapshot()
        try:
            for path in dialect.paths_of(entry)[:_MAX_PATHS]:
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


def show(instance: WebInstance, request: Request) -> dict[str, Any]:
    """Return the entry `dn` in full: its place in the tree, its LDIF, and each dialect's view of it."""
    dn = DN(request.parameter("dn") or "")
    with instance.lock:
        entry = instance.directory.get(dn)
        if entry is None:
            raise HttpError(404, f"there is no entry {shorten(dn.text)}")
        ancestors = []
        key = entry.dn.parent_key
        while parent := instance.directory.tree.get(key):
            ancestors.append(node(instance, parent))
            key = parent.dn.parent_key
        return {
            **node(instance, entry),
            "ancestors": ancestors[::-1],
            **_ldif(instance, entry),
            "views": _views(instance, request, entry),
        }


def changes(instance: WebInstance, request: Request) -> dict[str, Any]:
    """Return the changes made since the start, as LDIF, and their number."""
    records = instance.change_records()
    text = write_records(instance.censor.records(records[:_MAX_CHANGES]), as_changes=True)
    if len(records) > _MAX_CHANGES:
        text += f"# and {len(records) - _MAX_CHANGES:,} more records"
    return {"count": len(records), "ldif": bounded(text)}
