"""`objectModification`: reading its deltas, and applying them to a copy of an object's items."""

from collections.abc import Hashable, Sequence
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
    return list(deltas.values())


def _runs(deltas: Sequence[Delta]) -> list[list[Delta]]:
    """Group adjacent adds, or deletes, of one item, so that its present values are compared only once."""
    runs: list[list[Delta]] = []
    for delta in deltas:
        # An id can clash, and the error must name its own delta.
        is_plain_add = delta.operation == "add" and all(id_of(value) is None for value in delta.values)
        can_join = delta.steps[-1].item.is_many and (is_plain_add or delta.operation == "delete")
        if can_join and runs and (runs[-1][0].operation, runs[-1][0].path) == (delta.operation, delta.path):
            runs[-1].append(delta)
        else:
            runs.append([delta])
    return runs


def _given(delta: Delta) -> list[Any]:
    """Return a delta's values, without the empty ones that mean nothing."""
    is_open = delta.steps[-1].item.form == "open"
    return [value for value in delta.values if is_open or value != {}]


def _without(run: Sequence[Delta], present: list[Any], notes: list[str]) -> list[Any]:
    """Return the present values but those that the deltas name, by id or by content."""
    item = run[0].steps[-1].item
    by_id = {id_of(value): [position] for position, value in enumerate(present)}
    by_content: dict[Hashable, list[int]] = {}
    for position, value in enumerate(present):
        by_content.setdefault(identity(item, value), []).append(position)

    def positions(value: Any) -> list[int]:
        if present and isinstance(present[0], StoredPassword):
            return [0] if any(verify(stored, value) for stored in present[0].hashes) else []
        if id_of(value) is None:
            return by_content.get(identity(item, value), [])
        return by_id.get(id_of(value), [])

    deleted: set[int] = set()
    for delta in run:
        named = {position for value in _given(delta) for position in positions(value)}
        if named <= deleted:
            notes.append(f"{delta.place} has no such value, so nothing is deleted")
        deleted |= named
    return [value for position, value in enumerate(present) if position not in deleted]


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


def _changed(run: Sequence[Delta], present: list[Any], notes: list[str]) -> list[Any]:
    """Return an item's values as they are after a run of deltas."""
    delta = run[0]
    if delta.operation == "delete":
        return _without(run, present, notes)
    item = delta.steps[-1].item
    values = [value for member in run for value in _given(member)]
    if delta.operation == "replace":
        values = joined(item, [], values, delta.place)
        return _with_old_ids(item, present, values) if item.has_ids else values
    if item.is_many:
        return joined(item, present, values, delta.place)
    if values and present and values != present:
        notes.append(f"{delta.place} takes one value, so add overwrites the old one")
    return values or present


def _apply(items: Items, steps: Sequence[Step], run: Sequence[Delta], notes: list[str]) -> Items:
    """Return a copy of the items, with a run of deltas applied at the end of the remaining steps."""
    delta = run[0]
    step, *rest = steps
    present = items.get(step.name, [])
    if not rest:
        values = _changed(run, present, notes)
    elif step.id is not None:
        if step.id not in map(id_of, present):
            ids = ", ".join(str(id_of(value)) for value in present[:20]) or "none"
            raise bad_request(f"{delta.place}: no {step.name} has the id {step.id} (the ids are: {ids})")
        values = [_apply(value, rest, run, notes) if id_of(value) == step.id else value for value in present]
    else:
        parent = first(items, step.name)
        if len(present) > 1 or not isinstance(parent, dict | None):
            raise bad_request(f"{delta.place}: {step.name} is not one structure, so no path leads through it")
        inner = _apply(parent or {}, rest, run, notes)
        values = [inner] if inner else []
    return with_values(items, [step.name], values)


def apply_deltas(items: Items, deltas: Sequence[Delta], notes: list[str]) -> Items:
    """Return a copy of the items, with the deltas applied in order."""
    new_notes: list[str] = []
    for run in _runs(deltas):
        items = _apply(items, run[0].steps, run, new_notes)
    notes.extend(new_notes[:10])
    return items
