"""Which attributes and values of an entry a search returns, and how it spells their names."""

from collections.abc import Callable, Iterator, Sequence

from fakeds._support.hints import shorten
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.filters import Extensible, Filter, ValueItem, attributes_in
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.view import View
from fakeds.directory.schema.filter_evaluation import total_value_test
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.virtual import effective

Attributes = list[tuple[str, Values]]
"""An entry's attributes as they are returned: each name with its values."""

_NO_ATTRIBUTES = "1.1"
# Clients choose the names, so long lists stay out of the cache.
_MAX_CACHED_LENGTH = 2000


def _expanded(schema: Schema, names: Sequence[str]) -> Iterator[str]:
    """Yield the names, with all that a class allows in place of `@class` (RFC 4529)."""
    for name in names:
        if not name.startswith("@"):
            yield name
        elif object_class := schema.object_class(name[1:]):
            for key in sorted(object_class.must | object_class.may):
                yield schema.attribute(key).name


def _spelling(name: str, asked: Attribute, found: Attribute) -> str:
    """Return the name for an attribute that a request has asked for, perhaps as one of its subtypes."""
    type_name, *options = name.split(";")
    if found.type_key != asked.type_key:
        type_name = found.name.partition(";")[0]
    return ";".join([type_name, *options, *sorted(found.options - asked.options)])


class Selection:
    """A request's list of attributes. It holds only until the directory changes."""

    def __init__(self, directory: Directory, names: Sequence[str]) -> None:
        self._directory = directory
        self._names = list(dict.fromkeys(_expanded(directory.schema, names))) or ["*"]
        self._chosen: dict[tuple[str, ...], list[tuple[str, Attribute]]] = {}
        self._object_class = directory.schema.attribute("objectClass")
        self._leaks_classes = directory.flavor.quirks.leaks_object_classes
        named = (name for name in names if name not in ("*", "+", _NO_ATTRIBUTES) and name[:1] != "@")
        self._named = list(map(directory.schema.attribute, named))

    def of(self, view: View) -> Attributes:
        """Return the chosen attributes that the entry has, and the caller may read."""
        # Entries with the same stored attributes share one choice.
        stored = tuple(view.entry.attributes)
        chosen = self._chosen.get(stored)
        if chosen is None:
            chosen = self._chosen[stored] = self._choose(view.entry)
        attributes = [(name, values) for name, attribute in chosen if (values := view.values(attribute))]
        if self._leaks_classes and view.grants is not None and not view.grants[self._object_class]:
            classes = view.entry.get("objectclass")
            attributes += [(name, classes) for name, attribute in chosen if attribute.key == "objectclass"]
        return attributes

    def matched(self, attributes: Attributes, items: Sequence[Filter]) -> Attributes:
        """Return what the matched values control leaves of some attributes."""
        return matched_values(self._directory.schema, attributes, items)

    def note_surprises(self, reader: Reader, view: View, attributes: Attributes) -> None:
        """Note why an entry's `attributes` are without one that the request names, unless it lacks it."""
        grants = view.grants
        for attribute in self._named:
            if not view.entry.get(attribute.key):
                if why := why_absent(self._directory, attribute):
                    reader.note(why)
            elif grants is not None and not grants[attribute]:
                action = f"read {attribute.name} of {view.entry.dn}"
                reader.note(reader.access.why_withheld(view.entry, "read", attribute, action))

    def _choose(self, entry: Entry) -> list[tuple[str, Attribute]]:
        schema = self._directory.schema
        user = effective.attributes_of(self._directory, entry)
        operational = effective.attributes_of(self._directory, entry, operational=True)
        withheld = self._directory.flavor.computed.not_over_ldap
        operational = [found for found in operational if found.key not in withheld]
        chosen: dict[str, tuple[str, Attribute]] = {}
        for name in self._names:
            if name in ("*", "+"):
                for found in user if name == "*" else operational:
                    chosen[found.key] = (found.name, found)
                continue
            asked = schema.attribute(name)
            subtypes = schema.subtypes(asked)
            for found in (*user, *operational):
                if found.type_key in subtypes and found.options >= asked.options:
                    chosen[found.key] = (_spelling(name, asked, found), found)
        return list(chosen.values())


@cached
def _cached_selection(directory: Directory, names: tuple[str, ...], kind: type[Selection]) -> Selection:
    return kind(directory, names)


def select(directory: Directory, names: tuple[str, ...], kind: type[Selection] = Selection) -> Selection:
    """Return the selection for a request's list of attributes."""
    is_short = sum(map(len, names)) + len(names) < _MAX_CACHED_LENGTH
    return _cached_selection(directory, names, kind) if is_short else kind(directory, names)


def by_origin(directory: Directory, entry: Entry, attributes: Attributes, *, virtual: bool) -> Attributes:
    """Return only the computed values of some attributes, or only the stored ones."""
    kept = []
    for name, values in attributes:
        attribute = directory.schema.attribute(name)
        # The real server gives every entry a stored UUID as it is imported.
        computed = (
            set()
            if attribute.key == "entryuuid"
            else set(effective.virtual_values(directory, entry, attribute))
        )
        if wanted := tuple(value for value in values if (value in computed) == virtual):
            kept.append((name, wanted))
    return kept


def _passes(item: Filter, schema: Schema) -> Callable[[str], bool]:
    """Return a function that tests one value against an item of a filter. Undefined counts as false."""
    if not isinstance(item, ValueItem):
        return lambda value: True
    return total_value_test(item, schema)


def matched_values(schema: Schema, attributes: Attributes, items: Sequence[Filter]) -> Attributes:
    """Return the values that match some item (RFC 3876). An attribute with none stays, empty."""
    kept = []
    for name, values in attributes:
        type_key = schema.attribute(name).type_key
        tests = []
        for item in items:
            if isinstance(item, Extensible) and not item.attribute:
                item = item._replace(attribute=name)
            if any(schema.attribute(tested).type_key == type_key for tested in attributes_in(item)):
                tests.append(_passes(item, schema))
        kept.append((name, tuple(value for value in values if any(test(value) for test in tests))))
    return kept


def why_absent(directory: Directory, attribute: Attribute) -> str:
    """Return why no entry is likely to have an attribute that a request names; or "" if some may."""
    if attribute.key == "memberof" and attribute.key not in effective.derived_keys(directory):
        return "this server computes isMemberOf, and memberOf only with the member_of option"
    return "" if attribute.is_defined else f"the schema has no attribute {shorten(attribute.name)}"
