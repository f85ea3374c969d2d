"""One directory: its entries, schema, clock and lock. Operations on it go through a Session."""

from __future__ import annotations

import hashlib
import threading
import zlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fakeds._support.clock import Clock
from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.times import format_generalized
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.tree import CHILDREN, Tree, TreeState

# Dialects keep objects of their own under these suffixes, and no other dialect shows them.
PRIVATE_ROOTS = ("ou=openidm", "ou=midpoint", "ou=planningspace")
_MOST_DERIVED = 20_000


def is_private(key: str) -> bool:
    return key.endswith(PRIVATE_ROOTS) and key.rpartition(",")[2] in PRIVATE_ROOTS


class DirectoryState(NamedTuple):
    tree: TreeState
    schema: Schema
    draws: int


class Directory:
    def __init__(
        self,
        state: DirectoryState,
        clock: Clock | None = None,
        *,
        seed: int = 0,
        access_control: bool = True,
    ) -> None:
        self.tree, self.schema, self.clock = Tree(state.tree), state.schema, clock or Clock()
        self.access_control = access_control
        self.lock = threading.RLock()
        self._seed, self._draws = seed, state.draws
        self.derived: dict[Hashable, Any] = {}
        """A place for anything computed from the entries. Any change empties it, so it is never stale."""
        self.version = 0
        """Grows with every change."""
        self.tree.on_change = self._forget

    def snapshot(self) -> DirectoryState:
        return DirectoryState(self.tree.snapshot(), self.schema, self._draws)

    def restore(self, state: DirectoryState) -> None:
        self.tree.restore(state.tree)
        self.schema, self._draws = state.schema, state.draws

    def set_schema(self, schema: Schema) -> None:
        self.schema = schema
        self._forget()

    @contextmanager
    def transaction(self, keep: bool = True) -> Iterator[None]:
        """All of the block's changes or none. With `keep=False` it is a dry run."""
        with self.lock:
            schema, is_done = self.schema, False
            try:
                with self.tree.transaction(keep):
                    yield
                is_done = keep
            finally:
                if not is_done and self.schema is not schema:
                    self.set_schema(schema)

    def _forget(self) -> None:
        self.derived = {}
        self.version += 1

    def trim(self) -> None:
        """Call it between requests, so that reads alone cannot fill the memory."""
        if len(self.derived) > _MOST_DERIVED:
            self.derived = {}

    def timestamp(self) -> str:
        return format_generalized(self.clock.now().replace(microsecond=0))

    def random_bytes(self, count: int) -> bytes:
        """The next bytes of a stream that the seed decides, and that snapshots rewind."""
        self._draws += 1
        return hashlib.shake_128(f"{self._seed}:{self._draws}".encode()).digest(count)

    def stir(self, text: str) -> None:
        """Jump elsewhere in the stream, so that an export's own ids are not given out again."""
        self._draws = zlib.crc32(f"{self._draws}:{text}".encode(errors="replace")) << 32

    def new_uuid(self) -> str:
        import uuid

        return str(uuid.UUID(bytes=self.random_bytes(16), version=4))

    def get(self, dn: DN) -> Entry | None:
        return self.tree.get(dn.key)

    def exists(self, dn: DN) -> bool:
        """Whether the entry is there, or is implied: an export may leave out its top entries."""
        if not dn or self.get(dn) or self.count_children(dn):
            return True
        return any(is_within(key, dn.key) for key in self._absent_parents())

    def _absent_parents(self) -> list[str]:
        derived = self.derived
        if "absent parents" not in derived:
            derived["absent parents"] = [key for key in self.tree.keys(CHILDREN) if not self.tree.get(key)]
        return derived["absent parents"]  # type: ignore[no-any-return]

    def children(self, dn: DN, after: int = -1) -> Iterator[Entry]:
        return self.tree.find(CHILDREN, dn.key, after)

    def count_children(self, dn: DN) -> int:
        return self.tree.count(CHILDREN, dn.key)

    def subtree(self, top: Entry) -> list[Entry]:
        """An entry and all below it, each after its parent."""
        found = [top]
        for entry in found:
            found.extend(self.children(entry.dn))
        return found

    def suffixes(self) -> list[Entry]:
        """The entries that have no parent, but for the dialects' own."""
        tops = [entry for key in self._absent_parents() for entry in self.tree.find(CHILDREN, key)]
        return sorted((top for top in tops if not is_private(top.dn.key)), key=lambda top: top.serial)
