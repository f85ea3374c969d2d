"""JSON as the real server reads its files: with comments, single quotes and raw control characters."""

import json
import re
from typing import Any, NamedTuple

_DOUBLE_QUOTED = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_SINGLE_QUOTED = r"'[^'\\]*(?:\\.[^'\\]*)*'"
# The last two take a string that is not closed, so that the search does not start again inside it.
_PIECE = re.compile(rf"""{_DOUBLE_QUOTED}|{_SINGLE_QUOTED}|//[^\n]*|/\*.*?(?:\*/|\Z)|["'].*""", re.DOTALL)
_ESCAPE_OR_QUOTE = re.compile(r'\\.|"', re.DOTALL)
_STRICT_FORMS = {"\\'": "'", '"': '\\"'}
_is_closed = re.compile(f"{_DOUBLE_QUOTED}|{_SINGLE_QUOTED}", re.DOTALL).fullmatch


class Parsed(NamedTuple):
    """A file's JSON value."""

    value: Any
    ignored_line: int = 0
    """Where text follows the value, which the server does not read; 0 if none does."""


def _strict_piece(found: re.Match[str]) -> str:
    piece = found[0]
    if piece.startswith("/"):
        # Comments become blanks, so that lines and columns stay true.
        return re.sub(r"[^\n]", " ", piece)
    if not _is_closed(piece):
        return piece
    content = _ESCAPE_OR_QUOTE.sub(lambda match: _STRICT_FORMS.get(match[0], match[0]), piece[1:-1])
    return f'"{content}"'


def to_strict(text: str) -> str:
    """Return the text without comments, and with double quotes for single ones."""
    return _PIECE.sub(_strict_piece, text)


def parse(text: str) -> Parsed:
    """Parse the first JSON value in what `to_strict` gave. Raises as `json.loads` does."""
    start = len(text) - len(text.lstrip())
    value, end = json.JSONDecoder(strict=False).raw_decode(text, start)
    rest = text[end:].lstrip()
    if rest and not isinstance(value, dict):
        raise json.JSONDecodeError("Extra data", text, len(text) - len(rest))
    return Parsed(value, text.count("\n", 0, len(text) - len(rest)) + 1 if rest else 0)
