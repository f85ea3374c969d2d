"""What has been computed from a directory's entries. Any change empties it, so it is never stale."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

_MAX_CACHED_VALUES = 100_000


class Table(Generic[K, V]):
    """The name and the types of one table in a cache. Define each once, at module level."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return f"Table({self.name!r})"


class Cache(dict[Table[Any, Any], dict[Any, Any]]):
    """Tables of computed values. `cache[table]` gives a dict, which is empty at first."""

    if TYPE_CHECKING:

        def __getitem__(self, table: Table[K, V]) -> dict[K, V]: ...

    def __missing__(self, table: Table[K, V]) -> dict[K, V]:
        values: dict[K, V] = {}
        self[table] = values
        return values

    def trim(self) -> None:
        """Empty the cache if it is large. Call it between requests, so that reads cannot fill the memory."""
        if sum(map(len, self.values())) > _MAX_CACHED_VALUES:
            self.clear()
