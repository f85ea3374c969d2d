"""Putting each change into the history, with as little work as can be until the log is read."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial

from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.keyed import lost_and_gained
from fakeds.directory.operations.hooks import WriteHook
from fakeds.directory.operations.persistent_search import ChangeType, Event, events_in
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.history import Intent, LoggedChange
from fakeds.directory.storage.tree import Change
from fakeds.flavors.opendj.stamps import INTERNAL_CLIENT

_STAMPS = ("modifiersname", "modifytimestamp")
_MAX_REPLACED_VALUES = 100
_MAX_DEFERRED_VALUES = 1000


class NoteIntent(WriteHook):
    """Tells the history who made a write, and with which modifications."""

    def after(self, write: Write, update: Update) -> None:
        directory = write.directory
        modifications: Sequence[Modification] = ()
        if update.kind == "modify":
            # A password is logged as it is stored, never as it was sent.
            passwords = directory.flavor.accounts.password_changes(write.access)
            modifications = [step for step in update.modifications if not passwords.is_password(step)]
        directory.history.note_intent((update.old, update.new), Intent(write.identity.dn, modifications))


def record(directory: Directory, changes: Sequence[Change]) -> None:
    """Add a transaction to the history."""
    history = directory.history
    intents = {change: intent for change in changes if (intent := history.take_intent(change))}
    history.defer(partial(_logged_changes, directory, changes, intents, directory.clock.now()))
    held = (entry for change in changes for entry in change if entry)
    if sum(sum(map(len, entry.attributes.values())) for entry in held) > _MAX_DEFERRED_VALUES:
        history.catch_up()


def _logged_changes(
    directory: Directory, changes: Sequence[Change], intents: Mapping[Change, Intent], now: datetime
) -> list[LoggedChange]:
    """Return a transaction's changes, without those to the dialects' own records."""
    public = (event for event in events_in(changes) if not directory.is_private(event.entry.dn.key))
    logged = (_logged(directory, event, intents, now) for event in public)
    # While the clock stands still, the server's update of a policy's state may change nothing.
    return [change for change in logged if change.kind != "modify" or change.intent.modifications]


def _logged(
    directory: Directory, event: Event, intents: Mapping[Change, Intent], now: datetime
) -> LoggedChange:
    kind, entry, before = event
    old = None if kind is ChangeType.ADD else before
    new = None if kind is ChangeType.DELETE else entry
    writer, sent = intents.get((old, new)) or Intent(_stamped_writer(old, new))
    uuid = entry.first("entryuuid")
    if new is None:
        return LoggedChange("delete", before.dn, uuid, now, Intent(writer))
    if old is None:
        added = [Modification("add", key, values) for key, values in new.attributes.items()]
        return LoggedChange("add", new.dn, uuid, now, Intent(writer, added))
    if kind is ChangeType.RENAME:
        intent = Intent(writer, list(_differences(directory.schema, old, new, {"entryuuid"}, is_rename=True)))
        return LoggedChange("rename", old.dn, uuid, now, intent, new.dn)
    named = {directory.schema.attribute(step.attribute).key for step in sent}
    unsent = _differences(directory.schema, old, new, named)
    return LoggedChange("modify", old.dn, uuid, now, Intent(writer, [*sent, *unsent]))


def _stamped_writer(old: Entry | None, new: Entry | None) -> DN:
    """Return whom a change has left as the entry's modifier; else it is the server's own."""
    if old and new and new.get("modifiersname") is not old.get("modifiersname"):
        return DN(new.first("modifiersname") or "")
    return INTERNAL_CLIENT


def _differences(
    schema: Schema, old: Entry, new: Entry, skipped: set[str], *, is_rename: bool = False
) -> Iterator[Modification]:
    """Yield the modifications that turn one entry into the other, without those to some attributes."""
    for key in {**old.attributes, **new.attributes}:
        before = old.get(key)
        after = new.get(key)
        if before is after or key in skipped or (before == after and key not in _STAMPS):
            continue
        if key in _STAMPS or not (is_rename or len(after) > _MAX_REPLACED_VALUES):
            yield Modification("replace", key, after)
            continue
        attribute = schema.attribute(key)
        lost, gained = lost_and_gained(old.keyed(attribute), new.keyed(attribute))
        if lost:
            yield Modification("delete", key, sorted(lost))
        if gained:
            yield Modification("add", key, sorted(gained))
