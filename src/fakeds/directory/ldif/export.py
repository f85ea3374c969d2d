"""A directory as LDIF records, in an order that does not depend on how it came to be."""

from collections.abc import Iterable, Iterator

from fakeds.directory.model.changes import (
    AddRecord,
    DeleteRecord,
    Modification,
    ModifyRecord,
    Record,
    RenameRecord,
)
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, DirectoryState
from fakeds.directory.storage.tree import Tree, differences


def _parents_first(entry: Entry) -> list[str]:
    return entry.dn.key.split(",")[::-1]


def _in_order(schema: Schema, keys: Iterable[str]) -> list[Attribute]:
    attributes = map(schema.attribute, keys)
    return sorted(attributes, key=lambda each: (each.key != "objectclass", each.is_operational, each.key))


def entry_record(schema: Schema, entry: Entry) -> AddRecord:
    return AddRecord(
        entry.dn.text, {each.name: entry.get(each.key) for each in _in_order(schema, entry.attributes)}
    )


def _definitions(schema: Schema) -> dict[str, Values]:
    return {
        "attributeTypes": tuple(each.text for each in schema.custom_types),
        "objectClasses": tuple(each.text for each in schema.custom_classes),
    }


def export(state: DirectoryState) -> Iterator[Record]:
    if definitions := {name: values for name, values in _definitions(state.schema).items() if values}:
        classes = ("top", "ldapSubentry", "subschema")
        yield AddRecord("cn=schema", {"objectClass": classes, "cn": ("schema",), **definitions})
    for entry in sorted(Tree(state.tree).entries(), key=_parents_first):
        yield entry_record(state.schema, entry)


def _steps(name: str, old: Values, new: Values, *, may_replace: bool = True) -> Iterator[Modification]:
    """Add and delete single values where that gives the same list; else replace it."""
    before, after = set(old), set(new)
    added = [value for value in new if value not in before]
    kept = [value for value in old if value in after]
    if old and not new:
        yield Modification("delete", name)
    elif old != new and may_replace and (not kept or (*kept, *added) != new):
        yield Modification("replace", name, new)
    else:
        if len(kept) < len(old):
            yield Modification("delete", name, [value for value in old if value not in after])
        if added:
            yield Modification("add", name, added)


def _replayable(start: DirectoryState, now: DirectoryState) -> Iterator[tuple[Entry | None, Entry | None]]:
    """Only a leaf can be deleted, so what outlives its parent is deleted with it and added again."""
    pairs = list(differences(start.tree, now.tree))
    deleted = {old.dn.key: old for old, new in pairs if old and not new}
    if deleted:
        before, after = Directory(start), Tree(now.tree)
        tops = [old for old in deleted.values() if old.dn.parent_key not in deleted]
        deleted = {each.dn.key: each for top in tops for each in before.subtree(top)}
        for key, old in deleted.items():
            yield old, None
            if survivor := after.get(key):
                yield None, survivor
    yield from ((old, new) for old, new in pairs if not old or old.dn.key not in deleted)


def changes(start: DirectoryState, now: DirectoryState) -> Iterator[Record]:
    """The records that turn one state into another."""
    before, after = _definitions(start.schema), _definitions(now.schema)
    if steps := [
        step for name in after for step in _steps(name, before[name], after[name], may_replace=False)
    ]:
        yield ModifyRecord("cn=schema", steps)
    pairs = list(_replayable(start, now))
    for gone in sorted((old for old, new in pairs if old and not new), key=_parents_first, reverse=True):
        yield DeleteRecord(gone.dn.text)
    for new, old in sorted(
        ((new, old) for old, new in pairs if new), key=lambda pair: _parents_first(pair[0])
    ):
        if old is None:
            yield entry_record(now.schema, new)
            continue
        attributes = _in_order(now.schema, {*old.attributes, *new.attributes})
        if steps := [step for a in attributes for step in _steps(a.name, old.get(a.key), new.get(a.key))]:
            yield ModifyRecord(old.dn.text, steps)
        if old.dn.text != new.dn.text:
            yield RenameRecord(old.dn.text, new.dn.rdns[0].text, False, new.dn.parent.text)
