"""What OpenIDM keeps outside the directory. It follows snapshots and reset, but is not in LDIF."""

from collections import deque
from copy import copy
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, NamedTuple

from fakeds.dialects.openidm.repository.store import Json
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import TreeState

MOST_KEPT = 10_000


class Login(NamedTuple):
    component: str
    id: str
    started: datetime
    used: datetime


class Change(NamedTuple):
    token: int
    entry: Entry | None
    """As the change left it."""


def _log() -> deque[Json]:
    return deque(maxlen=MOST_KEPT)


@dataclass
class Memory:
    """The records in it are replaced, never changed, so a copy need not go deep."""

    counted: TreeState
    """The entries as they were when liveSync last looked."""
    token: int = 0
    changes: dict[str, Change] = field(default_factory=dict)
    """The last change to each entry, by its UUID."""
    logins: dict[str, Login] = field(default_factory=dict)
    access: deque[Json] = field(default_factory=_log)
    activity: deque[Json] = field(default_factory=_log)
    recon: deque[Json] = field(default_factory=_log)
    runs: dict[str, Json] = field(default_factory=dict)
    scans: dict[str, Json] = field(default_factory=dict)
    processes: dict[str, Json] = field(default_factory=dict)
    tasks: dict[str, Json] = field(default_factory=dict)

    def copy(self) -> "Memory":
        return Memory(self.counted, *(copy(getattr(self, each.name)) for each in fields(self)[1:]))

    def count_change(self, uuid: str, entry: Entry | None) -> None:
        self.token += 1
        self.changes[uuid] = Change(self.token, entry)


def remember(records: dict[str, Any], key: str, record: Any) -> None:
    """Add a record, and forget the oldest if there are too many."""
    records[key] = record
    if len(records) > MOST_KEPT:
        del records[next(iter(records))]
