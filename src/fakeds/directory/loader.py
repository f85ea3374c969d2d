"""Putting LDIF records into a directory. It is lenient: `fakeds check` says what a real import refuses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fakeds._errors import LoadError
from fakeds.directory import virtual
from fakeds.directory.access.aci import aci_problem
from fakeds.directory.changes import AddRecord, DeleteRecord, Modification, ModifyRecord, Record, RenameRecord
from fakeds.directory.definitions import Definition, parse_definition
from fakeds.directory.dn import DN
from fakeds.directory.draft import Draft
from fakeds.directory.entry import Entry, Values
from fakeds.directory.errors import DirectoryError, ParseError
from fakeds.directory.session import move_subtree
from fakeds.directory.store import Directory

# Exports may hold these, but they are computed afresh.
_DROPPED = frozenset(virtual.COMPUTED) - {"entryuuid"}


class Place(NamedTuple):
    source: str
    line: int

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


class Notice(NamedTuple):
    """Something that loaded, but that its author should know about."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


def _is_schema(dn: DN) -> bool:
    """OpenDJ's form, and OpenLDAP's `cn=name,cn=schema,cn=config`."""
    return dn.key == "cn=schema" or dn.parent_key == "cn=schema,cn=config"


class Loader:
    """Call `load` for each file and then `finish`, inside a transaction if a failure must leave no trace."""

    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        self.places: dict[str, Place] = {}
        """Where each entry came from, by DN key."""
        self.notices: list[Notice] = []
        self._keys: dict[str, str] = {}
        self._classes: dict[Values, Values] = {}
        self._undefined: list[str] = []
        self._must_refile = False

    def warn(self, source: str, line: int, message: str) -> None:
        self.notices.append(Notice(Place(source, line), message))

    def load(self, records: Iterable[Record]) -> None:
        for record in records:
            try:
                dn = DN(record.dn)
                if "cn=schema" in dn.key and _is_schema(dn):
                    self._extend_schema(record)
                elif isinstance(record, AddRecord):
                    self._add(dn, record)
                else:
                    self._change(dn, record)
            except ParseError as error:
                raise LoadError(record.source, str(error), record.line) from None
            except DirectoryError as error:
                raise LoadError(record.source, error.why, record.line) from None

    def finish(self) -> None:
        directory = self.directory
        if self._undefined:
            directory.set_schema(directory.schema.with_spellings(self._undefined))
            self._undefined = []
        if self._must_refile:
            # Schema that comes after the data can join names and add superclasses.
            for entry in list(directory.tree.entries()):
                refiled = self._entry(entry.dn, entry.attributes, entry.serial)
                if refiled.attributes != entry.attributes:
                    directory.tree.replace(entry, refiled)
            self._must_refile = False

    def _key(self, name: str) -> str:
        attribute = self.directory.schema.attribute(name)
        if not attribute.is_defined:
            self._undefined.append(attribute.definition.oid)
        key = self._keys[name] = "" if attribute.key in _DROPPED else attribute.key
        return key

    def _distinct(self, key: str, values: Values) -> Values:
        if key == "objectclass":
            if values not in self._classes:
                self._classes[values] = self.directory.schema.with_superclasses(values)
            return self._classes[values]
        key_of = self.directory.schema.attribute(key).key_of
        first: dict[object, str] = {}
        for value in values:
            first.setdefault(key_of(value), value)
        return tuple(first.values())

    def _entry(self, dn: DN, given: Mapping[str, Sequence[str]], serial: int) -> Entry:
        attributes: dict[str, Values] = {}
        keys = self._keys
        for name, listed in given.items():
            key = keys.get(name) or self._key(name)
            values = (*attributes[key], *listed) if key in attributes else tuple(listed)
            attributes[key] = (
                self._distinct(key, values) if len(values) > 1 or key == "objectclass" else values
            )
        attributes.pop("", None)
        entry = Entry(dn, attributes, serial)
        for name, value in dn.naming_pairs:
            if value not in attributes.get(keys.get(name) or self._key(name), ()):
                draft = Draft(self.directory.schema, entry)
                draft.add_naming_values()
                return draft.finish()
        return entry

    def _add(self, dn: DN, record: AddRecord) -> None:
        tree = self.directory.tree
        if not dn.key:
            self.warn(
                record.source, record.line, "the entry with the empty DN describes a server, and is skipped"
            )
            return
        if tree.get(dn.key):
            first = self.places.get(dn.key)
            cause = f"is given twice, first at {first}" if first else "is in the directory already"
            raise LoadError(record.source, f"{dn} {cause}", record.line)
        entry = self._entry(dn, record.attributes, tree.next_serial)
        tree.replace(None, entry)
        self.places[dn.key] = Place(record.source, record.line)
        if "entryuuid" in entry.attributes:
            self.directory.stir(entry.attributes["entryuuid"][0])
        if "aci" in entry.attributes:
            self._review_acis(record, dn, entry.get("aci"))

    def _review_acis(self, record: Record, dn: DN, texts: Iterable[str]) -> None:
        for text in texts:
            if problem := aci_problem(text, dn.key):
                self.warn(record.source, record.line, f"in {dn}, {problem}")

    def _change(self, dn: DN, record: ModifyRecord | DeleteRecord | RenameRecord) -> None:
        self.finish()
        directory = self.directory
        entry = directory.get(dn)
        if entry is None:
            raise LoadError(record.source, f"{dn} cannot be changed: there is no such entry", record.line)
        draft = Draft(directory.schema, entry)
        if isinstance(record, ModifyRecord):
            for modification in record.modifications:
                key = self._key(modification.attribute)
                if key:
                    draft.apply(modification)
                if key == "aci" and modification.operation != "delete":
                    self._review_acis(record, dn, modification.values)
            draft.add_naming_values()
            directory.tree.replace(entry, draft.finish())
        elif isinstance(record, DeleteRecord):
            if not record.subtree and directory.count_children(dn):
                raise LoadError(
                    record.source, f"{dn} cannot be deleted: it has entries below it", record.line
                )
            for each in reversed(directory.subtree(entry)):
                directory.tree.replace(each, None)
        else:
            parent = entry.dn.parent if record.new_superior is None else DN(record.new_superior)
            rdn = DN(record.new_rdn)
            if len(rdn.rdns) != 1 or parent.is_within(dn):
                raise LoadError(record.source, f"{dn} cannot become {parent.below(rdn)}", record.line)
            draft.rename(parent.below(rdn), record.delete_old_rdn)
            for each in directory.subtree(move_subtree(directory, entry, draft)):
                self.places[each.dn.key] = Place(record.source, record.line)

    def _extend_schema(self, record: Record) -> None:
        steps: Sequence[Modification] = ()
        if isinstance(record, AddRecord):
            steps = [Modification("add", name, values) for name, values in record.attributes.items()]
        elif isinstance(record, ModifyRecord):
            steps = record.modifications
        schema = self.directory.schema
        kinds: dict[str, dict[str, Definition]] = {
            "attributetypes": {each.oid: each for each in schema.custom_types},
            "objectclasses": {each.oid: each for each in schema.custom_classes},
        }
        for operation, name, values in steps:
            known = kinds.get(name.lower().removeprefix("olc"))
            if known is None:
                continue
            if operation == "replace" or not values:
                known.clear()
            for value in values:
                # OpenLDAP numbers its values: {0}( 1.2.3 ...
                definition = parse_definition(value.partition("}")[2] if value.startswith("{") else value)
                known.pop(definition.oid, None)
                if operation != "delete":
                    known[definition.oid] = definition
        types, classes = (list(known.values()) for known in kinds.values())
        self.directory.set_schema(schema.with_custom(types, classes))
        self._keys.clear()
        self._classes.clear()
        self._must_refile = True
