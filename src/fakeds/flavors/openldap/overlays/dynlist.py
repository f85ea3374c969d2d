"""The dynlist overlay. It fills attributes from the URLs in an entry, as far as the caller may search."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import TRUE, Equal, Filter, Junction, Not, any_of, attributes_in, equal
from fakeds.directory.model.urls import SearchUrl, in_scope, parse_url
from fakeds.directory.operations.reader import Reader
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.virtual.configured import merged
from fakeds.directory.virtual.member_urls import MemberUrls
from fakeds.flavors.openldap.access.control import ValueGrants, rules_of
from fakeds.flavors.openldap.access.subjects import is_found_by
from fakeds.flavors.openldap.filters import Test, candidates, compile_filter, find, server_test
from fakeds.flavors.openldap.matching import has_class
from fakeds.flavors.openldap.overlays.memberof import entries_named
from fakeds.flavors.openldap.settings import AttributeSet, DynamicMapping, DynList, settings_of
from fakeds.flavors.openldap.spelling import is_listed, normalized
from fakeds.flavors.openldap.suffixes import suffix_of

_EVERYWHERE = DN("")


def _compared_in(condition: Filter) -> Iterator[str]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from _compared_in(part)
    elif isinstance(condition, Not):
        yield from _compared_in(condition.part)
    elif isinstance(condition, Equal):
        yield condition.attribute


class _Setup(NamedTuple):
    """What the config's overlays come to."""

    sets: Sequence[AttributeSet] = ()
    keys: Collection[str] = ()
    """The attributes that any entry may have without storing them."""


_NO_SETUP = _Setup()


@cached
def _setup_of(directory: Directory) -> _Setup:
    overlays = settings_of(directory).overlays_of(DynList)
    sets = [each for overlay in overlays for each in overlay.attribute_sets]
    computed = (mapping.member_of_attribute for each in sets for mapping in each.mappings)
    return _Setup(sets, {directory.schema.attribute(name).key for name in computed if name})


def _urls(directory: Directory, rule: AttributeSet, entry: Entry) -> Iterator[SearchUrl]:
    """Yield an entry's URLs, if it is one that is expanded. One that names a host counts for nothing."""
    if not has_class(directory.schema, entry.classes, rule.group_class):
        return
    if rule.restriction:
        url = parse_url(rule.restriction)
        is_in_scope = not url.base or in_scope(entry.dn.key, url.base.key, url.scope)
        if not (is_in_scope and server_test(directory, url.condition)(entry)):
            return
    for text in entry.get(directory.schema.attribute(rule.url_attribute).key):
        with suppress(ParseError):
            if text.lower().startswith("ldap:///"):
                yield parse_url(text)


def _member_urls(directory: Directory, rule: AttributeSet, group: Entry) -> Iterator[SearchUrl]:
    return (url for url in _urls(directory, rule, group) if not url.attributes)


@cached
def _all_member_urls(directory: Directory, rule: AttributeSet) -> MemberUrls:
    groups = find(directory, _EVERYWHERE, "sub", equal("objectClass", rule.group_class))
    urls = [(group, url) for group in groups for url in _member_urls(directory, rule, group)]
    return MemberUrls(directory, urls)


