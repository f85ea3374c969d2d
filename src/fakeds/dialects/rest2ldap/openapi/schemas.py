"""JSON schemas for a mapping's types. Each has three forms: as read, to create and to update."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal

from fakeds.dialects.rest2ldap.mapper import Mapper
from fakeds.dialects.rest2ldap.model import ResourceType
from fakeds.dialects.rest2ldap.openapi import common
from fakeds.dialects.rest2ldap.openapi.common import (
    BOOLEAN,
    INTEGER,
    STRING,
    Json,
    any_of,
    array,
    record,
    ref,
)
from fakeds.dialects.rest2ldap.openapi.places import Place, shape, short_name, unique
from fakeds.dialects.rest2ldap.products import Product
from fakeds.dialects.rest2ldap.properties.attributes import AttributeMapper, JsonMapper, SimpleMapper
from fakeds.dialects.rest2ldap.properties.fixed import ConstantMapper, TypeMapper
from fakeds.dialects.rest2ldap.properties.objects import ObjectMapper
from fakeds.dialects.rest2ldap.properties.references import (
    InlineReference,
    ResourceReference,
    ReverseReference,
)

Form = Literal["read", "create", "update"]

_SUFFIXES = {"read": "", "create": "Create", "update": "Update"}
_FORM_TEXTS = {
    "read": "Any field may be missing: it has no value, _fields leaves it out, or access control hides it.",
    "create": "The body that creates one.",
    "update": "The body that replaces one. A writable field that is left out is removed.",
}
_KINDS: dict[str, Json] = {
    "integer": INTEGER,
    "boolean": BOOLEAN,
    "time": STRING | {"format": "date-time"},
    "password": STRING | {"format": "password"},
}
_JSON_TYPES = ("object", "array", "string", "integer", "number", "boolean", "null")
_PYTHON_TYPES = {"string": str, "integer": int, "boolean": bool}


def _portable(schema: Any) -> Json:
    """The keywords of a mapping's own JSON schema that mean the same in every draft."""
    if not isinstance(schema, dict):
        return {}
    kept: Json = {key: schema[key] for key in ("title", "description") if isinstance(schema.get(key), str)}
    if schema.get("type") in _JSON_TYPES:
        kept["type"] = schema["type"]
    if isinstance(schema.get("enum"), list) and schema["enum"]:
        kept["enum"] = schema["enum"]
    if "items" in schema:
        kept["items"] = _portable(schema["items"])
    if isinstance(schema.get("properties"), dict):
        kept["properties"] = {name: _portable(each) for name, each in schema["properties"].items()}
        listed = schema["required"] if isinstance(schema.get("required"), list) else []
        if required := [name for name in kept["properties"] if name in listed]:
            kept["required"] = required
    elif kept.get("type") == "object":
        kept["additionalProperties"] = True
    return kept


def _simple(mapper: SimpleMapper) -> Json:
    if mapper.is_binary:
        return STRING | {"contentEncoding": "base64"}
    schema = _KINDS.get(mapper.attribute.kind, STRING)
    # A default is served as the mapping spells it, whatever the attribute's syntax.
    odd = [each for each in mapper.defaults if type(each) is not _PYTHON_TYPES[schema["type"]]]
    return any_of([schema, {"enum": odd}]) if odd else schema


def _about(mapper: AttributeMapper) -> str:
    remarks = [f"From {mapper.attribute.name}."]
    if mapper.defaults:
        remarks.append(f"The default is {', '.join(map(str, mapper.defaults))}.")
    if mapper.can_create and not mapper.can_write:
        remarks.append("Set once, at creation.")
    if mapper.discards_writes:
        remarks.append("A change to it is ignored.")
    return " ".join(remarks)


def _holder(mapper: Mapper, key: str | None) -> Mapper | None:
    """The property through which a client gives a value to this attribute."""
    leaves = (each for _, each in mapper.leaves()) if isinstance(mapper, ObjectMapper) else ()
    stored = (each for each in leaves if isinstance(each, AttributeMapper) and each.can_create)
    return next((each for each in stored if each.attribute.key == key), None)


def _is_required(mapper: Mapper, form: Form, needed: Sequence[Mapper | None]) -> bool:
    if form == "read":
        return False
    if isinstance(mapper, ObjectMapper):
        return any(_is_required(each, form, needed) for _, each in mapper.leaves())
    if not isinstance(mapper, AttributeMapper):
        return mapper in needed
    is_writable = mapper.can_create if form == "create" else mapper.can_write
    return is_writable and not mapper.defaults and (mapper.storage.is_required or mapper in needed)


def _has_place_in_create(mapper: Mapper) -> bool:
    if isinstance(mapper, ObjectMapper):
        return any(_has_place_in_create(each) for _, each in mapper.leaves())
    if isinstance(mapper, AttributeMapper):
        return mapper.can_create or mapper.discards_writes
    return not isinstance(mapper, ReverseReference)


def _type_field(resource_type: ResourceType) -> str | None:
    fields = resource_type.mapper.properties.items()
    return next((name for name, mapper in fields if isinstance(mapper, TypeMapper)), None)


