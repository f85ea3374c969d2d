"""liveSync: running the enabled mappings for the entries that changed since the last call."""

from fakeds.dialects.openidm.connector.ldap_reads import LdapView
from fakeds.dialects.openidm.memory import Memory
from fakeds.dialects.openidm.repository.repo_endpoint import DEAD_LETTERS, TOKENS
from fakeds.dialects.openidm.repository.store import Json, Store
from fakeds.dialects.openidm.sync.synchronizer import sync_object, synchronizers
from fakeds.dialects.openidm.work import Work, as_object
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import differences
from fakeds.directory.virtual.effective import uuid_of


def _token(stage: Json) -> int:
    token = as_object(stage.get("connectorData")).get("syncToken")
    return token if type(token) is int else 0


def last_token(store: Store) -> int:
    """Where the count must go on from, if an export has brought tokens."""
    return max(map(_token, store.all(TOKENS)), default=0) if store.has_collection(TOKENS) else 0


def _catch_up(directory: Directory, memory: Memory) -> None:
    """Count what the other faces have written, by comparing the entries with how they last were."""
    now = directory.tree.snapshot()
    written: dict[str, Entry | None] = {}
    for old, new in differences(memory.counted, now):
        if old and not directory.is_private(old.dn.key):
            written.setdefault(uuid_of(old), None)
        if new and not directory.is_private(new.dn.key):
            written[uuid_of(new)] = new
    for uuid, entry in written.items():
        if uuid not in memory.changes or memory.changes[uuid].entry is not entry:
            memory.count_change(uuid, entry)
    memory.counted = now


def _apply(work: Work, source: LdapView, since: int) -> None:
    through = synchronizers(work, source.path)
    if not through:
        work.note(f"no enabled mapping has the source {source.path}, so nothing is synchronised")
    changed = [(change.token, uuid) for uuid, change in work.memory.changes.items() if change.token > since]
    for token, uuid in sorted(changed):
        if failures := [each.failure for each in sync_object(through, uuid) if each.failure]:
            letter = {
                "_id": str(token),
                "token": token,
                "systemIdentifier": source.system,
                "objectType": source.type,
                "uid": uuid,
                "failureCause": "; ".join(failures),
            }
            work.store.revise(f"{DEAD_LETTERS}/{source.system}", letter, None)


def live_sync(work: Work, source: LdapView) -> Json:
    id = source.path.replace("/", "").upper()
    before = work.store.get(TOKENS, id)
    _catch_up(work.directory, work.memory)
    if before:
        _apply(work, source, _token(before))
    else:
        synchronizers(work, source.path)  # A mapping that cannot be used is refused from the first call.
        work.note("the first liveSync only notes the token; use recon for the entries that are there now")
    stage = {"_id": id, "connectorData": {"nativeType": "integer", "syncToken": work.memory.token}}
    return work.store.revise(TOKENS, stage, before)
