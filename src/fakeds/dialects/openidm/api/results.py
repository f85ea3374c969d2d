"""The results of a query, read no further than they are used."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from fakeds.dialects.openidm.storage.store import Json
from fakeds.directory.model.entry import Entry


class Results(Sequence[Json]):
    """The objects in some entries. Each is found and built when it is asked for, so a page costs little.

    Use it before the directory changes, or copy it into a list.
    """

    def __init__(
        self, entries: Iterable[Entry], to_json: Callable[[Entry], Json], total: int | None = None
    ) -> None:
        """`total` is the number of entries, if that is known without reading them."""
        self._unread = iter(entries)
        self._read: list[Entry] = []
        self._to_json = to_json
        self._total = total

    def _first(self, count: int | None) -> list[Entry]:
        """Return a list that begins with so many entries, or with all of them for None."""
        missing = None if count is None else max(count - len(self._read), 0)
        self._read.extend(islice(self._unread, missing))
        return self._read

    def __len__(self) -> int:
        return len(self._first(None)) if self._total is None else self._total

    def __iter__(self) -> Iterator[Json]:
        return map(self._to_json, self._first(None))

    def __getitem__(self, position: int | slice) -> Any:
        """Return an object, or the Results of a slice. Positions count from the start only."""
        if isinstance(position, slice):
            return Results(self._first(position.stop)[position], self._to_json)
        return self._to_json(self._first(position + 1)[position])
