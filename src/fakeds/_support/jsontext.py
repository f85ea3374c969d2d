"""JSON text to values and back, within limits."""

import json
import math
from typing import Any

from fakeds._support.limits import MAX_NESTING, without_collector

_MAX_DIGITS = 1000
_CONTAINERS = (dict, list)

compact_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode
"""Write a value as JSON with no spaces."""


def _parse_int(text: str) -> int:
    if len(text) > _MAX_DIGITS:
        raise ValueError(f"a number has more than {_MAX_DIGITS} digits")
    return int(text)


def _parse_float(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError("a number is too large, or is not a number")
    return number


_decode = json.JSONDecoder(parse_int=_parse_int, parse_float=_parse_float, parse_constant=_parse_float).decode


def is_too_deep(value: Any) -> bool:
    """Tell whether arrays and objects are nested more than MAX_NESTING deep."""
    level = [value]
    for _ in range(MAX_NESTING + 1):
        containers = [item for item in level if isinstance(item, _CONTAINERS)]
        if not containers:
            return False
        level = []
        for container in containers:
            level.extend(container.values() if isinstance(container, dict) else container)
    return True


def _decode_nested(text: str) -> Any:
    with without_collector():
        value = _decode(text)
        if is_too_deep(value):
            raise RecursionError
    return value


def decode_json(text: str) -> Any:
    """Parse JSON text.

    Raises RecursionError if it is nested too deeply, UnicodeEncodeError for half of a surrogate pair,
    and ValueError for any other error.
    """
    is_shallow = text.count("[") + text.count("{") <= MAX_NESTING
    value = _decode(text) if is_shallow else _decode_nested(text)
    if "\\ud" in text or "\\uD" in text:
        compact_json(value).encode()  # Raises for half of a surrogate pair.
    return value
