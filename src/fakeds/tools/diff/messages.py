"""A request and its answer, whichever side they came from."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from fakeds.crest.pointers import ABSENT
from fakeds.http.errors import HttpError
from fakeds.http.jsontext import parse_json

Headers = Sequence[tuple[str, str]]
TOKEN = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
"""A method, or a header's name."""


class Sent(NamedTuple):
    method: str
    target: str
    """The path and query, percent-encoded."""
    headers: Headers = ()
    body: bytes = b""

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]

    def parameter(self, name: str) -> str | None:
        pairs = parse_qsl(self.target.partition("?")[2], keep_blank_values=True)
        return next((value for key, value in pairs if key == name), None)


class Reply(NamedTuple):
    status: int
    headers: Headers = ()
    body: bytes | None = None
    """None if it was not recorded."""


def header(headers: Headers, name: str) -> str | None:
    return next((value for key, value in headers if key.lower() == name.lower()), None)


def without(headers: Headers, *names: str) -> list[tuple[str, str]]:
    """The names are in lower case."""
    return [(name, value) for name, value in headers if name.lower() not in names]


def as_json(body: bytes | None) -> Any:
    """ABSENT if it is not JSON."""
    try:
        return parse_json(body) if body else ABSENT
    except HttpError:
        return ABSENT
