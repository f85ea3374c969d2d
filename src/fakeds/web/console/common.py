"""What the console's routes share."""

import json
import re

from fakeds._support.hints import shorten
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request

_MAX_CHARACTERS = 100_000


def int_parameter(request: Request, name: str) -> int:
    """Return a query parameter as a whole number, or -1 if it is not given."""
    text = request.parameter(name) or "-1"
    if not re.fullmatch("-1|[0-9]{1,18}", text):
        raise bad_request(f"{name} must be a whole number, not {shorten(text)!r}")
    return int(text)


def bounded(text: str) -> str:
    """Return the text, cut to what a page can draw without a pause."""
    rest = len(text) - _MAX_CHARACTERS
    return f"{text[:_MAX_CHARACTERS]}\n... and {rest:,} more characters" if rest > 0 else text


def readable(body: str) -> str:
    """Return a censored body for display, indented if it is JSON.

    This is not left to the browser, which would round large numbers.
    """
    try:
        return bounded(json.dumps(parse_json(body.encode(errors="replace")), indent=2, ensure_ascii=False))
    except HttpError:
        return bounded(body)
