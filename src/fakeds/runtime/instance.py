"""One emulator's state: its directory, dialects, clock, faults and journal."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

import fakeds_data
from fakeds._support.clock import Clock
from fakeds._support.errors import OptionError
from fakeds._support.options import Options
from fakeds.dialects import PRIVATE_ROOTS, build_dialects
from fakeds.dialects.base import Context, Dialect
from fakeds.directory.accounts.tokens import TokenState, TokenStore
from fakeds.directory.ldif import export, sources, write_records
from fakeds.directory.ldif.loader import Loader, Notice
from fakeds.directory.ldif.sources import Progress, Source
from fakeds.directory.model.changes import Record
from fakeds.directory.storage.directory import Directory, DirectoryState
from fakeds.runtime.faults import Faults
from fakeds.runtime.redaction import Censor
from fakeds.web.journal import Journal


class Snapshot:
    """The data at one moment, with the dialects' logins and records. It can be restored many times."""

    __slots__ = ("_dialects", "_directory", "_tokens")

    def __init__(self, directory: DirectoryState, tokens: TokenState, dialects: dict[str, Any]) -> None:
        self._tokens = tokens
        self._directory, self._dialects = directory, dialects


class Instance:
    def __init__(self, ldif: Sequence[Source], options: Options, progress: Progress | None = None) -> None:
        self.ldif, self.options, self._progress = ldif, options, progress
        self.clock, self.journal, self.faults = Clock(options.clock), Journal(), Faults()
        self.lock = threading.RLock()
        self.crashes: deque[str] = deque(maxlen=10)
        """Tracebacks of faults in fakeds itself."""
        self.reload()

    def _read(self, ldif: Sequence[Source], people: int) -> sources.Loaded:
        options = self.options
        return sources.load(
            ldif,
            people=people,
            seed=options.seed,
            allow_file_urls=options.allow_file_urls,
            progress=self._progress,
            private_roots=PRIVATE_ROOTS,
        )

    def reload(self) -> None:
        """Start afresh from the files. If one is faulty, nothing changes."""
        options = self.options
        loaded = self._read(self.ldif or [fakeds_data.SAMPLE], options.people)
        directory = Directory(
            loaded.state, self.clock, seed=options.seed, access_control=options.access_control
        )
        directory.lock = self.lock
        tokens = TokenStore(directory)
        dialects = build_dialects(Context(directory, loaded.layout, options, tokens))
        for dialect in dialects:
            dialect.prepare()
        with self.lock:
            self.loaded, self.directory, self.dialects = loaded, directory, dialects
            self.tokens = tokens
            self.censor = Censor([name for dialect in dialects for name in dialect.secret_fields()])
            self._own_entries = len(directory.tree) - len(loaded.state.tree.base.entries)
            self.start = self.snapshot()

    def adopt(self, text: sources.Text) -> None:
        """Make an export the present data. `reset` still returns to the start."""
        state = self._read([text], 0).state
        with self.lock:
            self.directory.restore(state)
            for dialect in self.dialects:
                dialect.prepare()

    def dialect_for(self, path: str) -> Dialect | None:
        for dialect in self.dialects:
            if dialect.serves(path):
                return dialect
        return None

    def count(self) -> int:
        """The entries, without those that the dialects start with."""
        with self.lock:
            return len(self.directory.tree) - self._own_entries

    def snapshot(self) -> Snapshot:
        with self.lock:
            return Snapshot(
                self.directory.snapshot(),
                self.tokens.snapshot(),
                {each.name: each.snapshot() for each in self.dialects},
            )

    def restore(self, snapshot: Snapshot) -> None:
        with self.lock:
            if not isinstance(snapshot, Snapshot) or snapshot._dialects.keys() != set(self.options.dialect):
                raise OptionError(
                    "restore() takes what snapshot() gave, from a FakeDS with the same dialects"
                )
            self.directory.restore(snapshot._directory)
            self.tokens.restore(snapshot._tokens)
            for dialect in self.dialects:
                dialect.restore(snapshot._dialects[dialect.name])

    def reset(self) -> None:
        with self.lock:
            self.restore(self.start)
            self.faults.clear()
            self.journal.clear()
            self.clock._reset()

    def load(self, ldif: Sequence[Source], *, allow_file_urls: bool) -> list[Notice]:
        with self.lock, self.directory.transaction():
            loader = Loader(self.directory)
            sources.read_into(loader, ldif, allow_file_urls)
            return loader.notices

    def to_ldif(self) -> str:
        return write_records(export.export(self.snapshot()._directory))

    def change_records(self) -> list[Record]:
        with self.lock:
            start, now = self.start._directory, self.directory.snapshot()
        return list(export.changes(start, now))

    def changes(self) -> str:
        return write_records(self.change_records(), as_changes=True)
