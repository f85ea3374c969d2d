"""`repo/...`: internal users, links, sync tokens and dead letters."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds.dialects.openidm.api.requests import ApiRequest, required
from fakeds.dialects.openidm.api.resources import serve_collection, serve_object
from fakeds.dialects.openidm.connector.provisioners import is_system_name
from fakeds.dialects.openidm.repository.stored_objects import StoredObjects, WritableObjects
from fakeds.dialects.openidm.storage.store import CONFIG, DEAD_LETTERS, INTERNAL_USERS, LINKS, SYNC_TOKENS
from fakeds.dialects.openidm.unit_of_work import UnitOfWork
from fakeds.http.messages import Response


class Located(NamedTuple):
    """The collection that a path starts with, and the rest of the path."""

    objects: StoredObjects
    rest: Sequence[str]


def locate(work: UnitOfWork, segments: Sequence[str]) -> Located | None:
    """Return the collection that a path below `repo` starts with, or None."""
    match segments:
        case ["internal", "user", *rest]:
            return Located(WritableObjects(work, INTERNAL_USERS), rest)
        case ["link", *rest]:
            return Located(StoredObjects(work, LINKS), rest)
        case ["synchronisation", "pooledSyncStage", *rest]:
            return Located(StoredObjects(work, SYNC_TOKENS), rest)
        case ["synchronisation", "deadLetterQueue", name, *rest] if is_system_name(name):
            return Located(StoredObjects(work, f"{DEAD_LETTERS}/{name}"), rest)
    return None


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle `repo`, its collections and their objects."""
    if not segments:
        request.action("updateDbCredentials")
        user = required(request.parameters, "user")
        password = required(request.parameters, "password")
        config = {**request.work.config("repo.orientdb"), "_id": "repo.orientdb", "user": user}
        request.work.store.put(CONFIG, config)
        return request.respond({"user": user, "password": password})
    match locate(request.work, segments):
        case (objects, []):
            return serve_collection(request, objects)
        case (objects, [id]):
            return serve_object(request, objects, id)
    raise request.unknown_path()
