"""Filters as a domain controller reads them (MS-ADTS 3.1.1.3.1.3), turned into the shared kinds of test."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.filters import (
    FALSE,
    TRUE,
    Approximate,
    Equal,
    Extensible,
    Filter,
    Junction,
    Not,
    Ordered,
    Present,
    Satisfies,
    Selects,
    Substring,
    ValueItem,
    all_of,
    any_of,
    equal,
    negate,
)
from fakeds.directory.schema.matching import integer
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory, cached
from fakeds.flavors.ad.domain import domain_of
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.identifiers import stored_sid
from fakeds.flavors.ad.links import Link, in_chain, link_of, linked
from fakeds.flavors.ad.names import dn_named
from fakeds.flavors.ad.schema import INTERNAL_KEYS, SECRET_KEYS, category_of, facts_of

ALL_BITS = "1.2.840.113556.1.4.803"
ANY_BIT = "1.2.840.113556.1.4.804"
IN_CHAIN = "1.2.840.113556.1.4.1941"

_ALWAYS_PRESENT = frozenset({"objectclass", "distinguishedname", "name", "objectguid"})
_STORED_AS = {"createtimestamp": "whenCreated", "modifytimestamp": "whenChanged"}
_NAMES = (
    "name",
    "displayName",
    "givenName",
    "sn",
    "sAMAccountName",
    "proxyAddresses",
    "physicalDeliveryOfficeName",
)
_FEW_ENTRIES = 20


def interpret(directory: Directory, condition: Filter, *, is_negated: bool = False) -> Filter:
    """Return a filter that the shared code evaluates as the server does this one."""
    if isinstance(condition, Junction):
        parts = [interpret(directory, part, is_negated=is_negated) for part in condition.parts]
        return all_of(parts) if condition.operator == "&" else any_of(parts)
    if isinstance(condition, Not):
        return negate(interpret(directory, condition.part, is_negated=not is_negated))
    if isinstance(condition, Selects | Satisfies):
        return condition
    test = _item(directory, condition)
    if test is None:
        # An undefined test selects nothing, and neither does its negation.
        return TRUE if is_negated else FALSE
    return test


def _item(directory: Directory, item: Present | ValueItem) -> Filter | None:
    """Return the test for one item, or None if it is undefined."""
    attribute = directory.schema.attribute(item.attribute)
    if not attribute.is_defined:
        return None
    if attribute.key in INTERNAL_KEYS:
        return item
    if attribute.key in _STORED_AS:
        return _item(directory, item._replace(attribute=_STORED_AS[attribute.key]))
    if attribute.type_key in SECRET_KEYS:
        return FALSE
    if isinstance(item, Approximate) or (isinstance(item, Extensible) and not item.rule):
        item = Equal(item.attribute, frozenset([item.value]))
    if attribute.key == "anr":
        return _ambiguous_name(item)
    if "computed" in facts_of(attribute).flags:
        message = f"{attribute.name} is computed, so no filter can test it"
        raise DomainError(Refusal.COMPUTED_IN_FILTER, message, attribute=attribute.name)
    if isinstance(item, Present) and attribute.key in _ALWAYS_PRESENT:
        return TRUE
    if isinstance(item, Equal):
        return any_of(_equality(directory, attribute, value) for value in sorted(item.values))
    if isinstance(item, Extensible):
        return _by_rule(directory, attribute, item)
    if isinstance(item, Substring) and not attribute.substrings:
        return FALSE
    return FALSE if isinstance(item, Ordered) and not attribute.ordering else item


def _equality(directory: Directory, attribute: Attribute, value: str) -> Filter:
    try:
        if attribute.key == "objectcategory" and (object_class := directory.schema.object_class(value)):
            value = domain_of(directory).schema_dn.child("CN", category_of(object_class)).text
        elif attribute.kind == "dn":
            return _reference(directory, attribute, value)
        elif facts_of(attribute).syntax == "sid":
            value = stored_sid(value)
        attribute.normalize(value)
    except ValueError:
        return FALSE
    return equal(attribute.name, value)


# Ambiguous name resolution


def _ambiguous_name(item: Present | ValueItem) -> Filter | None:
    if isinstance(item, Equal):
        return any_of(map(_has_name, sorted(item.values)))
    if isinstance(item, Substring):
        return _has_name(item.start) if item.start else None
    return _has_name(item.value) if isinstance(item, Ordered) else FALSE


def _has_name(text: str) -> Filter:
    text = text.strip()
    is_exact = text.startswith("=")
    text = text.removeprefix("=").strip()

    def begins(attribute: str, start: str) -> Filter:
        return equal(attribute, start) if is_exact else Substring(attribute, start, (), "")

    tests = [begins(attribute, text) for attribute in _NAMES]
    first, _, last = text.partition(" ")
    if last := last.strip():
        tests.append(all_of([begins("givenName", first), begins("sn", last)]))
        tests.append(all_of([begins("givenName", last), begins("sn", first)]))
    return any_of(tests) if text else FALSE


# Matching rules


@dataclass(frozen=True)
class _HasBits:
    bits: int
    wants_all: bool

    def __call__(self, value: str) -> bool:
        shared = integer(value) & self.bits
        return shared == self.bits if self.wants_all else bool(shared)


def _by_rule(directory: Directory, attribute: Attribute, item: Extensible) -> Filter | None:
    if item.rule == IN_CHAIN and link_of(directory.schema, attribute):
        return _reference(directory, attribute, item.value, is_deep=True)
    if item.rule not in (ALL_BITS, ANY_BIT) or attribute.kind != "integer":
        return None
    try:
        return Satisfies(attribute.name, _HasBits(attribute.normalize(item.value), item.rule == ALL_BITS))
    except ValueError:
        return None


# Links


class _Sources(NamedTuple):
    """The entries whose link leads to a target."""

    keys: Collection[str]
    serials: Sequence[int]
    """In order."""


@cached
def _sources(directory: Directory, link: Link, target: str, is_deep: bool) -> _Sources:
    def find() -> _Sources:
        follow = in_chain if is_deep else linked
        keys = follow(directory, link.reverse, target)
        return _Sources(keys, sorted(entry.serial for entry in map(directory.tree.get, keys) if entry))

    return directory.tree.kept.get_linked((directory.schema, link, target, is_deep), find, [link.key])


@dataclass
class _LeadsTo:
    """Tests whether an entry's link leads to a target. Its repr tells it from others, for sorted pages."""

    link: Link
    target: str
    is_deep: bool
    directory: Directory = field(repr=False)
    tested: int = field(default=0, repr=False)

    def __call__(self, entry: Entry) -> bool:
        # A login tests one user, who has few groups, against a group that may have very many members.
        self.tested += 1
        if self.tested <= _FEW_ENTRIES:
            follow = in_chain if self.is_deep else linked
            return self.target in follow(self.directory, self.link, entry.dn.key)
        return entry.dn.key in _sources(self.directory, self.link, self.target, self.is_deep).keys

    def serials(self) -> Sequence[int]:
        return _sources(self.directory, self.link, self.target, self.is_deep).serials


def _reference(directory: Directory, attribute: Attribute, value: str, *, is_deep: bool = False) -> Filter:
    try:
        target = dn_named(directory, value)
    except DirectoryError:
        return FALSE
    link = link_of(directory.schema, attribute)
    if link is None:
        return equal(attribute.name, target.text) if target else FALSE
    if not (target and (directory.tree.get(target.key) or linked(directory, link.reverse, target.key))):
        # Unknown names may be huge, so they stay out of the cache. The target may have gone only just now.
        return Selects(attribute.name, lambda entry: False, serials=lambda: (), depends_on=(link.key,))
    test = _LeadsTo(link, target.key, is_deep, directory)
    return Selects(attribute.name, test, serials=test.serials, depends_on=(link.key,))
