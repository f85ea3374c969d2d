"""JSON in and out, within limits."""

import json
import math
from typing import Any

from fakeds._support.limits import MAX_NESTING, without_collector
from fakeds.http.errors import HttpError, bad_request

_MOST_DIGITS = 1000
_CONTAINERS = (dict, list)
_compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode


def _integer(text: str) -> int:
    if len(text) > _MOST_DIGITS:
        raise ValueError(f"a number has more than {_MOST_DIGITS} digits")
    return int(text)


def _real(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError("a number is too large, or is not a number")
    return number


_decode = json.JSONDecoder(parse_int=_integer, parse_float=_real, parse_constant=_real).decode


def is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_NESTING + 1):
        level = [each for each in level if isinstance(each, _CONTAINERS)]
        if not level:
            return False
        level = [item for each in level for item in (each.values() if isinstance(each, dict) else each)]
    return True


def _decode_nested(text: str) -> Any:
    with without_collector():
        value = _decode(text)
        if is_too_deep(value):
            raise RecursionError
    return value


def parse_json(body: bytes) -> Any:
    """Raises a 400 that names the fault."""
    try:
        text = body.decode("utf-8-sig")
        is_flat = text.count("[") + text.count("{") <= MAX_NESTING
        value = _decode(text) if is_flat else _decode_nested(text)
        if "\\ud" in text or "\\uD" in text:
            _compact(value).encode()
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
    return value


def _pretty(value: Any, indent: str) -> str:
    """The servers' own layout, which scripts cut by line and column."""
    if isinstance(value, dict) and value:
        inner = indent + "  "
        members = (f"{inner}{_compact(name)} : {_pretty(item, inner)}" for name, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value:
        return "[ " + ", ".join(_pretty(item, indent) for item in value) + " ]"
    return {"{}": "{ }", "[]": "[ ]"}.get(text := _compact(value), text)


def dump_json(value: Any, pretty: bool = False) -> bytes:
    text = _pretty(value, "") if pretty else _compact(value)
    try:
        return text.encode()
    except UnicodeEncodeError:
        # Binary values in a field that is mapped as text.
        return "".join("\ufffd" if "\ud800" <= char <= "\udfff" else char for char in text).encode()
