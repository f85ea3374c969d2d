"""Collecting the definitions that LDIF records add to the schema, or take from it."""

from collections.abc import Sequence

from fakeds.directory.ldif import openldap
from fakeds.directory.model.changes import AddRecord, Modification, ModifyRecord, Record
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.directory.schema.definitions import KINDS, Definition, parse_definition
from fakeds.directory.schema.registry import Schema


def is_schema(dn: DN) -> bool:
    """Tell whether a DN names the schema, as OpenDJ or OpenLDAP does."""
    return dn.key in ("cn=schema", "cn=subschema") or "cn=schema,cn=config" in (dn.key, dn.parent_key)


def kind_of(attribute: str) -> str:
    """Return the kind of definition that an attribute holds, in lower case, without OpenLDAP's prefix."""
    return attribute.lower().removeprefix("olc")


def steps_of(record: Record) -> Sequence[Modification]:
    """Return what a record does to the schema's attributes. Raises ParseError."""
    if isinstance(record, AddRecord):
        steps = [Modification("add", name, values) for name, values in record.attributes.items()]
        return sorted(steps, key=lambda step: step.attribute.lower() != openldap.MACROS.lower())
    if isinstance(record, ModifyRecord):
        return record.modifications
    raise ParseError("the schema cannot be deleted or renamed; change it with changetype: modify")


class SchemaEdit:
    """The custom definitions of a schema, while records that change them follow one another."""

    def __init__(self, schema: Schema, macros: openldap.OidMacros) -> None:
        self._macros = macros
        self._kinds = {
            kind.lower(): {definition.oid: definition for definition in definitions}
            for kind, definitions in schema.custom.items()
        }

    def clear(self, attribute: str) -> None:
        """Drop all custom definitions of the kind that an attribute holds."""
        self._kinds.get(kind_of(attribute), {}).clear()

    def apply(self, step: Modification, value: str) -> Definition | None:
        """Apply one value of a step, and return the definition if it adds one. Raises ParseError."""
        text = openldap.without_number(value)
        known = self._kinds.get(kind_of(step.attribute))
        if step.attribute.lower() == openldap.MACROS.lower() and step.operation != "delete":
            self._macros.define(text)
        if known is None:
            return None
        definition = parse_definition(self._macros.expand(text))
        known.pop(definition.oid, None)
        if step.operation == "delete":
            return None
        known[definition.oid] = definition
        return definition

    def applied_to(self, schema: Schema) -> Schema:
        """Return a schema with these custom definitions."""
        return schema.with_definitions({kind: list(self._kinds[kind.lower()].values()) for kind in KINDS})
