"""A request and its response, whichever side they came from."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from fakeds.crest.pointers import ABSENT
from fakeds.http.credentials import parse_authorization
from fakeds.http.errors import HttpError
from fakeds.http.jsontext import parse_json

Headers = Sequence[tuple[str, str]]
TOKEN = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
"""A method, or a header's name."""
NO_RESPONSE = 0
"""The status of a request to which a server gave no whole response."""


class Sent(NamedTuple):
    """An HTTP request."""

    method: str
    target: str
    """The path and query, percent-encoded."""
    headers: Headers = ()
    body: bytes = b""

    @property
    def path(self) -> str:
        """Return the target without its query."""
        return self.target.partition("?")[0]

    def parameter(self, name: str) -> str | None:
        """Return the first value of a query parameter, or None."""
        pairs = parse_qsl(self.target.partition("?")[2], keep_blank_values=True)
        return next((value for key, value in pairs if key == name), None)


class Reply(NamedTuple):
    """An HTTP response."""

    status: int
    headers: Headers = ()
    body: bytes | None = None
    """None if it was not recorded."""


def header(headers: Headers, name: str) -> str | None:
    """Return the first value of a header, whatever the case of its name, or None."""
    return next((value for key, value in headers if key.lower() == name.lower()), None)


def basic_login(headers: Headers) -> tuple[str, str] | None:
    """Return the user and password of a Basic login, or None if the headers hold none."""
    return parse_authorization(header(headers, "Authorization") or "").basic


def without(headers: Headers, *names: str) -> list[tuple[str, str]]:
    """Return the headers other than `names`, which must be in lower case."""
    return [(name, value) for name, value in headers if name.lower() not in names]


def as_json(body: bytes | None) -> Any:
    """Return a body parsed as JSON, or ABSENT if it is not JSON."""
    try:
        return parse_json(body) if body else ABSENT
    except HttpError:
        return ABSENT
