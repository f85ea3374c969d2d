"""Entries that break the schema, and definitions that name what it lacks."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from fakeds._support.hints import shorten
from fakeds.directory.ldif.loader import Place
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.conformance import violations
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.directory import Directory
from fakeds.tools.check.report import UNKNOWN_PLACE, Finding, Problem

# Other servers' exports carry these, so the standard schema has them; that of a real OpenDJ does not.
_FOREIGN = ("entrycsn", "contextcsn", "memberof", "parentid", "entryid", "dsentrydn")


def in_entries(schema: Schema, entries: Iterable[Entry]) -> Iterator[Problem]:
    """Yield a problem for each rule of the schema, and each syntax, that an entry breaks."""
    # Most entries of a large file have the same classes and attributes, and so the same errors.
    messages_by_shape: dict[Hashable, list[str]] = {}
    for entry in entries:
        attributes = tuple((key, len(values) > 1) for key, values in entry.attributes.items())
        shape = (entry.get("objectclass"), attributes)
        if shape not in messages_by_shape:
            messages_by_shape[shape] = [*violations(schema, entry), *_foreign_attributes(schema, entry)]
        for message in messages_by_shape[shape]:
            yield Problem("schema", entry, message)
        yield from _syntax_errors(schema, entry)


def _foreign_attributes(schema: Schema, entry: Entry) -> Iterator[str]:
    """Yield a message for each attribute that only other servers have, unless the user defines it."""
    for attribute in map(schema.attribute, _FOREIGN):
        if attribute.key in entry.attributes and attribute.definition not in schema.custom_types:
            yield f"{attribute.name} belongs to another kind of server; remove it, or define it in cn=schema"


def _syntax_errors(schema: Schema, entry: Entry) -> Iterator[Problem]:
    for key, values in entry.attributes.items():
        attribute = schema.attribute(key)
        if not attribute.is_defined:
            continue
        for value in values:
            try:
                attribute.syntax.check(value)
            except ValueError as error:
                cause = f"{shorten(value)!r} is not a valid {attribute.syntax.name} for {attribute.name}"
                yield Problem("syntax", entry, f"{cause}: {error}")


def repeats(directory: Directory, found: Iterable[tuple[str, str]]) -> Iterator[Problem]:
    """Yield a problem for each (DN key, attribute key) in which the loader met a value twice."""
    for dn_key, key in found:
        if entry := directory.tree.get(dn_key):
            yield Problem("schema", entry, f"{directory.schema.attribute(key).name} has the same value twice")


def in_definitions(schema: Schema, places: Mapping[str, Place]) -> Iterator[Finding]:
    """Yield a finding for each name in the user's definitions that the schema does not have."""
    for definitions, is_class in (schema.custom_types, False), (schema.custom_classes, True):
        for definition in definitions:
            place = places.get(definition.oid, UNKNOWN_PLACE)
            for keyword, name in _undefined_names(schema, definition.terms, is_class=is_class):
                message = f"{definition.names[0]} has {keyword} {name}, which is not in the schema"
                yield Finding("schema", place, "cn=schema", message)


def _undefined_names(
    schema: Schema, terms: Mapping[str, Iterable[str]], *, is_class: bool
) -> Iterator[tuple[str, str]]:
    """Yield the keyword and the name of each reference to an unknown class or attribute."""
    for keyword in ("SUP", "MUST", "MAY"):
        for name in terms.get(keyword, ()):
            if is_class and keyword == "SUP":
                is_defined = bool(schema.object_class(name))
            else:
                is_defined = schema.attribute(name).is_defined
            if not is_defined:
                yield keyword, name