class Schemas:
    def __init__(self, product: Product, places: Sequence[Place]) -> None:
        self._product, self._places = product, {shape(place.url): place for place in places}
        self.defined: dict[str, Json] = dict(common.SCHEMAS)
        self._names: dict[Hashable, str] = {}
        self._waiting: list[tuple[str, Callable[[], Json]]] = []

    def _named(self, key: Hashable, name: str, build: Callable[[], Json]) -> Json:
        """Built in turn and not by recursion, as types may refer to each other in long circles."""
        if key not in self._names:
            name = self._names[key] = unique(name, self.defined)
            self.defined[name] = {}
            self._waiting.append((name, build))
            if len(self._waiting) == 1:
                for waiting, make in self._waiting:
                    self.defined[waiting] = make()
                self._waiting.clear()
        return ref(self._names[key])

    def page(self, declared: ResourceType) -> Json:
        def build() -> Json:
            return common.envelope(self._product, self.family(declared, "read"))

        return self._named((declared, "page"), f"{short_name(declared)}Page", build)

    def family(self, declared: ResourceType, form: Form) -> Json:
        """A resource of this type, or of one that derives from it."""
        if not declared.subtypes:
            return self._one(declared, form)
        name = f"Any{short_name(declared)}{_SUFFIXES[form]}"
        return self._named(
            (declared, form, "any"),
            name,
            lambda: any_of([self._one(each, form) for each in declared.family()]),
        )

    def new(self, place: Place) -> Json:
        """The body of a POST. It must give the entry's name, and its type if there is a choice."""
        declared, naming = place.sub.type, place.sub.naming
        key = naming.dn_attribute.key if naming and naming.dn_attribute.name not in place.sub.added else None
        field = _type_field(declared) if declared.subtypes else None
        choices = [each for each in declared.family() if not each.is_abstract]
        if field is None or not choices:
            return self._one(declared, "create", key)

        def build() -> Json:
            refs = {each.name: self._one(each, "create", key, field) for each in choices}
            mapping = {name: each["$ref"] for name, each in refs.items()}
            return {
                "oneOf": list(refs.values()),
                "discriminator": {"propertyName": field, "mapping": mapping},
            }

        return self._named((declared, "new", key), f"Any{short_name(declared)}Create", build)

    def _one(self, of: ResourceType, form: Form, key: str | None = None, field: str | None = None) -> Json:
        def build() -> Json:
            schema = self._object(
                of, of.mapper, form, [_holder(of.mapper, key), of.mapper.properties.get(field or "")]
            )
            if form == "read" and self._product.protocol.default_version >= (2, 0):
                schema["properties"] = self._with_identity(schema["properties"])
            return {"title": of.name, "description": _FORM_TEXTS[form], **schema}

        return self._named((of, form, key, field), short_name(of) + _SUFFIXES[form], build)

    def _with_identity(self, properties: Json) -> Json:
        """The server adds both as single strings, whatever is mapped."""
        identity = {
            "_id": STRING | ({"readOnly": True} if properties.get("_id", {}).get("readOnly") else {}),
            "_rev": STRING | {"description": "The revision, for If-Match.", "readOnly": True},
        }
        return {**identity, **properties, **identity}

    def _object(
        self, of: ResourceType, mapper: ObjectMapper, form: Form, needed: Sequence[Mapper | None]
    ) -> Json:
        fields = {
            name: each
            for name, each in mapper.properties.items()
            if form != "create" or _has_place_in_create(each)
        }
        schema = record(
            {name: self._field(of, each, form, needed) for name, each in fields.items()},
            *(name for name, each in fields.items() if _is_required(each, form, needed)),
        )
        # An answer is left open: where `_fields` flattens, it has names that the mapping has not.
        if mapper.includes_all or form != "read":
            schema["additionalProperties"] = mapper.includes_all
        return schema

    def _field(self, of: ResourceType, mapper: Mapper, form: Form, needed: Sequence[Mapper | None]) -> Json:
        if isinstance(mapper, ObjectMapper):
            return self._object(of, mapper, form, needed)
        if isinstance(mapper, TypeMapper):
            return STRING | {"const": of.name}
        if isinstance(mapper, ConstantMapper):
            return {"const": mapper.value, "readOnly": True}
        if isinstance(mapper, ReverseReference):
            item = self._target(mapper, form)
            return {
                **(any_of([item, array(item)]) if mapper.is_single else array(item)),
                "description": f"Those whose {mapper.property_name} is this. Sent only if _fields names it.",
                "readOnly": True,
            }
        assert isinstance(mapper, AttributeMapper)
        item, about = self._item(of, mapper, form), _about(mapper)
        if not mapper.is_single:
            item = array(item)
        elif form == "read" and item and not (mapper.attribute.is_single or self._product.shows_first_value):
            item = any_of([item, array(item) | {"minItems": 2}])
            about += " An array if the attribute has several values."
        return {"description": about, **item, **({} if mapper.can_create else {"readOnly": True})}

    def _item(self, of: ResourceType, mapper: AttributeMapper, form: Form) -> Json:
        if isinstance(mapper, InlineReference):
            needed = [_holder(mapper.mapper, mapper.key.key)]
            inner = self._field(of, mapper.mapper, "read" if form == "read" else "create", needed)
            return {key: value for key, value in inner.items() if key not in ("description", "readOnly")}
        if isinstance(mapper, ResourceReference):
            return self._target(mapper, form)
        if isinstance(mapper, JsonMapper):
            return _portable(mapper.schema)
        assert isinstance(mapper, SimpleMapper)
        return _simple(mapper)

    def _target(self, mapper: ResourceReference | ReverseReference, form: Form) -> Json:
        """A path is relative, so one property may lead to other types from other places."""
        if form != "read":
            return ref("Reference")
        ends = (
            self._places.get(place.follow(mapper.path))
            for place in self._places.values()
            if any(mapper is leaf for each in place.sub.type.family() for _, leaf in each.mapper.leaves())
        )
        targets = dict.fromkeys(end.sub.type for end in ends if end)
        return any_of([self.family(each, "read") for each in targets] or [ref("Reference")])
