"""Long results that outlast a change, so that a write between two pages does not cost the whole list."""

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

from fakeds.directory.model.entry import Entry

V = TypeVar("V")

Change = tuple[Entry | None, Entry | None]
"""One entry as it was and as it is. None stands for an entry that is not there."""

_MAX_RESULTS = 16
_MAX_CHANGES = 10_000


def leave_alone(keys: Collection[str], changes: Sequence[Change]) -> bool:
    """Tell whether changes are all modifies, none of which is to the attributes with these keys."""
    return all(
        old and new and old.dn == new.dn and all(old.get(key) == new.get(key) for key in keys)
        for old, new in changes
    )


class _Kept(NamedTuple):
    result: Any
    changes: dict[int, Change]
    """Those since it was last used, by serial number."""


class KeptResults:
    """The results that were used last. Each is mended or computed anew before its next use."""

    def __init__(self) -> None:
        self._by_name: dict[Hashable, _Kept] = {}

    def note(self, serial: int, old: Entry | None, new: Entry | None) -> None:
        """Note that an entry changed."""
        for name, (_, changes) in list(self._by_name.items()):
            original, _ = changes.get(serial, (old, new))
            changes[serial] = original, new
            if len(changes) > _MAX_CHANGES:
                del self._by_name[name]

    def forget(self, name: Hashable) -> None:
        """Drop a result, if it is kept."""
        self._by_name.pop(name, None)

    def get_linked(self, name: Hashable, compute: Callable[[], V], keys: Collection[str]) -> V:
        """Return a result that depends only on the entries' DNs and on the attributes with these keys."""
        return self.get(name, compute, lambda _, changes: leave_alone(keys, changes))

    def get(self, name: Hashable, compute: Callable[[], V], mend: Callable[[V, Sequence[Change]], bool]) -> V:
        """Return a result that is up to date. `mend` applies changes to it, and tells whether it could."""
        kept = self._by_name.pop(name, None)
        if kept and (not kept.changes or mend(kept.result, list(kept.changes.values()))):
            result: V = kept.result
        else:
            result = compute()
        self._by_name[name] = _Kept(result, {})
        if len(self._by_name) > _MAX_RESULTS:
            del self._by_name[next(iter(self._by_name))]
        return result
