"""Running a query filter on a stored collection: through an index where it allows one, else by a scan."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from fakeds.crest.json_match import matches
from fakeds.crest.query_filter import ALWAYS, Comparison, Junction, QueryFilter
from fakeds.dialects.openidm.storage.store import Store, read_for_client
from fakeds.directory.model.entry import Entry


class _Plan(NamedTuple):
    """How indexes find the matches of a filter."""

    size: int
    """The number of entries that it looks at."""
    run: Callable[[], Iterable[Entry]]
    """Gives the matches, in order of creation."""
    is_size_exact: bool = False
    """Whether all the entries that it looks at are distinct matches."""


class Found(NamedTuple):
    """The entries that match a filter, in order of creation, and their number if an index knows it."""

    entries: Iterable[Entry]
    total: int | None


def _passing(path: str, entries: Iterable[Entry], condition: QueryFilter) -> Iterable[Entry]:
    return (entry for entry in entries if matches(condition, read_for_client(path, entry)))


def _plan(store: Store, path: str, condition: QueryFilter) -> _Plan | None:
    """Return the plan for a filter, or None if no index can tell."""
    match condition:
        # A number in a field's name may be a position in an array, which the index does not keep.
        case Comparison(field, "eq", value) if field and not any(map(str.isdigit, field)):
            size = store.count_equal(path, field, value)
            return _Plan(size, partial(store.entries_equal, path, field, value), is_size_exact=True)
        case Junction("and", (only,)):
            return _plan(store, path, only)
        case Junction("and", parts):
            return _plan_all(store, path, parts)
        case Junction("or", parts):
            return _plan_any(store, path, parts)
    return None


def _plan_all(store: Store, path: str, parts: Sequence[QueryFilter]) -> _Plan | None:
    """Plan an `and` by the part with the fewest matches."""
    plans: dict[int, _Plan] = {}
    for position, part in enumerate(parts):
        if plan := _plan(store, path, part):
            plans[position] = plan
            if plan.size <= 1:
                break
    if not plans:
        return None
    best = min(plans, key=lambda position: plans[position].size)
    others = Junction("and", (*parts[:best], *parts[best + 1 :]))
    return _Plan(plans[best].size, lambda: _passing(path, plans[best].run(), others))


def _plan_any(store: Store, path: str, parts: Sequence[QueryFilter]) -> _Plan | None:
    """Plan an `or`. Each part finds its own matches, so that the cost is the sum of the parts'."""
    plans = []
    for part in parts:
        plan = _plan(store, path, part)
        if plan is None:
            return None
        plans.append(plan)

    def run() -> list[Entry]:
        return sorted({entry for plan in plans for entry in plan.run()}, key=attrgetter("serial"))

    return _Plan(sum(plan.size for plan in plans), run)


def find_entries(store: Store, path: str, condition: QueryFilter) -> Found:
    """Find the objects of a collection that match a filter."""
    if condition == ALWAYS:
        return Found(store.entries(path), store.count(path))
    plan = _plan(store, path, condition)
    if plan is None:
        return Found(_passing(path, store.entries(path), condition), None)
    return Found(plan.run(), plan.size if plan.is_size_exact else None)
