"""`objectModification`: reading its deltas, and applying them to a copy of an object's items."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from fakeds.dialects.midpoint.items import Item, Kind, Step, parse_path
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

MOST_DELTAS = 1000


class Delta(NamedTuple):
    operation: str
    steps: Sequence[Step]
    values: list[Any]
    place: str

    @property
    def key(self) -> Hashable:
        path, item = tuple((step.name, step.id) for step in self.steps), self.steps[-1].item
        return self.operation, path, frozenset((id_of(each), identity(item, each)) for each in self.values)


def _read_delta(given: Any, kind: Kind, place: str, reader: ValueReader) -> Delta | None:
    parts = fields(given, place, ("modificationType", "path", "value", "estimatedOldValue"))
    operation = word(parts, "modificationType", place)
    choice(operation, ("add", "replace", "delete"), f"{place}/modificationType")
    steps = parse_path(word(parts, "path", place), kind.item, f"{place}: {kind.element}")
    *parents, last = steps
    place = f"{place}: {'/'.join(step.name for step in steps)}"
    if any(step.item.is_derived for step in steps):
        reader.drop(place)
        return None
    for step in parents:
        if step.item.has_ids and step.id is None:
            raise bad_request(f"{place} must pick one {step.name} by its id, as in {step.name}[1]")
    if last.id is not None:
        raise bad_request(f"{place} must not end in an id; put the id in the value, as @id")
    item = last.item._replace(is_many=True) if operation == "delete" and not last.item.is_many else last.item
    return Delta(operation, steps, reader.values(item, parts.get("value", []), place), place)


def read_deltas(body: Any, kind: Kind, notes: list[str]) -> list[Delta]:
    parts = fields(body, "objectModification", ("itemDelta", "oid"))
    if "oid" in parts:
        notes.append("the oid in the body is not read: the one in the URL counts")
    given = parts.get("itemDelta", [])
    if len(given) > MOST_DELTAS:
        raise HttpError(413, f"a modification may have at most {MOST_DELTAS} deltas")
    deltas: dict[Hashable, Delta] = {}
    for number, each in enumerate(given, 1):
        delta = _read_delta(each, kind, f"itemDelta {number}", ValueReader(notes))
        if delta and deltas.setdefault(delta.key, delta) is not delta:
            raise bad_request(f"{delta.place} repeats an earlier delta exactly")
    return list(deltas.values())


def _without(item: Item, present: list[Any], unwanted: list[Any]) -> list[Any]:
    if present and isinstance(present[0], StoredPassword):
        is_named = any(verify(stored, each) for stored in present[0].hashes for each in unwanted)
        return [] if is_named else present
    ids = {id_of(each) for each in unwanted} - {None}
    contents = {identity(item, each) for each in unwanted if id_of(each) is None}
    return [each for each in present if id_of(each) not in ids and identity(item, each) not in contents]


def _with_old_ids(item: Item, present: list[Any], values: list[Any]) -> list[Any]:
    taken = {id_of(each) for each in values}
    ids = {identity(item, each): each[ID] for each in present if ID in each and id_of(each) not in taken}
    return [
        {ID: ids[key], **each} if (key := identity(item, each)) in ids else each  # Its own id wins.
        for each in values
    ]


def _changed(delta: Delta, present: list[Any], notes: list[str]) -> list[Any]:
    item, values = delta.steps[-1].item, [each for each in delta.values if each != {}]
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
    step, *rest = steps
    present = items.get(step.name, [])
    if not rest:
        values = _changed(delta, present, notes)
    elif step.id is not None:
        if step.id not in map(id_of, present):
            ids = ", ".join(str(id_of(each)) for each in present[:20]) or "none"
            raise bad_request(f"{delta.place}: no {step.name} has the id {step.id} (the ids are: {ids})")
        values = [_apply(each, rest, delta, notes) if id_of(each) == step.id else each for each in present]
    else:
        parent = first(items, step.name)
        if len(present) > 1 or not isinstance(parent, dict | None):
            raise bad_request(f"{delta.place}: {step.name} is not one structure, so no path leads through it")
        inner = _apply(parent or {}, rest, delta, notes)
        values = [inner] if inner else []
    return with_values(items, [step.name], values)


def apply_deltas(items: Items, deltas: Sequence[Delta], notes: list[str]) -> Items:
    surprises: list[str] = []
    for delta in deltas:
        items = _apply(items, delta.steps, delta, surprises)
    notes.extend(surprises[:10])
    return items
