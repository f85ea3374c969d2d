"""Values between LDAP and JSON. The attribute's syntax picks the type, and the schema array or not."""

import re
from collections.abc import Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.common import values
from fakeds.dialects.hdap.ids import dn_of, id_of
from fakeds.directory.model.dn import DN
from fakeds.directory.schema.registry import Attribute
from fakeds.http.errors import HttpError, bad_request


def to_json(attribute: Attribute, value: str) -> Any:
    """Return the JSON form of a value. One that loaded in spite of its syntax stays text."""
    kind = attribute.kind
    if kind == "dn":
        try:
            return id_of(DN(value))
        except ValueError:
            return value
    if kind == "binary":
        return values.to_base64(value)
    if kind == "json":
        return values.parse_stored_json(value)
    if kind == "address":
        lines = value.split("$")
        return [re.sub(r"\\(24|5[Cc])", lambda match: chr(int(match[1], 16)), line) for line in lines]
    return values.to_json(attribute, value)


def _address(item: Any) -> str:
    """Return the LDAP form of a postal address, whose lines are joined by `$`."""
    if isinstance(item, str):
        return item
    if not (isinstance(item, list) and item and all(isinstance(line, str) for line in item)):
        raise ValueError("an address is an array of lines")
    return "$".join(line.replace("\\", "\\5C").replace("$", "\\24") for line in item)


def as_dn(item: Any) -> DN:
    """Return the DN in a JSON value, which must be an `_id`. Raises ValueError."""
    if not isinstance(item, str):
        raise ValueError("an _id like dc=com/dc=example is expected")
    return dn_of(item)


def _from_json(attribute: Attribute, item: Any) -> str:
    kind = attribute.kind
    if kind == "dn":
        return as_dn(item).text
    if kind == "binary":
        return values.from_base64(item)
    if kind == "json":
        return values.dump_stored_json(item)
    return _address(item) if kind == "address" else values.from_json(attribute, item)


def bad_value(attribute: Attribute, cause: object) -> HttpError:
    """Return the 400 for a value that an attribute cannot hold."""
    return bad_request(f"the field '/{shorten(attribute.name)}' has a value that cannot be used: {cause}")


def from_json(attribute: Attribute, item: Any) -> str:
    """Return the LDAP form of one JSON value, or raise a 400."""
    try:
        return _from_json(attribute, item)
    except ValueError as error:
        raise bad_value(attribute, error) from None


def items_of(attribute: Attribute, value: Any) -> Sequence[Any]:
    """Return the values in a field. A bare value may stand for an array, and may itself be one."""
    if value is None or value == []:
        return []
    if not isinstance(value, list) or (attribute.kind == "json" and attribute.is_single):
        return [value]
    is_one_address = attribute.kind == "address" and all(isinstance(item, str) for item in value)
    return [value] if is_one_address else value
