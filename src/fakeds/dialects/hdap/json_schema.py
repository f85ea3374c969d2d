"""The LDAP schema as JSON schema."""

from collections.abc import Sequence
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.hdap.conditions import unknown_note
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.http.errors import HttpError

_ITEMS: dict[str, dict[str, Any]] = {
    "integer": {"type": "integer"},
    "boolean": {"type": "boolean"},
    "time": {"type": "string", "format": "date-time"},
    "dn": {"type": "string", "format": "json-pointer"},
    "binary": {"type": "string", "contentEncoding": "base64"},
    "address": {"type": "array", "items": {"type": "string"}},
    "json": {"type": "object"},
    "subtree": {"type": "object"},
}


def _property(attribute: Attribute) -> dict[str, Any]:
    item = _ITEMS.get(attribute.kind, {"type": "string"})
    about = {
        "description": attribute.definition.first("DESC"),
        "supertype": attribute.superior and attribute.superior.name,
    }
    shape = item if attribute.is_single else {"type": "array", "uniqueItems": True, "items": item}
    return {**{name: text for name, text in about.items() if text}, **shape}


def of_classes(schema: Schema, names: Sequence[str]) -> dict[str, Any]:
    """Return the JSON schema of an entry with these object classes.

    What a class that is not in the schema allows cannot be told, so then anything is.
    """
    known = [found for found in map(schema.object_class, ("top", *names)) if found]
    unknown = [name for name in names if not schema.object_class(name)]
    lineage = dict.fromkeys(name for found in known for name in reversed(found.lineage))
    must = sorted({key for found in known for key in found.must})
    may = sorted({key for found in known for key in found.may})
    properties = {attribute.name: _property(attribute) for attribute in map(schema.attribute, must + may)}
    properties["objectClass"]["const"] = [*lineage, *unknown]
    return {
        "type": "object",
        "properties": properties,
        "requiredProperties": [schema.attribute(key).name for key in must],
        "additionalProperties": bool(unknown) or "extensibleObject" in lineage,
    }


def check_class(schema: Schema, name: str, status: int) -> None:
    """Raise an HTTP error with this status unless the object class is in the schema."""
    if not schema.object_class(name):
        hint = did_you_mean(name, (definition.names[0] for definition in schema.class_definitions()))
        raise HttpError(status, f"the object class {shorten(name)!r} is not in the schema{hint}")


def published(schema: Schema, segments: Sequence[str]) -> dict[str, Any]:
    """Return the JSON schema at this path below /hdap/schemas."""
    if len(segments) != 2 or segments[0] not in ("attributeTypes", "objectClasses"):
        raise HttpError(404, "schemas are at schemas/attributeTypes/NAME and schemas/objectClasses/NAME")
    if segments[0] == "objectClasses":
        check_class(schema, segments[1], status=404)
        return of_classes(schema, segments[1:])
    attribute = schema.attribute(segments[1])
    if not attribute.is_defined:
        raise HttpError(404, f"the attribute {unknown_note(schema, attribute)}")
    return _property(attribute)
