"""The member URLs of dynamic groups, arranged so that an entry is tested only against those that may fit."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import Equal, Filter, Junction
from fakeds.directory.model.urls import SearchUrl, in_scope, parse_url
from fakeds.directory.schema.filter_evaluation import equality_keys, family
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index


class Trait(NamedTuple):
    """A stored value of an entry, by its key. Without an attribute, the key of its DN or of one above."""

    attribute: Attribute | None
    key: Any


class MemberUrl(NamedTuple):
    """One member URL of a group."""

    position: int
    group: Entry
    url: SearchUrl
    passes_filter: Callable[[Entry], object]
    traits: frozenset[Trait]
    """Each entry that it selects has one of these."""

    def selects(self, entry: Entry) -> bool:
        """Tell whether the URL's search finds an entry."""
        return in_scope(entry.dn.key, self.url.base.key, self.url.scope) and bool(self.passes_filter(entry))


def is_dynamic(entry: Entry) -> bool:
    """Tell whether an entry is a group with member URLs."""
    return "memberurl" in entry.attributes and "groupofurls" in entry.classes


_DYNAMIC = Index("dynamic", lambda entry: (True,) if is_dynamic(entry) else ())


def _readable_urls(directory: Directory) -> Iterator[tuple[Entry, SearchUrl]]:
    for group in directory.tree.find(_DYNAMIC, True):
        for text in group.get("memberurl"):
            with suppress(ParseError):
                yield group, parse_url(text)


def _requirements(directory: Directory, condition: Filter) -> list[frozenset[Trait]]:
    """Return some sets of traits. A match of the filter has a trait from each."""
    if isinstance(condition, Equal):
        attribute = directory.schema.attribute(condition.attribute)
        is_plain = not (attribute.takes_json_queries or attribute.options)
        if not (is_plain and directory.flavor.computed.is_only_stored(directory, attribute)):
            return []
        return [frozenset(Trait(attribute, key) for key in equality_keys(attribute, condition.values))]
    if not isinstance(condition, Junction):
        return []
    by_part = [_requirements(directory, part) for part in condition.parts]
    of_all_parts = [traits for requirements in by_part for traits in requirements]
    if condition.operator == "&":
        return of_all_parts
    return [frozenset().union(*of_all_parts)] if all(by_part) else []


class MemberUrls:
    """Some groups' member URLs. Each is filed under the requirement that the fewest others share."""

    def __init__(self, directory: Directory, given: Iterable[tuple[Entry, SearchUrl]]) -> None:
        self._schema = directory.schema
        self.by_group: dict[str, list[MemberUrl]] = {}
        """By the key of the group's DN."""
        self._by_trait: dict[Trait, list[MemberUrl]] = {}
        urls = [
            (group, url, [*_requirements(directory, url.condition), frozenset([Trait(None, url.base.key)])])
            for group, url in given
        ]
        uses = Counter(trait for _, _, requirements in urls for traits in requirements for trait in traits)
        for position, (group, url, requirements) in enumerate(urls):
            rarest = min(requirements, key=lambda traits: max((uses[trait] for trait in traits), default=0))
            # A member URL may test any computed attribute, and those depend on groups in turn.
            test = directory.flavor.computed.test_for(directory, url.condition)
            member_url = MemberUrl(position, group, url, test, rarest)
            self.by_group.setdefault(group.dn.key, []).append(member_url)
            for trait in rarest:
                self._by_trait.setdefault(trait, []).append(member_url)
        self._attributes = {trait.attribute for trait in self._by_trait if trait.attribute}

    def _traits_of(self, entry: Entry) -> Iterator[Trait]:
        for attribute in self._attributes:
            for member in family(self._schema, attribute)(entry):
                yield from (Trait(attribute, attribute.key_of(value)) for value in entry.get(member.key))
        key = entry.dn.key
        yield Trait(None, key)
        while key:
            key = key.partition(",")[2]
            yield Trait(None, key)

    def that_may_select(self, entry: Entry) -> list[MemberUrl]:
        """Return, in their order, some URLs among which are all that select an entry."""
        if not self._by_trait:
            return []
        found = {
            url.position: url for trait in self._traits_of(entry) for url in self._by_trait.get(trait, ())
        }
        return [found[position] for position in sorted(found)]


@cached
def member_urls(directory: Directory) -> MemberUrls:
    """Return the member URLs of all dynamic groups."""
    return MemberUrls(directory, _readable_urls(directory))
