"""The one model behind XML, JSON and YAML.

A parsed body is a tree of dicts, lists and scalars, spelled in any of the ways that midPoint takes.
Here it becomes `Items`, in which every name has a list of checked values in one spelling.
"""

import base64
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.midpoint.items import FREE, Item, child_item, local_name
from fakeds.directory.model.times import parse_iso
from fakeds.http.errors import bad_request, not_emulated

Items = dict[str, list[Any]]
ID = "@id"
OID = "@oid"
"""Where the items that a condition is given have the object's oid."""
PASSWORD = ("credentials", "password", "value")
DEFAULT_RELATION = "org:default"

_MAX_NOTES = 5
_MARKS = ("@ns", "@type", "@metadata", "@incomplete")
_is_name = re.compile(r"[\w-]+", re.ASCII).fullmatch


class StoredPassword(NamedTuple):
    """Stands in `Items` for a password that is set already, of which only hashes are known."""

    hashes: tuple[str, ...]


def norm(text: str) -> str:
    """Return the norm of a PolyString: its text without accents, punctuation, case or extra spaces."""
    return " ".join(re.sub(r"[^\w\s]", "", unicodedata.normalize("NFKD", text)).lower().split())


def listed(given: Any) -> list[Any]:
    """Return one value or several as a list, without nulls."""
    values = given if isinstance(given, list) else [given]
    return [value for value in values if value is not None]


def fields(given: Any, place: str, known: Sequence[str] | None = None) -> Items:
    """Return the members of a structure, by local name. An empty element is an empty structure.

    With `known`, any other name is a 400. Here and below, `place` names the value in errors.
    """
    if given is None or (isinstance(given, str) and not given.strip()):
        return {}
    if not isinstance(given, dict):
        raise bad_request(f"{place} must be a structure with named items")
    found: Items = {}
    for key, value in given.items():
        if key not in _MARKS:
            name = local_name(key)
            if known is not None and name not in known:
                raise bad_request(f"{place} has no item {shorten(name)!r}{did_you_mean(name, known)}")
            found.setdefault(name, []).extend(listed(value))
    return found


def only(values: Sequence[Any] | None, place: str) -> Any:
    """Return the one value, or None if there is none. Raises a 400 if there are several."""
    if values and len(values) > 1:
        raise bad_request(f"{place} takes one value, and is given {len(values)}")
    return values[0] if values else None


def as_text(given: Any, place: str) -> str:
    """Return a plain value as text. Raises a 400 for anything else."""
    if isinstance(given, dict) and "@value" in given:
        given = given["@value"]
    if given is None:
        raise bad_request(f"{place} is missing")
    if isinstance(given, dict | list):
        raise bad_request(f"{place} must be a plain value, not a structure or a list")
    return str(given).lower() if isinstance(given, bool) else str(given)


def word(found: Items, name: str, place: str, default: str | None = None) -> str:
    """Return the one value of a member, without the spaces that indented XML puts around it."""
    place = f"{place}/{name}"
    value = only(found.get(name), place)
    return as_text(default if value is None else value, place).strip()


def choice(text: str, choices: Sequence[str], place: str) -> str:
    """Return the text if it is one of the choices, or raise a 400."""
    if text not in choices:
        raise bad_request(f"{place} must be one of {', '.join(choices)}, not {shorten(text)!r}")
    return text


def as_boolean(text: str, place: str) -> bool:
    """Parse an XML Schema boolean, in any case."""
    if text in ("0", "1"):
        return text == "1"
    return choice(text.lower(), ("true", "false"), place) == "true"


def as_integer(text: str, place: str) -> int:
    """Parse a whole number of at most 18 digits."""
    if not re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        raise bad_request(f"{place} must be a whole number, not {shorten(text)!r}")
    return int(text)


def _scalar(item: Item, given: Any, place: str) -> Any:
    """Check a value that has no parts, and return it in its one spelling."""
    if item.form == "poly" and isinstance(given, dict) and "@value" not in given:
        parts = fields(given, place, ("orig", "norm", "lang", "translation"))
        given = only(parts.get("orig"), place)
        place += "/orig"
    text = as_text(given, place)
    if item.choices:
        return choice(text.strip(), item.choices, place)
    if item.form == "boolean":
        return as_boolean(text.strip(), place)
    if item.form == "integer":
        return as_integer(text.strip(), place)
    try:
        if item.form == "binary":
            return base64.b64encode(base64.b64decode("".join(text.split()), validate=True)).decode()
        if item.form == "time":
            parse_iso(text)
            return text.strip()
    except ValueError as error:
        cause = "it is not base64" if item.form == "binary" else error
        raise bad_request(f"{place} cannot be {shorten(text)!r}: {cause}") from None
    return text


def _password(given: Any, place: str) -> str:
    """Return the clear text of a password."""
    if isinstance(given, dict) and "@value" not in given:
        parts = fields(given, place)
        if "encryptedData" in parts or "hashedData" in parts:
            raise not_emulated(f"encrypted or hashed passwords; give {place} a clearValue")
        given = only(parts.get("clearValue"), place)
        place += "/clearValue"
    return as_text(given, place)


def relation_name(text: str) -> str:
    """Return a relation in its one spelling, such as `org:manager`."""
    return "org:" + local_name(text)


