"""JSON in and out, within limits."""

from typing import Any

from fakeds._support.jsontext import compact_json, decode_json
from fakeds._support.limits import MAX_NESTING
from fakeds.http.errors import HttpError, bad_request


def parse_json(body: bytes) -> Any:
    """Raises a 400 that names the fault."""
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
        raise HttpError(
            400,
            "the body is not JSON",
            f"the body is not JSON: {error}",
            detail=None if "Extra data" in str(error) else str(error),
        ) from None


def _pretty(value: Any, indent: str) -> str:
    """The servers' own layout, which scripts cut by line and column."""
    if isinstance(value, dict) and value:
        inner = indent + "  "
        members = (f"{inner}{compact_json(name)} : {_pretty(item, inner)}" for name, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value:
        return "[ " + ", ".join(_pretty(item, indent) for item in value) + " ]"
    return {"{}": "{ }", "[]": "[ ]"}.get(text := compact_json(value), text)


def dump_json(value: Any, pretty: bool = False) -> bytes:
    text = _pretty(value, "") if pretty else compact_json(value)
    try:
        return text.encode()
    except UnicodeEncodeError:
        # Binary values in a field that is mapped as text.
        return "".join("\ufffd" if "\ud800" <= char <= "\udfff" else char for char in text).encode()
