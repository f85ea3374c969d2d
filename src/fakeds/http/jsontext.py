"""JSON in and out, within limits."""

import json
from typing import Any

from fakeds._support.jsontext import compact_json, decode_json
from fakeds._support.limits import MAX_NESTING
from fakeds.http.errors import HttpError, bad_request


def parse_json(body: bytes) -> Any:
    """Return the value in a JSON body. Raises a 400 that says what is wrong with it."""
    try:
        return decode_json(body.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise bad_request(f"the body is not UTF-8, at byte {error.start}") from None
    except UnicodeEncodeError:
        raise bad_request("the body has half of a surrogate pair in a string") from None
    except RecursionError:
        raise bad_request(f"the body is nested more than {MAX_NESTING} deep") from None
    except ValueError as error:
        if not body.strip():
            raise bad_request("the body is empty") from None
        detail = None if _has_trailing_data(error) else str(error)
        raise HttpError(
            400, "the body is not JSON", f"the body is not JSON: {error}", detail=detail
        ) from None


def _has_trailing_data(error: ValueError) -> bool:
    """Tell whether the text began with a whole JSON value, and the error lies after it."""
    if not isinstance(error, json.JSONDecodeError):
        return False
    try:
        json.JSONDecoder().raw_decode(error.doc.lstrip(" \t\r\n"))
    except (ValueError, RecursionError):
        return False
    return True


def _pretty(value: Any, indent: str) -> str:
    """Write JSON in the servers' own layout, which scripts cut by line and column."""
    if isinstance(value, dict) and value:
        inner = indent + "  "
        members = (f"{inner}{compact_json(name)} : {_pretty(item, inner)}" for name, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value:
        return "[ " + ", ".join(_pretty(item, indent) for item in value) + " ]"
    if isinstance(value, dict):
        return "{ }"
    if isinstance(value, list | tuple):
        return "[ ]"
    return compact_json(value)


def dump_json(value: Any, pretty: bool = False) -> bytes:
    """Return a value as JSON in UTF-8: compact, or with `pretty` in the servers' indented layout."""
    text = _pretty(value, "") if pretty else compact_json(value)
    try:
        return text.encode()
    except UnicodeEncodeError:
        # Binary values in a field that is mapped as text.
        return "".join("\ufffd" if "\ud800" <= char <= "\udfff" else char for char in text).encode()
