"""Collections of objects, and the conditions, paging and headers that they all share."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NoReturn
from urllib.parse import quote

from fakeds._support.hints import shorten
from fakeds.crest.paging import json_order, sort_results
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import Pointer, resolve
from fakeds.crest.requests import Operation, Query
from fakeds.crest.responses import query_envelope
from fakeds.dialects.openidm.api.queries import ALL_IDS
from fakeds.dialects.openidm.api.requests import NO_CACHE, PREFIX, ApiRequest
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import V4_HINT, UnitOfWork
from fakeds.directory.storage.cache import Table
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Response

FieldValues = Sequence[tuple[Pointer, Any]]
"""Fields to set, as a mapping gives them."""


class HashedPassword(str):
    """A stored password on its way from one object to another. It is not checked or hashed again."""


class ObjectCollection(ABC):
    """A collection of objects at one path. A write that a subclass does not override is a 501."""

    has_revisions = False
    id_fields = ("_id", "_rev")
    """What `query-all-ids` shows."""
    private_fields: Collection[str] = ()
    """What no response shows."""

    def __init__(self, work: UnitOfWork, path: str) -> None:
        self.work = work
        self.path = path

    @abstractmethod
    def get(self, id: str) -> Json | None:
        """Return the object with this id, or None."""

    @abstractmethod
    def find(self, query: Query, parameters: Mapping[str, Any]) -> Sequence[Json]:
        """Return the whole objects that match a query, in order of creation."""

    def results(self, query: Query, parameters: Mapping[str, Any]) -> Sequence[Json]:
        """Return all that a client's query gives, in the query's order."""
        return _sorted(self.find(query, parameters), query)

    @abstractmethod
    def delete(self, before: Json) -> Json:
        """Delete an object, and return the body of the response."""

    def create(self, id: str | None, content: Json) -> Json:
        """Create an object and return it. With no id, the collection chooses one."""
        self._unsupported("created")

    def update(self, before: Json, content: Json) -> Json:
        """Apply the content of a PUT to an object, and return the result."""
        self._unsupported("replaced")

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        """Apply a patch to an object, and return the result."""
        self._unsupported("patched")

    def merge(self, before: Json | None, values: FieldValues) -> Json:
        """Create or change an object for a mapping, and leave its other fields alone."""
        self._unsupported("the target of a mapping")

    def value(self, document: Json, field: Pointer) -> Any:
        """Return what a mapping reads from a field, or ABSENT."""
        return resolve(document, field)

    def put_new(self, id: str, content: Json, *, is_conditional: bool) -> Json:
        """Create an object for a PUT with `If-None-Match`, or with no condition and an unused id."""
        return self.create(id, content)

    def check_access(self, before: Json, operation: Operation) -> None:  # noqa: B027
        """Refuse a write for the fields that it changes."""

    def check_patch(self, *, is_conditional: bool) -> None:
        """Refuse a PATCH that version 3 refuses."""
        if not self.has_revisions and not self.work.wants_v4_responses:
            message = f"OpenIDM 3 cannot patch the objects of {self.path}"
            raise HttpError(501, message, f"{message}; use PUT, or {V4_HINT}")

    def _unsupported(self, what: str) -> NoReturn:
        raise HttpError(501, f"the objects of {self.path} cannot be {what} by a client")

    def not_found(self, id: str) -> HttpError:
        """Return the 404 for an unknown id."""
        return HttpError(404, f"there is no object {self.path}/{shorten(id)}")

    def require(self, id: str) -> Json:
        """Return the object with this id, or raise a 404."""
        found = self.get(id)
        if found is None:
            raise self.not_found(id)
        return found


def _sorted(documents: Iterable[Json], query: Query) -> Sequence[Json]:
    if isinstance(documents, Sequence) and not query.sort_keys:
        return documents
    return sort_results(
        documents, query.sort_keys, lambda document, field: json_order(resolve(document, field))
    )


def _only(names: Sequence[str], document: Json) -> Json:
    return {name: document[name] for name in names if name in document}


def _page(
    request: ApiRequest, query: Query, ordered: Sequence[Json], objects: ObjectCollection | None = None
) -> Response:
    """Respond with the page of the sorted results that the query asks for."""
    cookie = None
    remaining = -1
    if query.page_size:
        start = int(query.cookie or query.offset)
        end = start + query.page_size
        cookie = str(end) if ordered[end : end + 1] else None
        if objects and objects.has_revisions and not request.work.wants_v4_responses:
            remaining = max(len(ordered) - end, 0)
        ordered = ordered[start:end]
    elif query.offset or query.cookie:
        request.work.note("the offset or cookie is ignored, because _pageSize is not above 0")
    if objects and query.id == ALL_IDS:
        ordered = [_only(objects.id_fields, document) for document in ordered]
    total = ("NONE", -1) if request.work.wants_v4_responses else None
    results = [request.select(document) for document in ordered]
    return request.respond(query_envelope(results, cookie, total=total, remaining=remaining))


def respond_to_query(request: ApiRequest, query: Query, documents: Iterable[Json]) -> Response:
    """Sort and page the results of a query on records that are kept outside the directory."""
    return _page(request, query, _sorted(documents, query))


_LAST_QUERY = Table[str, Sequence[Json]]("last query")


def _search(request: ApiRequest, objects: ObjectCollection, query: Query) -> Response:
    if not query.page_size:
        return _page(request, query, objects.results(query, request.parameters), objects)
    # Kept until the directory changes, so that later pages cost no more than they hold.
    key = repr((objects.path, query.filter, query.id, query.sort_keys, request.parameters))
    last_query = request.work.directory.cache[_LAST_QUERY]
    if key not in last_query:
        last_query.clear()
        last_query[key] = objects.results(query, request.parameters)
    return _page(request, query, last_query[key], objects)


def _etag(objects: ObjectCollection, document: Json) -> list[tuple[str, str]]:
    return [("ETag", f'"{document["_rev"]}"')] if objects.has_revisions else []


def location(request: ApiRequest, path: str) -> tuple[str, str]:
    """Return the `Location` header for a path below `/openidm`."""
    return "Location", f"{request.http.base_url}{PREFIX}/{path}"


def object_path(collection: str, id: str) -> str:
    """Return an object's percent-encoded path. Only a config id has two parts, and keeps its slash."""
    safe = "@/" if collection == "config" else "@"
    return f"{quote(collection)}/{quote(id, safe)}"


