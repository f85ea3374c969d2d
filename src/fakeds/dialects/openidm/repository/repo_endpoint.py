"""`repo/...`: internal users, links, sync tokens and dead letters."""

from collections.abc import Sequence

from fakeds.dialects.openidm.api.call import Call, required
from fakeds.dialects.openidm.api.resources import serve_collection, serve_object
from fakeds.dialects.openidm.connector.provisioners import is_system_name
from fakeds.dialects.openidm.repository.store import CONFIG, INTERNAL_USERS, LINKS
from fakeds.dialects.openidm.repository.stored_objects import StoredObjects, WritableObjects
from fakeds.dialects.openidm.work import Work
from fakeds.http.messages import Response

DEAD_LETTERS = "repo/synchronisation/deadLetterQueue"
TOKENS = "repo/synchronisation/pooledSyncStage"


def locate(work: Work, segments: Sequence[str]) -> tuple[StoredObjects, Sequence[str]] | None:
    """The collection that a path below `repo` starts with, and the rest of the path."""
    match segments:
        case ["internal", "user", *rest]:
            return WritableObjects(work, INTERNAL_USERS), rest
        case ["link", *rest]:
            return StoredObjects(work, LINKS), rest
        case ["synchronisation", "pooledSyncStage", *rest]:
            return StoredObjects(work, TOKENS), rest
        case ["synchronisation", "deadLetterQueue", name, *rest] if is_system_name(name):
            return StoredObjects(work, f"{DEAD_LETTERS}/{name}"), rest
    return None


def serve(call: Call, segments: Sequence[str]) -> Response:
    if not segments:
        call.action("updateDbCredentials")
        user, password = required(call.parameters, "user"), required(call.parameters, "password")
        config = {**call.work.config("repo.orientdb"), "_id": "repo.orientdb", "user": user}
        call.work.store.put(CONFIG, config)
        return call.answer({"user": user, "password": password})
    match locate(call.work, segments):
        case (objects, []):
            return serve_collection(call, objects)
        case (objects, [id]):
            return serve_object(call, objects, id)
    raise call.unknown_path()
