"""The part of an ACI that says which entries, attributes and values it is about."""

import re
from collections.abc import Callable

from fakeds._support.hints import shorten
from fakeds.directory.access.bind_rules import url_path
from fakeds.directory.access.patterns import dn_pattern
from fakeds.directory.model.dn import is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import Filter, Not, parse_filter
from fakeds.directory.model.urls import Scope, in_scope, parse_url
from fakeds.directory.operations.search import is_match
from fakeds.directory.schema.registry import Attribute, is_attribute_name
from fakeds.directory.storage.directory import Directory

_SCOPES: dict[str, Scope] = {
    "base": "base",
    "onelevel": "one",
    "subtree": "sub",
    "subordinate": "subordinates",
}


class AttributeList:
    """`*` is every user attribute and `+` every operational one. `!=` stays within the kind it names."""

    def __init__(self, text: str, is_negated: bool) -> None:
        self.names = frozenset(name.strip().lower() for name in text.split("||"))
        self.is_negated = is_negated
        for name in self.names - {"*", "+"}:
            if not is_attribute_name(name):
                raise ParseError(f"{shorten(name)!r} in targetattr is not an attribute name")

    def covers(self, directory: Directory, attribute: Attribute) -> bool:
        if ("+" if attribute.is_operational else "*") in self.names:
            return not self.is_negated
        named = [directory.schema.attribute(name) for name in self.names - {"*", "+"}]
        of_its_kind = {each.type_key for each in named if each.is_operational == attribute.is_operational}
        return bool(of_its_kind) and (attribute.type_key in of_its_kind) != self.is_negated


def _value_filters(text: str) -> dict[str, dict[str, Filter]]:
    found: dict[str, dict[str, Filter]] = {}
    for part in re.split(r"(?<=\))\s*[,;]\s*(?=(?:add|del)\s*=)", text.strip()):
        operation, _, items = part.partition("=")
        if operation.strip() not in ("add", "del"):
            raise ParseError("targattrfilters must be like add=name:(filter), del=name:(filter)")
        pairs = (item.partition(":") for item in items.split("&&"))
        found["add" if operation.strip() == "add" else "delete"] = {
            name.strip(): parse_filter(condition) for name, _, condition in pairs
        }
    return found


class Targets:
    def __init__(self, holder: str, terms: dict[str, tuple[bool, str]]) -> None:
        """`holder` is the DN key of the entry with the ACI; a term is (is it negated, its text)."""
        self._base, self._scope = holder, _SCOPES["subtree"]
        self._dn_test: Callable[[str], bool] | None = None
        self._condition: Filter | None = None
        self.attributes: AttributeList | None = None
        self.value_filters: dict[str, dict[str, Filter]] = {}
        """For `add` and `delete`, what each attribute's values must match."""
        self.controls: frozenset[str] = frozenset()
        self.is_about_entries = not terms.keys() & {"targetcontrol", "extop"}
        for keyword, (is_negated, text) in terms.items():
            self._read(keyword, is_negated, text)
        self.cover_all = (self._base, self._scope) == (holder, "sub") and not (
            self._dn_test or self._condition
        )
        """Whether they cover the holder and everything below it, as most do."""

    def _read(self, keyword: str, is_negated: bool, text: str) -> None:
        if keyword == "target":
            self._read_target(is_negated, text)
        elif keyword in ("targetattr", "targetattrs"):
            self.attributes = AttributeList(text, is_negated)
        elif keyword == "targetfilter":
            self._condition = Not(parse_filter(text)) if is_negated else parse_filter(text)
        elif keyword == "targattrfilters" and not is_negated:
            self.value_filters = _value_filters(text)
        elif keyword == "targetscope" and not is_negated and text.strip().lower() in _SCOPES:
            self._scope = _SCOPES[text.strip().lower()]
        elif keyword == "targetcontrol" and not is_negated:
            self.controls = frozenset(name.strip().lower() for name in text.split("||"))
        elif keyword not in ("targetcontrol", "extop"):
            raise ParseError(f"{shorten(keyword)}{'!' * is_negated}={shorten(text)!r} is not a valid target")

    def _read_target(self, is_negated: bool, text: str) -> None:
        if "*" in (path := url_path(text)):
            matches = dn_pattern(path)
            self._dn_test = lambda key: matches(key) != is_negated
            return
        target = parse_url(text).base.key
        if not is_within(target, self._base):
            raise ParseError("its target is not the entry that holds it, nor below it")
        if is_negated:
            self._dn_test = lambda key: not is_within(key, target)
        else:
            self._base = target

    def cover(self, directory: Directory, entry: Entry) -> bool:
        return (
            in_scope(entry.dn.key, self._base, self._scope)
            and (self._dn_test is None or self._dn_test(entry.dn.key))
            and (self._condition is None or is_match(directory, entry, self._condition))
        )
