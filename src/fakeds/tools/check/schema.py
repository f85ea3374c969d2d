"""Entries that break the schema, and definitions that name what it lacks."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from fakeds._support.hints import shorten
from fakeds.directory.ldif.loader import Place
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.conformance import violations
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.directory import Directory
from fakeds.tools.check.report import Finding, Problem

# Other servers' exports carry these, so the standard schema has them; that of a real OpenDJ does not.
_FOREIGN = ("entrycsn", "contextcsn", "memberof", "parentid", "entryid", "dsentrydn")


def in_entries(schema: Schema, entries: Iterable[Entry]) -> Iterator[Problem]:
    # Most entries of a large file have the same classes and attributes, and so the same faults.
    foreign = [schema.attribute(key) for key in _FOREIGN]
    foreign = [each for each in foreign if each.definition not in schema.custom_types]
    known: dict[Hashable, list[str]] = {}
    for entry in entries:
        shape = (
            entry.get("objectclass"),
            *((key, len(values) > 1) for key, values in entry.attributes.items()),
        )
        if shape not in known:
            known[shape] = list(violations(schema, entry)) + [
                f"{each.name} belongs to another kind of server; remove it, or define it in cn=schema"
                for each in foreign
                if each.key in entry.attributes
            ]
        for message in known[shape]:
            yield "schema", entry, message
        for key, values in entry.attributes.items():
            attribute = schema.attribute(key)
            for value in values if attribute.is_defined else ():
                try:
                    attribute.syntax.check(value)
                except ValueError as error:
                    cause = f"{shorten(value)!r} is not a valid {attribute.syntax.name} for {attribute.name}"
                    yield "syntax", entry, f"{cause}: {error}"


def repeats(directory: Directory, found: Iterable[tuple[str, str]]) -> Iterator[Problem]:
    for dn_key, key in found:
        if entry := directory.tree.get(dn_key):
            yield "schema", entry, f"{directory.schema.attribute(key).name} has the same value twice"


def in_definitions(schema: Schema, places: Mapping[str, Place]) -> Iterator[Finding]:
    for definitions, is_class in (schema.custom_types, False), (schema.custom_classes, True):
        for definition in definitions:
            for keyword in ("SUP", "MUST", "MAY"):
                names_classes = is_class and keyword == "SUP"
                for name in definition.terms.get(keyword, ()):
                    if not (
                        schema.object_class(name) if names_classes else schema.attribute(name).is_defined
                    ):
                        message = f"{definition.names[0]} has {keyword} {name}, which is not in the schema"
                        yield Finding(
                            "schema", places.get(definition.oid, Place("", 0)), "cn=schema", message
                        )
