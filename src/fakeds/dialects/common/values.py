"""Single values between LDAP and JSON. The attribute's syntax picks the JSON type."""

import base64
import json
from typing import Any

from fakeds.directory.model import times
from fakeds.directory.model.changes import to_bytes, to_text
from fakeds.directory.schema import matching
from fakeds.directory.schema.registry import Attribute


def to_json(attribute: Attribute, value: str) -> Any:
    """Return the JSON form of a value. One that loaded in spite of its syntax stays text."""
    try:
        if attribute.kind == "integer":
            return matching.integer(value)
        if attribute.kind == "boolean":
            return matching.boolean(value)
        if attribute.kind == "time":
            return times.format_iso(times.parse_generalized(value))
    except ValueError:
        pass
    return value


def _format_float(number: float) -> str:
    """Format a number as Java does: plain from a thousandth to ten million, else with an exponent."""
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    from decimal import Decimal

    mantissa, _, exponent = f"{Decimal(repr(number)).normalize():E}".partition("E")
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent)}"


def as_text(value: Any) -> str:
    """Return a string, number or boolean as text. Raises ValueError for anything else."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, float):
        return _format_float(value)
    raise ValueError("a string, number or boolean is expected")


def from_json(attribute: Attribute, value: Any) -> str:
    """Return the LDAP form of a JSON value. Raises ValueError.

    Whether the text suits the syntax is for the directory to say.
    """
    if attribute.kind == "time":
        return times.format_generalized(times.parse_iso(as_text(value)))
    return as_text(value)


def to_base64(value: str) -> str:
    """Return the bytes of a stored value in base64."""
    return base64.b64encode(to_bytes(value)).decode()


def from_base64(value: Any) -> str:
    """Return the stored form of a base64 value. Raises ValueError."""
    try:
        return to_text(base64.b64decode(as_text(value), validate=True))
    except ValueError:
        raise ValueError("base64 is expected") from None


def parse_stored_json(value: str) -> Any:
    """Return the JSON in a stored value, or the text itself if it is not JSON."""
    try:
        return matching.parse_json(value)
    except ValueError:
        return value


def dump_stored_json(value: Any) -> str:
    """Return JSON as the compact text that an attribute stores."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
