"""A mapping file for the data: the stock one, with the data's DNs, classes and further fields."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import fakeds_data
from fakeds.dialects.rest2ldap.dn_templates import literal
from fakeds.dialects.rest2ldap.formats.nodes import read_document
from fakeds.dialects.rest2ldap.formats.settings import EVERY
from fakeds.dialects.rest2ldap.products import Product
from fakeds.directory.layout import STOCK, Layout
from fakeds.directory.layout.membership import MEMBER_ATTRIBUTES
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.registry import Schema
from fakeds.tools.init.resources import Field, Resource, describe

Json = dict[str, Any]

_ROOT = "mapping"
FILE_NAME = f"{_ROOT}.json"
_PERSON_CLASSES = ("person", "organizationalPerson", "inetOrgPerson")
_LINE_LENGTH = 110


def _substitute(value: Any, replacements: dict[str, str]) -> Any:
    """Return a copy of JSON in which whole strings are replaced."""
    if isinstance(value, list):
        return [_substitute(item, replacements) for item in value]
    if isinstance(value, dict):
        return {key: _substitute(item, replacements) for key, item in value.items()}
    return replacements.get(value, value) if isinstance(value, str) else value


def _attributes_in(properties: Json) -> Iterator[str]:
    """Yield the attributes that some properties, in either format, are kept in."""
    for name, settings in properties.items():
        if inner := settings.get("properties") or settings.get("object"):
            yield from _attributes_in(inner)
        else:
            storage = settings.get("simple") or settings.get("reference") or settings
            yield storage.get("ldapAttribute", name).lower()


def _settings(field: Field, *, is_legacy: bool) -> Json:
    attribute = field.attribute
    settings: Json = {} if is_legacy else {"type": "simple"}
    if is_legacy or field.name != attribute.name:
        settings["ldapAttribute"] = attribute.name
    flags = {
        "isMultiValued": field.is_multi_valued and not is_legacy,
        "isSingleValued": is_legacy and not field.is_multi_valued,
        "isBinary": attribute.kind == "binary",
        "isRequired": field.is_required,
    }
    settings |= {flag: True for flag, is_set in flags.items() if is_set}
    if attribute.is_operational:
        settings["writability"] = "readOnlyDiscardWrites"
    return {"simple": settings} if is_legacy else settings


def _readable(value: Any, indent: str = "", taken: int = 0) -> str:
    """Return JSON in which whatever fits on its line stays on it."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict) or (indent and len(indent) + taken + len(flat) < _LINE_LENGTH):
        return flat
    inner = indent + "  "
    members = []
    for key, item in value.items():
        label = f"{json.dumps(key)}: "
        members.append(inner + label + _readable(item, inner, len(label)))
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


class MappingFile:
    """The mapping for one product. `person` says what it has for people beyond the stock fields."""

    def __init__(
        self, product: Product, layout: Layout, schema: Schema, people: list[Entry], groups: list[Entry]
    ) -> None:
        self._layout = layout
        self._schema = schema
        # The RDN alone cannot be written, so there a new person gets a uid.
        self._id_attribute = "uid" if layout.id_attribute == "cn" else layout.id_attribute
        replacements = {
            STOCK.people.text: literal(layout.people),
            STOCK.groups.text: literal(layout.groups),
            STOCK.id_attribute: self._id_attribute,
            STOCK.member_attribute: layout.member_attribute,
        }
        stock = read_document(fakeds_data.MAPPINGS / product.stock_mapping).value
        self._document: Json = _substitute(stock, replacements)
        self.is_legacy = "servlet" in self._document
        if not self.is_legacy:
            self._simplify_types()
        self.person = self._describe_people(people)
        self._describe_groups(groups)

    def text(self) -> str:
        """Return the content of the file."""
        return _readable(self._document) + "\n"

    def _simplify_types(self) -> None:
        """Name the root as the file is, and keep one type of user, so that a create need not choose."""
        (_, root), *others = self._document["resourceTypes"].items()
        root["subResources"] = {name: root["subResources"][name] for name in ("users", "groups")}
        kept = {
            name: settings for name, settings in others if "posixAccount" not in settings["objectClasses"]
        }
        self._document["resourceTypes"] = {_ROOT: root, **kept}

    def _collection(self, name: str) -> Json:
        if self.is_legacy:
            collection: Json = self._document["servlet"]["mappings"][f"/{name}"]
            return collection
        collections: dict[str, Json] = self._document["resourceTypes"][_ROOT]["subResources"]
        return collections[name]

    def _describe_people(self, people: list[Entry]) -> Resource:
        layout = self._layout
        collection = self._collection("users")
        if layout.serves_every_person:
            collection[EVERY] = "person"
            self._document.get("authenticationFilter", {}).pop("searchBaseDN", None)
        if layout.naming_attribute != self._id_attribute:
            collection["namingStrategy"] = {
                "strategy" if self.is_legacy else "type": "clientNaming",
                "dnAttribute": "cn",
                "idAttribute": self._id_attribute,
            }
        essential = ("cn", "sn", self._id_attribute.lower())
        return self._describe(collection, people, _PERSON_CLASSES, essential, ())

    def _describe_groups(self, groups: list[Entry]) -> None:
        layout = self._layout
        collection = self._collection("groups")
        if layout.serves_every_group:
            collection[EVERY] = "group"
        in_members = MEMBER_ATTRIBUTES if layout.serves_every_group else ()
        self._describe(
            collection, groups, [layout.group_class], ("cn", layout.member_attribute.lower()), in_members
        )

    def _describe(
        self,
        collection: Json,
        entries: list[Entry],
        classes: Sequence[str],
        essential: Sequence[str],
        hidden: Sequence[str],
    ) -> Resource:
        """Give a collection's type the classes and fields of these entries, but none for the `hidden`."""
        owner = collection if self.is_legacy else self._document["resourceTypes"][collection["resource"]]
        properties = owner["attributes" if self.is_legacy else "properties"]
        resource = describe(
            self._schema,
            entries,
            stock_classes=classes,
            essential=essential,
            mapped={*_attributes_in(properties), *hidden, "createtimestamp", "modifytimestamp"},
            taken={name.lower() for name in properties},
        )
        for field in resource.fields:
            properties[field.name] = _settings(field, is_legacy=self.is_legacy)
        if self.is_legacy:
            owner["additionalLDAPAttributes"][0]["values"] = ["top", *resource.classes]
        else:
            owner["objectClasses"] = resource.classes
        return resource
