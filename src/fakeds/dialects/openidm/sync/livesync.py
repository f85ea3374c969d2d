"""liveSync: running the enabled mappings for the entries that changed since the last call."""

from fakeds.dialects.openidm.connector.ldap_reads import LdapView
from fakeds.dialects.openidm.storage.store import DEAD_LETTERS, SYNC_TOKENS, Json, Store
from fakeds.dialects.openidm.storage.transient_state import TransientState
from fakeds.dialects.openidm.sync.synchronizer import sync_object, synchronizers
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, as_object
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import differences
from fakeds.directory.virtual.effective import uuid_of


def _token(stage: Json) -> int:
    token = as_object(stage.get("connectorData")).get("syncToken")
    return token if type(token) is int else 0


def last_token(store: Store) -> int:
    """Return the highest stored token. The count goes on from there, if an export has brought any."""
    if not store.has_collection(SYNC_TOKENS):
        return 0
    return max(map(_token, store.all(SYNC_TOKENS)), default=0)


def _count_outside_changes(directory: Directory, state: TransientState) -> None:
    """Count the writes that no connector made, by comparing the entries with how they were."""
    now = directory.tree.snapshot()
    written: dict[str, Entry | None] = {}
    for old, new in differences(state.counted, now):
        if old and not directory.is_private(old.dn.key):
            written.setdefault(uuid_of(old), None)
        if new and not directory.is_private(new.dn.key):
            written[uuid_of(new)] = new
    for uuid, entry in written.items():
        if uuid not in state.changes or state.changes[uuid].entry is not entry:
            state.count_change(uuid, entry)
    state.counted = now


def _sync_changes(work: UnitOfWork, source: LdapView, since: int) -> None:
    """Run the mappings for the changes after a token. Failures go to the dead letter queue."""
    enabled = synchronizers(work, source.path)
    if not enabled:
        work.note(f"no enabled mapping has the source {source.path}, so nothing is synchronised")
    for token, uuid in work.state.changes_since(since):
        failures = [outcome.failure for outcome in sync_object(enabled, uuid) if outcome.failure]
        if failures:
            letter = {
                "_id": str(token),
                "token": token,
                "systemIdentifier": source.system,
                "objectType": source.type,
                "uid": uuid,
                "failureCause": "; ".join(failures),
            }
            work.store.revise(f"{DEAD_LETTERS}/{source.system}", letter, before=None)


def live_sync(work: UnitOfWork, source: LdapView) -> Json:
    """Synchronize what has changed since the stored token, then store and return the new token."""
    id = source.path.replace("/", "").upper()
    before = work.store.get(SYNC_TOKENS, id)
    _count_outside_changes(work.directory, work.state)
    if before:
        if source.path not in work.state.synced:
            work.note("the token came with the loaded data, and earlier changes are not seen; use recon")
        _sync_changes(work, source, _token(before))
    else:
        synchronizers(work, source.path)  # A mapping that cannot be used is refused from the first call.
        work.note("the first liveSync only notes the token; use recon for the entries that are there now")
    work.state.synced |= {source.path}
    stage = {"_id": id, "connectorData": {"nativeType": "integer", "syncToken": work.state.token}}
    return work.store.revise(SYNC_TOKENS, stage, before)