def _reference(given: Any, place: str) -> Items:
    """Check a reference, and return its oid, its relation and any type."""
    parts = fields(given, place, ("oid", "type", "relation", "targetName", "description", "filter"))
    if "filter" in parts and "oid" not in parts:
        raise not_emulated(f"references that find their target by a filter; give {place} an oid")
    oid = word(parts, "oid", place)
    type_name = local_name(word(parts, "type", place, ""))
    relation = word(parts, "relation", place, "") or DEFAULT_RELATION
    if not oid or not _is_name(local_name(relation)) or (type_name and not type_name.endswith("Type")):
        raise bad_request(f"{place} needs an oid, and may have a type like RoleType and a relation")
    reference = {"oid": [oid.lower()], "relation": [relation_name(relation)]}
    return {**reference, "type": ["c:" + type_name]} if type_name else reference


class ValueReader:
    """Checks values against their items, and tells `notes` what it drops."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes

    def drop(self, place: str) -> None:
        """Note that a derived item is ignored."""
        if len(self._notes) < _MAX_NOTES:
            self._notes.append(f"{place} is ignored: only the server sets it")

    def values(self, item: Item, given: Sequence[Any], place: str) -> list[Any]:
        """Check all the values of an item, and return them."""
        if not item.is_many:
            only(given, place)
        return [self.value(item, value, place) for value in given]

    def value(self, item: Item, given: Any, place: str) -> Any:
        """Check one value of an item, and return it in its one spelling."""
        if item.form == "password":
            return _password(given, place)
        if item.form == "reference":
            return _reference(given, place)
        if item is FREE and (not isinstance(given, dict) or "@value" in given):
            return given if isinstance(given, int | float) else as_text(given, place)
        if item.form in ("container", "free"):
            return self.container(item, fields(given, place), place)
        return _scalar(item, given, place)

    def container(self, item: Item, parts: Items, place: str) -> Items:
        """Check the members of a structure, and return them without the empty and derived ones."""
        found: Items = {}
        for name, given in parts.items():
            if name == ID or (name == "id" and item.form == "container"):
                if item.has_ids and given:
                    found[ID] = [as_integer(word(parts, name, place), f"the id of {place}")]
                continue
            child = child_item(item, name, place)
            child_place = f"{place}/{name}"
            if child.is_derived:
                self.drop(child_place)
                continue
            values = [value for value in self.values(child, given, child_place) if value != {}]
            if values:
                found[name] = joined(child, [], values, child_place)
        return found


def identity(item: Item, value: Any) -> Hashable:
    """Return what equal values share. Ids, the type of a reference and the order of values do not count."""
    if item.form == "reference":
        return value["oid"][0], value["relation"][0]
    if isinstance(value, dict):
        members: set[Hashable] = set()
        for name in value.keys() - {ID}:
            child = item.children.get(name, FREE)
            members.update((name, identity(child, member)) for member in value[name])
        return frozenset(members)
    if item.form == "time":
        return parse_iso(value)
    return as_text(value, "") if item.form == "free" else value


def id_of(value: Any) -> int | None:
    """Return a value's container id, or None."""
    return value[ID][0] if isinstance(value, dict) and ID in value else None


def joined(item: Item, present: Sequence[Any], added: Iterable[Any], place: str) -> list[Any]:
    """Return the present values with others added.

    A value that equals a present one takes its place and its id, unless it brings another id.
    """
    result = list(present)
    positions = {identity(item, value): position for position, value in enumerate(result)}
    by_id = {id_of(value): value for value in result}
    for value in added:
        key = identity(item, value)
        number = id_of(value)
        position = positions.get(key)
        if number is not None and number in by_id:
            if identity(item, by_id[number]) != key:
                raise bad_request(f"{place} has another value with the id {number}")
        elif position is None or (number is not None and id_of(result[position]) is not None):
            positions[key] = len(result)
            by_id[number] = value
            result.append(value)
        elif number is not None:
            result[position] = value
            by_id[number] = value
    return result


def values_at(items: Items, path: Sequence[str]) -> list[Any]:
    """Return every value at a path."""
    found: list[Any] = [items]
    for name in path:
        parents = found
        found = []
        for parent in parents:
            if isinstance(parent, dict):
                found += parent.get(name, ())
    return found


def first(items: Items, *path: str) -> Any:
    """Return the first value at a path, or None."""
    return next(iter(values_at(items, path)), None)


def with_values(items: Items, path: Sequence[str], values: list[Any]) -> Items:
    """Return a copy with other values at a path of single containers.

    Missing parents are added, and parents that become empty are removed.
    """
    name, *rest = path
    if rest:
        inner = with_values(first(items, name) or {}, rest, values)
        values = [inner] if inner else []
    if values:
        return {**items, name: values}
    return {key: kept for key, kept in items.items() if key != name}


def as_tree(item: Item, items: Items) -> dict[str, Any]:
    """Return items in the form that is sent: in the schema's order, and with a lone value bare."""
    names = [name for name in (ID, *item.children) if name in items] if item.children else items
    tree = {}
    for name in names:
        values = items[name]
        if isinstance(values[0], dict) or item.form == "free":
            child = item.children.get(name, FREE)
            values = [as_tree(child, value) if isinstance(value, dict) else value for value in values]
        tree[name] = values[0] if len(values) == 1 else values
    return tree
