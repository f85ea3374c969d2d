"""What the console's routes share."""

import json
import re

from fakeds._support.hints import shorten
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request

MOST_CHARACTERS = 100_000


def number(request: Request, name: str) -> int:
    """-1 if it is not given."""
    text = request.parameter(name) or "-1"
    if not re.fullmatch("-1|[0-9]{1,18}", text):
        raise bad_request(f"{name} must be a whole number, not {shorten(text)!r}")
    return int(text)


def bounded(text: str) -> str:
    """No more than a page can draw without a pause."""
    rest = len(text) - MOST_CHARACTERS
    return f"{text[:MOST_CHARACTERS]}\n... and {rest:,} more characters" if rest > 0 else text


def readable(body: str) -> str:
    """A censored body, indented if it is JSON. A browser would round its large numbers."""
    try:
        return bounded(json.dumps(parse_json(body.encode(errors="replace")), indent=2, ensure_ascii=False))
    except HttpError:
        return bounded(body)
