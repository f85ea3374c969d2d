"""What OpenIDM keeps outside the directory. It follows snapshots and reset, but is not in LDIF."""

from collections import deque
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

from fakeds.dialects.openidm.storage.store import Json
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import TreeState

MAX_RECORDS = 10_000


class Change(NamedTuple):
    """The last change to an entry, for liveSync."""

    token: int
    entry: Entry | None
    """As the change left it; None after a delete."""


def _new_log() -> deque[Json]:
    return deque(maxlen=MAX_RECORDS)


@dataclass
class TransientState:
    """The audit logs, liveSync's changes, recon runs, scans and workflow instances."""

    counted: TreeState
    """The entries as they were when liveSync last looked."""
    token: int = 0
    """The liveSync token of the latest change."""
    changes: dict[str, Change] = field(default_factory=dict)
    """The last change to each entry, by its UUID, in the order of their tokens."""
    synced: frozenset[str] = frozenset()
    """The collections that have had a liveSync since the data was loaded."""
    access: deque[Json] = field(default_factory=_new_log)
    activity: deque[Json] = field(default_factory=_new_log)
    recon: deque[Json] = field(default_factory=_new_log)
    runs: dict[str, Json] = field(default_factory=dict)
    scans: dict[str, Json] = field(default_factory=dict)
    processes: dict[str, Json] = field(default_factory=dict)
    tasks: dict[str, Json] = field(default_factory=dict)

    def copy(self) -> "TransientState":
        """Return an independent copy. Records are replaced, never changed, so it need not go deep."""
        return TransientState(
            counted=self.counted,
            token=self.token,
            changes=self.changes.copy(),
            synced=self.synced,
            access=self.access.copy(),
            activity=self.activity.copy(),
            recon=self.recon.copy(),
            runs=self.runs.copy(),
            scans=self.scans.copy(),
            processes=self.processes.copy(),
            tasks=self.tasks.copy(),
        )

    def count_change(self, uuid: str, entry: Entry | None) -> None:
        """Give the next liveSync token to a change of the entry with this UUID."""
        self.token += 1
        self.changes.pop(uuid, None)
        self.changes[uuid] = Change(self.token, entry)

    def changes_since(self, token: int) -> list[tuple[int, str]]:
        """Return the token and the UUID of each change after a token, the oldest first."""
        newest_first = ((change.token, uuid) for uuid, change in reversed(self.changes.items()))
        return sorted(takewhile(lambda change: change[0] > token, newest_first))


def add_bounded(records: dict[str, Any], key: str, record: Any) -> None:
    """Add a record, and forget the oldest if there are too many."""
    records[key] = record
    if len(records) > MAX_RECORDS:
        del records[next(iter(records))]
