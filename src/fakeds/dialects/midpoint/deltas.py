"""`objectModification`: reading its deltas, and applying them to a copy of an object's items."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from fakeds.dialects.midpoint.items import Item, Step, parse_path
from fakeds.dialects.midpoint.schema import Kind
from fakeds.dialects.midpoint.values import (
    ID,
    Items,
    StoredPassword,
    ValueReader,
    choice,
    fields,
    first,
    id_of,
    identity,
    joined,
    with_values,
    word,
)
from fakeds.directory.accounts.passwords import verify
from fakeds.http.errors import HttpError, bad_request

_MAX_DELTAS = 1000


class Delta(NamedTuple):
    """One change to one item. `place` names it in errors."""

    operation: str
    steps: Sequence[Step]
    values: list[Any]
    place: str

    @property
    def path(self) -> Hashable:
        """Return what the deltas of one item share."""
        return tuple((step.name, step.id) for step in self.steps)

    @property
    def key(self) -> Hashable:
        """Return what equal deltas share."""
        item = self.steps[-1].item
        values = frozenset((id_of(value), identity(item, value)) for value in self.values)
        return self.operation, self.path, values


def _read_delta(given: Any, kind: Kind, place: str, reader: ValueReader) -> Delta | None:
    """Read one `itemDelta`. Return None if it is ignored, as when only the server sets its item."""
    parts = fields(given, place, ("modificationType", "path", "value", "estimatedOldValue"))
    operation = word(parts, "modificationType", place)
    choice(operation, ("add", "replace", "delete"), f"{place}/modificationType")
    steps = parse_path(word(parts, "path", place), kind.item, f"{place}: {kind.element}")
    *parents, last = steps
    place = f"{place}: {'/'.join(step.name for step in steps)}"
    if not all(reader.admit(step.item, place) for step in steps):
        return None
    for step in parents:
        if step.item.has_ids and step.id is None:
            raise bad_request(f"{place} must pick one {step.name} by its id, as in {step.name}[1]")
    if last.id is not None:
        raise bad_request(f"{place} must not end in an id; put the id in the value, as @id")
    item = last.item
    if operation == "delete" and not item.is_many:
        item = item._replace(is_many=True)  # A delete may list several candidates for the one value.
    return Delta(operation, steps, reader.values(item, parts.get("value", []), place), place)


def read_deltas(body: Any, kind: Kind, notes: list[str]) -> list[Delta]:
    """Read an `objectModification`, and return its deltas in order."""
    parts = fields(body, "objectModification", ("itemDelta", "oid"))
    if "oid" in parts:
        notes.append("the oid in the body is not read: the one in the URL counts")
    given = parts.get("itemDelta", [])
    if len(given) > _MAX_DELTAS:
        raise HttpError(413, f"a modification may have at most {_MAX_DELTAS} deltas")
    deltas: dict[Hashable, Delta] = {}
    for number, item_delta in enumerate(given, 1):
        delta = _read_delta(item_delta, kind, f"itemDelta {number}", ValueReader(notes))
        if delta is None:
            continue
        key = delta.key
        if key in deltas:
            raise bad_request(f"{delta.place} repeats an earlier delta exactly")
        deltas[key] = delta
    return _with_adds_merged(deltas.values())


def _with_adds_merged(deltas: Iterable[Delta]) -> list[Delta]:
    """Make one delta of each run of adds to an item, so that its present values are compared once."""
    merged: list[Delta] = []
    for delta in deltas:
        is_plain_add = delta.operation == "add" and delta.steps[-1].item.is_many
        continues = bool(merged) and merged[-1].operation == "add" and merged[-1].path == delta.path
        if is_plain_add and continues and all(id_of(value) is None for value in delta.values):
            merged[-1].values.extend(delta.values)
        else:
            merged.append(delta)
    return merged


def _without(item: Item, present: list[Any], unwanted: list[Any]) -> list[Any]:
    """Return the present values but the unwanted ones, which are named by id or by content."""
    if present and isinstance(present[0], StoredPassword):
        is_named = any(verify(stored, value) for stored in present[0].hashes for value in unwanted)
        return [] if is_named else present
    ids = {id_of(value) for value in unwanted} - {None}
    contents = {identity(item, value) for value in unwanted if id_of(value) is None}
    return [value for value in present if id_of(value) not in ids and identity(item, value) not in contents]


def _with_old_ids(item: Item, present: list[Any], values: list[Any]) -> list[Any]:
    """Give each replacing value the id of the equal value that it replaces, unless it has its own."""
    taken = {id_of(value) for value in values}
    reusable = [old for old in present if ID in old and id_of(old) not in taken]
    old_ids = {identity(item, old): old[ID] for old in reusable}
    result = []
    for value in values:
        old_id = old_ids.get(identity(item, value))
        result.append({ID: old_id, **value} if old_id else value)
    return result


def _changed(delta: Delta, present: list[Any], notes: list[str]) -> list[Any]:
    """Return an item's values as they are after a delta."""
    item = delta.steps[-1].item
    values = [value for value in delta.values if value != {} or item.form == "open"]
    if delta.operation == "delete":
        kept = _without(item, present, values)
        if len(kept) == len(present):
            notes.append(f"{delta.place} has no such value, so nothing is deleted")
        return kept
    if delta.operation == "replace":
        values = joined(item, [], values, delta.place)
        return _with_old_ids(item, present, values) if item.has_ids else values
    if item.is_many:
        return joined(item, present, values, delta.place)
    if values and present and values != present:
        notes.append(f"{delta.place} takes one value, so add overwrites the old one")
    return values or present


def _apply(items: Items, steps: Sequence[Step], delta: Delta, notes: list[str]) -> Items:
    """Return a copy of the items, with a delta applied at the end of the remaining steps."""
    step, *rest = steps
    present = items.get(step.name, [])
    if not rest:
        values = _changed(delta, present, notes)
    elif step.id is not None:
        if step.id not in map(id_of, present):
            ids = ", ".join(str(id_of(value)) for value in present[:20]) or "none"
            raise bad_request(f"{delta.place}: no {step.name} has the id {step.id} (the ids are: {ids})")
        values = [
            _apply(value, rest, delta, notes) if id_of(value) == step.id else value for value in present
        ]
    else:
        parent = first(items, step.name)
        if len(present) > 1 or not isinstance(parent, dict | None):
            raise bad_request(f"{delta.place}: {step.name} is not one structure, so no path leads through it")
        inner = _apply(parent or {}, rest, delta, notes)
        values = [inner] if inner else []
    return with_values(items, [step.name], values)


def apply_deltas(items: Items, deltas: Sequence[Delta], notes: list[str]) -> Items:
    """Return a copy of the items, with the deltas applied in order."""
    new_notes: list[str] = []
    for delta in deltas:
        items = _apply(items, delta.steps, delta, new_notes)
    notes.extend(new_notes[:10])
    return items