def _created(request: ApiRequest, objects: ObjectCollection, document: Json) -> Response:
    place = location(request, object_path(objects.path, document["_id"]))
    return request.respond_with_object(document, 201, [place, *_etag(objects, document)])


def serve_collection(request: ApiRequest, objects: ObjectCollection, actions: Sequence[str] = ()) -> Response:
    """Handle a query or a create. `actions` are those that the caller handles, for messages."""
    if request.kind == "query" and request.operation.query:
        return _search(request, objects, request.operation.query)
    if request.kind == "create" and not request.operation.is_put:
        return _created(request, objects, objects.create(request.parameters.get("_id"), request.body))
    if request.kind == "action":
        raise request.unsupported(["create", *actions])
    if request.kind == "read":
        raise bad_request(f"{request.path} is a collection: add _queryFilter=true or _queryId={ALL_IDS}")
    raise bad_request(f"{request.path} is a collection: add the id of an object to the path")


def serve_object(request: ApiRequest, objects: ObjectCollection, id: str) -> Response:
    """Handle a read or a write of one object, with its conditions."""
    operation = request.operation
    is_conditional = request.http.header("If-Match") is not None
    if request.kind == "action":
        raise request.unsupported()
    if request.kind == "query" or (request.kind == "create" and not operation.is_put):
        raise bad_request(f"{request.path} is one object; send {request.kind} requests to {objects.path}")
    before = objects.get(id)
    if request.kind == "create" or (request.kind == "update" and before is None and not is_conditional):
        return _created(request, objects, _put_new(request, objects, id))
    if before is None:
        raise objects.not_found(id)
    is_current = objects.has_revisions and operation.revision == before["_rev"]
    if request.kind == "read":
        if is_current:
            return Response(304, headers=[NO_CACHE, *_etag(objects, before)])
        return request.respond_with_object(before, 200, _etag(objects, before))
    objects.check_access(before, operation)
    if objects.has_revisions and operation.revision is not None and not is_current:
        stale = f"the revision {shorten(operation.revision)!r} is stale"
        raise HttpError(412, f"{stale}: {request.path} is now at {before['_rev']}")
    if request.kind == "patch":
        objects.check_patch(is_conditional=is_conditional)
        after = objects.patch(before, operation.patch)
    elif request.kind == "delete":
        after = objects.delete(before)
    else:
        after = objects.update(before, request.body)
    return request.respond_with_object(after, 200, _etag(objects, after))


def _put_new(request: ApiRequest, objects: ObjectCollection, id: str) -> Json:
    is_conditional = request.kind == "create"
    try:
        return objects.put_new(id, request.body, is_conditional=is_conditional)
    except HttpError as error:
        # If-None-Match makes a taken id a failed condition, in every version.
        if is_conditional and error.status == 409:
            raise HttpError(412, error.message) from None
        raise
