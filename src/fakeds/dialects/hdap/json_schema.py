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
    """What a class that is not in the schema allows cannot be told, so then anything is."""
    known = [found for name in ("top", *names) if (found := schema.object_class(name))]
    unknown = [name for name in names if not schema.object_class(name)]
    lineage = dict.fromkeys(name for each in known for name in reversed(each.lineage))
    must = sorted({key for each in known for key in each.must})
    may = sorted({key for each in known for key in each.may})
    properties = {each.name: _property(each) for each in map(schema.attribute, must + may)}
    properties["objectClass"]["const"] = [*lineage, *unknown]
    return {
        "type": "object",
        "properties": properties,
        "requiredProperties": [schema.attribute(key).name for key in must],
        "additionalProperties": bool(unknown) or "extensibleObject" in lineage,
    }


def check_class(schema: Schema, name: str, status: int) -> None:
    if not schema.object_class(name):
        hint = did_you_mean(name, (each.names[0] for each in schema.class_definitions()))
        raise HttpError(status, f"the object class {shorten(name)!r} is not in the schema{hint}")


def published(schema: Schema, segments: Sequence[str]) -> dict[str, Any]:
    """What lies at this path below /hdap/schemas."""
    if len(segments) != 2 or segments[0] not in ("attributeTypes", "objectClasses"):
        raise HttpError(404, "schemas are at schemas/attributeTypes/NAME and schemas/objectClasses/NAME")
    if segments[0] == "objectClasses":
        check_class(schema, segments[1], 404)
        return of_classes(schema, segments[1:])
    attribute = schema.attribute(segments[1])
    if not attribute.is_defined:
        raise HttpError(404, f"the attribute {unknown_note(schema, attribute)}")
    return _property(attribute)
