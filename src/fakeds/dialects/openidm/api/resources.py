"""Collections of objects, and the conditions, paging and headers that they all share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn
from urllib.parse import quote

from fakeds._support.hints import shorten
from fakeds.crest.paging import json_order, sort_results
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import Pointer, resolve
from fakeds.crest.requests import Operation, Query
from fakeds.crest.responses import query_envelope
from fakeds.dialects.openidm.api.call import HEADERS, PREFIX, Call
from fakeds.dialects.openidm.api.queries import ALL_IDS
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.work import LATER, Work
from fakeds.directory.storage.cache import Table
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Response

Values = Sequence[tuple[Pointer, Any]]
"""Fields to set, as a mapping gives them."""


class Hashed(str):
    """A stored password on its way from one object to another. It is not checked or hashed again."""


class Objects(ABC):
    has_revisions = False
    id_fields = ("_id", "_rev")
    """What `query-all-ids` shows."""

    def __init__(self, work: Work, path: str) -> None:
        self.work, self.path = work, path

    @abstractmethod
    def get(self, id: str) -> Json | None: ...

    @abstractmethod
    def find(self, query: Query, parameters: Mapping[str, Any]) -> Iterable[Json]:
        """Whole objects, in order of creation."""

    @abstractmethod
    def delete(self, before: Json) -> Json:
        """Returns the answer."""

    def create(self, id: str | None, content: Json) -> Json:
        self._lacks("created")

    def update(self, before: Json, content: Json) -> Json:
        self._lacks("replaced")

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        self._lacks("patched")

    def merge(self, before: Json | None, values: Values) -> Json:
        """Create or change an object for a mapping, and leave its other fields alone."""
        self._lacks("the target of a mapping")

    def value(self, document: Json, field: Pointer) -> Any:
        """What a mapping reads from a field, or ABSENT."""
        return resolve(document, field)

    def put_new(self, id: str, content: Json, is_conditional: bool) -> Json:
        """A PUT with `If-None-Match`, or with no condition to an id that is not there."""
        return self.create(id, content)

    def check_access(self, before: Json, operation: Operation) -> None:  # noqa: B027
        """Refuse a write for the fields that it changes."""

    def check_patch(self, is_conditional: bool) -> None:
        """Refuse a PATCH that version 3 refuses."""
        if not self.has_revisions and not self.work.is_later:
            message = f"OpenIDM 3 cannot patch the objects of {self.path}"
            raise HttpError(501, message, f"{message}; use PUT, or {LATER}")

    def _lacks(self, what: str) -> NoReturn:
        raise HttpError(501, f"the objects of {self.path} cannot be {what} by a client")

    def missing(self, id: str) -> HttpError:
        return HttpError(404, f"there is no object {self.path}/{shorten(id)}")

    def require(self, id: str) -> Json:
        found = self.get(id)
        if found is None:
            raise self.missing(id)
        return found


def _sorted(documents: Iterable[Json], query: Query) -> list[Json]:
    return sort_results(documents, query.sort_keys, lambda each, field: json_order(resolve(each, field)))


def _page(call: Call, query: Query, ordered: Sequence[Json], objects: Objects | None = None) -> Response:
    cookie, remaining = None, -1
    if query.page_size:
        start = int(query.cookie or query.offset)
        end = start + query.page_size
        cookie = str(end) if end < len(ordered) else None
        if objects and objects.has_revisions and not call.work.is_later:
            remaining = max(len(ordered) - end, 0)
        ordered = ordered[start:end]
    elif query.offset or query.cookie:
        call.work.note("the offset or cookie is ignored, because _pageSize is not above 0")
    if objects and query.id == ALL_IDS:
        ordered = [{name: each[name] for name in objects.id_fields if name in each} for each in ordered]
    total = ("NONE", -1) if call.work.is_later else None
    return call.answer(query_envelope([*map(call.select, ordered)], cookie, total=total, remaining=remaining))


def answer_query(call: Call, query: Query, documents: Iterable[Json]) -> Response:
    """For records that are kept outside the directory."""
    return _page(call, query, _sorted(documents, query))


_LAST_QUERY = Table[str, Sequence[Json]]("last query")


def _search(call: Call, objects: Objects, query: Query) -> Response:
    # Kept until the directory changes, so that later pages cost no more than they hold.
    name = repr((objects.path, query.filter, query.id, query.sort_keys, call.parameters))
    last_query = call.work.directory.cache[_LAST_QUERY]
    if not query.page_size or name not in last_query:
        last_query.clear()
        last_query[name] = _sorted(objects.find(query, call.parameters), query)
    return _page(call, query, last_query[name], objects)


def _etag(objects: Objects, document: Json) -> list[tuple[str, str]]:
    return [("ETag", f'"{document["_rev"]}"')] if objects.has_revisions else []


def location(call: Call, path: str) -> tuple[str, str]:
    return "Location", f"{call.request.base_url}{PREFIX}/{path}"


def object_path(collection: str, id: str) -> str:
    """Only a config id has two parts."""
    return f"{quote(collection)}/{quote(id, '@/' if collection == 'config' else '@')}"


def _created(call: Call, objects: Objects, document: Json) -> Response:
    place = location(call, object_path(objects.path, document["_id"]))
    return call.show(document, 201, [place, *_etag(objects, document)])


def serve_collection(call: Call, objects: Objects, actions: Sequence[str] = ()) -> Response:
    """`actions` are the ones that the caller has dealt with."""
    if call.kind == "query" and call.operation.query:
        return _search(call, objects, call.operation.query)
    if call.kind == "create" and not call.operation.is_put:
        return _created(call, objects, objects.create(call.parameters.get("_id"), call.body))
    if call.kind == "action":
        raise call.unsupported(["create", *actions])
    if call.kind == "read":
        raise bad_request(f"{call.path} is a collection: add _queryFilter=true or _queryId={ALL_IDS}")
    raise bad_request(f"{call.path} is a collection: add the id of an object to the path")


def serve_object(call: Call, objects: Objects, id: str) -> Response:
    operation, is_conditional = call.operation, call.request.header("If-Match") is not None
    if call.kind == "action":
        raise call.unsupported()
    if call.kind == "query" or (call.kind == "create" and not operation.is_put):
        raise bad_request(f"{call.path} is one object; send {call.kind} requests to {objects.path}")
    before = objects.get(id)
    if call.kind == "create" or (call.kind == "update" and before is None and not is_conditional):
        return _created(call, objects, _put_new(call, objects, id))
    if before is None:
        raise objects.missing(id)
    is_current = objects.has_revisions and operation.revision == before["_rev"]
    if call.kind == "read":
        if is_current:
            return Response(304, headers=[HEADERS[1], *_etag(objects, before)])
        return call.show(before, 200, _etag(objects, before))
    objects.check_access(before, operation)
    if objects.has_revisions and operation.revision is not None and not is_current:
        stale = f"the revision {shorten(operation.revision)!r} is stale"
        raise HttpError(412, f"{stale}: {call.path} is now at {before['_rev']}")
    if call.kind == "patch":
        objects.check_patch(is_conditional)
        after = objects.patch(before, operation.patch)
    else:
        after = objects.delete(before) if call.kind == "delete" else objects.update(before, call.body)
    return call.show(after, 200, _etag(objects, after))


def _put_new(call: Call, objects: Objects, id: str) -> Json:
    is_conditional = call.kind == "create"
    try:
        return objects.put_new(id, call.body, is_conditional)
    except HttpError as error:
        # If-None-Match makes a taken id a failed condition, in every version.
        if is_conditional and error.status == 409:
            raise HttpError(412, error.message) from None
        raise
