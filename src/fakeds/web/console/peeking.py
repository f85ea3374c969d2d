"""Asking a dialect as the superuser without a trace: no journal entry, no fault, no login left open."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from fakeds.dialects.base import Dialect
from fakeds.dialects.common.failures import http_error
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import SUPERUSER
from fakeds.http.errors import HttpError
from fakeds.http.messages import ACTING_AS, Request, Response

_ORIGIN_KEYS = ("HTTP_HOST", "SERVER_NAME", "SERVER_PORT", "SCRIPT_NAME", "wsgi.url_scheme")


@contextmanager
def without_trace(dialect: Dialect) -> Iterator[None]:
    """Undo what the block does to the data, the seeded ids to come, and the logins. Hold the lock."""
    directory = dialect.directory
    before = directory.snapshot()
    version = directory.version
    logins = dialect.snapshot()
    try:
        yield
    finally:
        if directory.snapshot() != before:
            directory.restore(before)
            # A new version would make the page look again, and --state save again, without end.
            directory.version = version
        dialect.restore(logins)


def superuser_get(outer: Request, path: str) -> Request:
    """Return a GET of `path` by the superuser, to the host that `outer` was sent to."""
    environ = {key: outer.environ[key] for key in _ORIGIN_KEYS if key in outer.environ}
    return Request(
        {
            **environ,
            "REQUEST_METHOD": "GET",
            "REQUEST_URI": environ.get("SCRIPT_NAME", "") + path,
            "PATH_INFO": unquote(path.partition("?")[0], "latin-1"),
            "QUERY_STRING": path.partition("?")[2],
            "HTTP_ACCEPT": "application/json",
            ACTING_AS: SUPERUSER.name,
        }
    )


def respond(dialect: Dialect, request: Request) -> Response:
    """Return a dialect's response, or its refusal, whose reason then leads the request's notes."""
    try:
        return dialect.handle(request)
    except DirectoryError as error:
        refusal = http_error(error)
    except HttpError as error:
        refusal = error
    request.notes.insert(0, refusal.why)
    return dialect.refuse(request, refusal)
