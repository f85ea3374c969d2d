"""One directory: its entries, schema, clock and lock. Operations on it go through a Session."""

from __future__ import annotations

import copy
import hashlib
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from fakeds._support.clock import Clock
from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.times import format_generalized
from fakeds.directory.schema.registry import Schema
from fakeds.directory.settings import Settings
from fakeds.directory.storage.bookmarks import Bookmarks
from fakeds.directory.storage.cache import Cache, Table
from fakeds.directory.storage.history import History
from fakeds.directory.storage.tree import CHILDREN, Tree, TreeState

if TYPE_CHECKING:  # A directory holds its flavor, whose functions take the directory.
    from fakeds.directory.flavor import Flavor

P = ParamSpec("P")
V = TypeVar("V")

_UNKNOWN: Any = object()


def cached(compute: Callable[Concatenate[Directory, P], V]) -> Callable[Concatenate[Directory, P], V]:
    """Keep a function's results until the directory changes. Its arguments are positional and hashable."""
    table = Table[object, V](compute.__qualname__)

    @wraps(compute)
    def look_up(directory: Directory, /, *arguments: P.args, **keywords: P.kwargs) -> V:
        results = directory.cache[table]
        result = results.get(arguments, _UNKNOWN)
        if result is _UNKNOWN:
            result = results[arguments] = compute(directory, *arguments, **keywords)
        return result

    return look_up


class DirectoryState(NamedTuple):
    """A directory's data at one moment."""

    tree: TreeState
    schema: Schema
    draws: int = 0
    """The position in the stream of random bytes."""
    private_roots: tuple[str, ...] = ()
    """The DN keys of suffixes that hold the emulator's own records. Searches of the data pass them by."""
    counters: tuple[tuple[str, int], ...] = ()


class Directory:
    """The entries of one instance, and what every operation on them needs."""

    def __init__(
        self,
        state: DirectoryState,
        flavor: Flavor,
        clock: Clock | None = None,
        *,
        seed: int = 0,
        access_control: bool = True,
        settings: Settings | None = None,
    ) -> None:
        self.tree = Tree(state.tree)
        self.schema = state.schema
        self.private_roots = state.private_roots
        self.clock = clock or Clock()
        self.access_control = access_control
        self.flavor = flavor
        self.settings = settings or flavor.settings
        self.find_person: Callable[[Directory, str], Entry | None] | None = None
        """Finds the person whose id a login name is, in a layout where ids are not just uids."""
        self.lock = threading.RLock()
        self.cache = Cache()
        self.bookmarks = Bookmarks()
        self.history = History()
        """It stays empty unless the flavor has a change log."""
        self.version = 0
        """Grows with every change."""
        self.counters = dict(state.counters)
        """The last number of each series that the flavor gives out. A failed write leaves a gap."""
        self._seed = seed
        self._draws = state.draws
        self.tree.on_change = self._invalidate

    def snapshot(self) -> DirectoryState:
        """Return the present data. It costs what has changed since the load."""
        counters = tuple(self.counters.items())
        return DirectoryState(self.tree.snapshot(), self.schema, self._draws, self.private_roots, counters)

    def restore(self, state: DirectoryState) -> None:
        """Put back the data that `snapshot` returned."""
        self.tree.restore(state.tree)
        self.schema = state.schema
        self._draws = state.draws
        self.counters = dict(state.counters)

    def at_time(self, clock: Clock) -> Directory:
        """Return a view of this directory, for reading, that has another clock and a cache of its own."""
        view = copy.copy(self)
        view.clock = clock
        view.cache = Cache()
        return view

    def scratch_copy(self) -> Directory:
        """Return a copy to try things on. This directory and its listeners learn nothing of them."""
        scratch = Directory(
            self.snapshot(),
            self.flavor,
            self.clock,
            seed=self._seed,
            access_control=self.access_control,
            settings=self.settings,
        )
        scratch.find_person = self.find_person
        return scratch

    def set_schema(self, schema: Schema) -> None:
        """Replace the schema."""
        self.schema = schema
        self._invalidate()

    @contextmanager
    def transaction(self, keep: bool = True) -> Iterator[None]:
        """Apply all of the block's changes or none. With `keep=False` it is a dry run."""
        with self.lock:
            schema = self.schema
            is_kept = False
            try:
                with self.tree.transaction(keep):
                    yield
                is_kept = keep
            finally:
                if not is_kept and self.schema is not schema:
                    self.set_schema(schema)

    def _invalidate(self) -> None:
        self.cache.clear()
        self.version += 1

    def timestamp(self) -> str:
        """Return the clock's time as generalized time, to the second."""
        return format_generalized(self.clock.now().replace(microsecond=0))

    def random_bytes(self, count: int) -> bytes:
        """Return the next bytes of a stream that the seed decides, and that snapshots rewind."""
        self._draws += 1
        return hashlib.shake_128(f"{self._seed}:{self._draws}".encode()).digest(count)

    def reseed(self, text: str) -> None:
        """Jump elsewhere in the random stream, so that an export's own ids are not given out again."""
        self._draws = zlib.crc32(f"{self._draws}:{text}".encode(errors="replace")) << 32

    def new_uuid(self) -> str:
        """Return a UUID from the random stream."""
        import uuid

        return str(uuid.UUID(bytes=self.random_bytes(16), version=4))

    def get(self, dn: DN) -> Entry | None:
        """Return the entry with this DN, or None."""
        return self.tree.get(dn.key) or self.tree.get(self.schema.resolve_key(dn.key))

    def exists(self, dn: DN) -> bool:
        """Tell whether the entry is there, or is implied: an export may leave out its top entries."""
        if not dn or self.get(dn) or self.count_children(dn):
            return True
        return any(is_within(key, dn.key) for key in _absent_parents(self))

    def absent_parents(self) -> list[str]:
        """Return the DN keys that have children but no entry."""
        return _absent_parents(self)

    def is_private(self, key: str) -> bool:
        """Tell whether the DN with this key is a private root, or lies below one."""
        return key.endswith(self.private_roots) and key.rpartition(",")[2] in self.private_roots

    def children(self, dn: DN, after: int = -1) -> Iterator[Entry]:
        """Yield the entries directly below a DN, in order of creation, past the serial number `after`."""
        return self.tree.find(CHILDREN, dn.key, after)

    def count_children(self, dn: DN) -> int:
        """Return the number of entries directly below a DN."""
        return self.tree.count(CHILDREN, dn.key)

    def suffixes(self) -> list[Entry]:
        """Return the entries that have no parent, in order of creation, without the private roots."""
        tops = [entry for key in _absent_parents(self) for entry in self.tree.find(CHILDREN, key)]
        public_tops = [top for top in tops if not self.is_private(top.dn.key)]
        return sorted(public_tops, key=lambda top: top.serial)


@cached
def _absent_parents(directory: Directory) -> list[str]:
    return directory.tree.absent_parents()