class Expansion:
    """Adds the dynamic values of some attributes to entries, for one request. ManageDsaIT turns it off."""

    def __init__(
        self,
        reader: Reader,
        names: Sequence[str],
        compared: Sequence[str] | None = None,
        filtered: Sequence[str] = (),
    ) -> None:
        self._directory = reader.directory
        self._schema = reader.directory.schema
        self._access = rules_of(reader.access)
        self._note = reader.note
        self._names = names
        self._compared = compared
        """For a filter: the attributes that it tests for equality."""
        self._filtered = filtered
        """For a search's results: the attributes in its filter."""
        setup = _NO_SETUP if reader.manages_referrals else _setup_of(reader.directory)
        self._sets = setup.sets
        self.keys = setup.keys
        self._tests: dict[Filter, Test] = {}

    @classmethod
    def for_filter(cls, reader: Reader, condition: Filter) -> "Expansion":
        """Return what a filter sees: no nested members, and `memberOf` only in a test of equality."""
        return cls(reader, list(attributes_in(condition)), list(_compared_in(condition)))

    def expanded(self) -> Iterator[Filter]:
        """Yield filters for the entries whose URLs may give them some of the attributes."""
        for rule in self._sets:
            filled = [each.member_attribute for each in rule.mappings if not each.mapped_attribute]
            is_list = not filled
            if is_list or any(map(self._is_wanted, map(self._schema.attribute, filled))):
                yield equal("objectClass", rule.group_class)

    def widened(self, condition: Filter) -> Filter:
        """Return a filter that finds by stored values at least what this one finds by `memberOf`."""
        if not self.keys:
            return condition
        if isinstance(condition, Junction):
            return condition._replace(parts=tuple(map(self.widened, condition.parts)))
        if not isinstance(condition, Equal):
            return condition
        if self._schema.subtypes(self._schema.attribute(condition.attribute)).isdisjoint(self.keys):
            return condition
        groups = entries_named(self._directory, condition.values)
        return any_of([condition, *(each for group in groups for each in self._member_conditions(group))])

    def _member_conditions(self, group: Entry) -> Iterator[Filter]:
        """Yield filters of which each member of a group matches one."""
        for rule in self._sets:
            if any(each.is_nested or self._is_static_group(each, group) for each in rule.mappings):
                yield TRUE
            yield from (url.condition for url in _member_urls(self._directory, rule, group))

    def _is_wanted(self, attribute: Attribute, names: Sequence[str] | None = None) -> bool:
        return any(
            is_listed(self._schema, attribute, name) for name in (self._names if names is None else names)
        )

    def is_dynamic(self, entry: Entry) -> bool:
        """Tell whether an entry has one of the classes whose URLs count."""
        return any(has_class(self._schema, entry.classes, rule.group_class) for rule in self._sets)

    def knows_of(self, entry: Entry) -> bool:
        """Tell whether an entry is a dynamic one that the overlay finds, searching as the caller."""
        return self.is_dynamic(entry) and self._may_test_class(entry)

    def _may_test_class(self, entry: Entry) -> bool:
        return self._access.may_test(entry, self._schema.attribute("objectClass"), None)

    def compare(self, dn: DN, attribute: Attribute, value: str) -> bool | None:
        """Answer a compare of the attribute for members, or return None to leave it to the database.

        Only the URLs count, and no access rule does. The overlay answers for other entries too, even for
        static groups and missing ones, unless its set names a class of static groups.
        """
        entry = self._directory.get(dn)
        for rule in self._sets if attribute.kind == "dn" else ():
            names = (each.mapped_attribute or each.member_attribute for each in rule.mappings)
            if attribute.key not in (self._schema.attribute(name).key for name in names):
                continue
            if entry and has_class(self._schema, entry.classes, rule.group_class):
                urls = entry.get(self._schema.attribute(rule.url_attribute).key)
                found = entries_named(self._directory, [value])
                return any(is_found_by(self._directory, url, member) for member in found for url in urls)
            if not any(each.static_class for each in rule.mappings):
                self._note(
                    f"the dynlist overlay answers every compare of {attribute.name}, and {dn} is no "
                    f"{rule.group_class}; name the static groups' class in dynlist-attrset, "
                    "as in member+memberOf@groupOfNames"
                )
                return False
        return None

    def of(self, entry: Entry, *, follows_urls: bool = True) -> Entry:
        """Return an entry with its dynamic values. Without `follows_urls`, that is only `memberOf`."""
        if not self._sets or entry.serial < 0:
            return entry
        added: dict[str, list[str]] = {}
        for attribute_set in self._sets:
            for attribute, values in self._values(attribute_set, entry, follows_urls):
                if values:
                    added.setdefault(attribute.key, []).extend(values)
        attributes = dict(entry.attributes)
        for key, more in added.items():
            attribute = self._schema.attribute(key)
            distinct = tuple({attribute.key_of(value): value for value in reversed(more)}.values())[::-1]
            if values := merged(attribute, entry.get(key), distinct):
                attributes[key] = values[:1] if attribute.is_single else values
        return Entry(entry.dn, attributes, entry.serial) if added else entry

    def _values(
        self, rule: AttributeSet, entry: Entry, follows_urls: bool
    ) -> Iterator[tuple[Attribute, Values]]:
        for mapping in rule.mappings:
            attribute = self._schema.attribute(mapping.member_attribute)
            if follows_urls and not mapping.mapped_attribute and self._is_wanted(attribute):
                yield attribute, self._members(rule, mapping, entry)
            attribute = self._schema.attribute(mapping.member_of_attribute)
            if mapping.member_of_attribute and self._is_wanted(attribute, self._compared):
                yield (
                    attribute,
                    tuple(normalized(self._schema, dn) for dn in self._groups(rule, mapping, entry)),
                )
        if follows_urls and all(mapping.mapped_attribute for mapping in rule.mappings):
            yield from self._listed_values(rule, entry)

    def _test_for(self, condition: Filter) -> Test:
        """Return the test of a URL's filter, as far as the caller may search."""
        if condition not in self._tests:
            self._tests[condition] = compile_filter(self._directory, condition, self._access.may_test)
        return self._tests[condition]

    def _found(self, url: SearchUrl) -> Iterator[Entry]:
        base = self._directory.get(url.base)
        if base and self._access.allows("search", base):
            test = self._test_for(url.condition)
            for entry in candidates(self._directory, url.base, url.scope, url.condition):
                if test(entry) and self._access.allows("read", entry):
                    yield entry

    def _listed_values(self, rule: AttributeSet, entry: Entry) -> Iterator[tuple[Attribute, Values]]:
        """Yield the values that a list takes over from the entries that its URLs find."""
        attribute_of = self._schema.attribute
        renamed = {attribute_of(each.member_attribute).key: each.mapped_attribute for each in rule.mappings}
        for url in _urls(self._directory, rule, entry):
            names = url.attributes.split(",") if url.attributes else ["*"]
            for source in self._found(url):
                grants = ValueGrants(self._access, source, "read")
                for key, values in source.attributes.items():
                    attribute = attribute_of(key)
                    shown = attribute_of(renamed.get(key, key))
                    if any(is_listed(self._schema, attribute, name) for name in names) and self._is_wanted(
                        shown
                    ):
                        yield shown, grants.among(attribute, self._without_structure(key, values))

    def _without_structure(self, key: str, values: Values) -> Values:
        """Return values without structural classes, of which a list keeps its own."""
        if key != "objectclass":
            return values
        return tuple(name for name in values if not self._schema.structural_class([name]))

    def _is_static_group(self, mapping: DynamicMapping, entry: Entry) -> bool:
        return bool(mapping.static_class) and has_class(self._schema, entry.classes, mapping.static_class)

    def _members(self, rule: AttributeSet, mapping: DynamicMapping, group: Entry) -> Values:
        """Return the members that a group does not store: by its URLs, and by its nested groups."""
        key = self._schema.attribute(mapping.member_attribute).key
        # Nested members are worked out only for a search that has a use for `memberOf`.
        member_of = self._schema.attribute(mapping.member_of_attribute)
        is_of_use = self._is_wanted(member_of, [*self._names, *self._filtered])
        is_nested = mapping.is_nested and is_of_use and self._compared is None
        members: list[str] = []
        groups = [group]
        seen = {group.dn}
        for each in groups:  # The list grows as it is walked.
            urls = _member_urls(self._directory, rule, each)
            direct = [found.dn.text for url in urls for found in self._found(url)]
            members += direct
            if not is_nested:
                break
            stored = each.get(key) if self._is_static_group(mapping, each) else ()
            members += stored if each is not group else ()
            inner = [
                found for found in entries_named(self._directory, [*direct, *stored]) if found.dn not in seen
            ]
            seen.update(found.dn for found in inner)
            groups += inner
        return tuple(members)

    def _groups(self, rule: AttributeSet, mapping: DynamicMapping, member: Entry) -> list[DN]:
        """Return the groups that the caller can see a member in. A group is in others only if they nest."""
        is_group = has_class(self._schema, member.classes, rule.group_class) or self._is_static_group(
            mapping, member
        )
        if is_group and not mapping.is_nested:
            return []
        found: dict[DN, None] = {}
        pending = [member]
        for each in pending:  # The list grows as it is walked.
            for group in self._direct_groups(rule, mapping, each):
                if group.dn not in found and self._can_find(group):
                    found[group.dn] = None
                    pending += [group] if mapping.is_nested else []
        return list(found)

    def _can_find(self, group: Entry) -> bool:
        """Tell whether the caller would find a group by searching the whole suffix for its class."""
        suffix = self._directory.get(suffix_of(self._directory, group.dn) or group.dn) or group
        return self._may_test_class(group) and self._access.allows("search", suffix)

    def _direct_groups(self, rule: AttributeSet, mapping: DynamicMapping, member: Entry) -> Iterator[Entry]:
        directory = self._directory
        for found in _all_member_urls(directory, rule).that_may_select(member):
            url = found.url
            if in_scope(member.dn.key, url.base.key, url.scope) and self._test_for(url.condition)(member):
                yield found.group
        if mapping.static_class:
            is_member = equal(mapping.member_attribute, member.dn.text)
            static = candidates(directory, _EVERYWHERE, "sub", is_member)
            yield from (group for group in static if self._is_static_group(mapping, group))
