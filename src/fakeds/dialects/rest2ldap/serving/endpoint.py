"""Answering one Common REST operation from a mapping."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.pointers import resolve
from fakeds.crest.requests import Operation
from fakeds.crest.responses import bare_response, flatten_fields, json_response
from fakeds.dialects.common.account_actions import ACTIONS
from fakeds.dialects.common.queries import Search, run_query
from fakeds.dialects.common.selection import UNNAMED, select
from fakeds.dialects.rest2ldap.mapper import Call
from fakeds.dialects.rest2ldap.properties.references import (
    read_resource,
    resource_id,
    revision,
    with_identity,
)
from fakeds.dialects.rest2ldap.routing import locate, named_dn
from fakeds.dialects.rest2ldap.serving import writes
from fakeds.directory.model import filters
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations.search import search as find_entries
from fakeds.directory.operations.view import View
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Request, Response, encode_segment

_ACTION_NAMES = ("modifyPassword", "resetPassword", "accountUsability")


class Limits(NamedTuple):
    size_limit: int
    subtree_delete: bool | None


class Endpoint:
    def __init__(self, call: Call, operation: Operation, limits: Limits) -> None:
        self._call, self._operation, self._limits = call, operation, limits
        fields = operation.fields
        # Where `_fields` flattens, whole fields are read and the pointers are applied afterwards.
        nested = fields if call.product.nests_fields else (pointer[:1] for pointer in fields)
        self._selection = select(nested) if fields else UNNAMED

    def answer(self, request: Request) -> Response:
        """A PUT with no condition is a create here. If that finds the resource, the caller goes on."""
        call, operation = self._call, self._operation
        self._check_kind()
        if operation.kind == "read":
            return self._read()
        if operation.kind == "query":
            return self._query()
        is_dry_run = operation.flag("dryRun")
        if is_dry_run and not call.product.has_dry_run:
            call.session.note("this product has no dryRun, so the change is real")
        with call.session.directory.transaction(keep=not (is_dry_run and call.product.has_dry_run)):
            return self._write(request)

    def _check_kind(self) -> None:
        route, operation, kind = self._call.route, self._operation, self._operation.kind
        if route.sub.naming is None:
            if kind in ("create", "delete", "query"):
                raise bad_request(f"this is a singleton, which has no {kind}")
        elif route.id is not None:
            if kind == "query" or (kind == "create" and not operation.is_put):
                raise bad_request(f"this is one resource; send the {kind} request to its collection")
        elif kind == "action":
            raise HttpError(501, "a collection has no action but create")
        elif kind not in ("query", "create"):
            raise bad_request("this is a collection: query it with _queryFilter=true, or POST to it")

    def _document(self, view: View) -> dict[str, Any]:
        call, operation = self._call, self._operation
        content = read_resource(call, view, self._selection)
        if operation.fields and not call.product.nests_fields:
            content = flatten_fields(content, operation.fields)
        return with_identity(call.route, view, content) if operation.version >= (2, 0) else content

    def _with_etag(self, response: Response, view: View) -> Response:
        if (current := revision(self._call.route, view)) and current.isascii() and current.isprintable():
            response.headers.append(("ETag", f'"{current}"'))
        return response

    def _resource(self, status: int, view: View) -> Response:
        return self._with_etag(json_response(status, self._document(view), self._operation.pretty), view)

    def _written(self, status: int, entry: Entry | None) -> Response:
        """A caller may be allowed to write what they may not read."""
        if view := self._call.session.visible(entry):
            return self._resource(status, view)
        self._call.session.note("the caller may not read the resource, so the answer is empty")
        return json_response(status, {}, self._operation.pretty)

    def _read(self) -> Response:
        call, operation = self._call, self._operation
        view = locate(call.session, call.route)
        if operation.revision is not None and operation.revision == revision(call.route, view):
            return Response(304)
        if operation.mime_type in (None, "application/json"):
            return self._resource(200, view)
        if not operation.fields:
            raise bad_request("_mimeType needs a field in _fields")
        if operation.fields[1:]:
            call.session.note("_mimeType gives only the first of _fields")
        value = resolve(read_resource(call, view, self._selection), operation.fields[0])
        return self._with_etag(bare_response(value, operation.mime_type or ""), view)

    def _query(self) -> Response:
        call, query, route = self._call, self._operation.query, self._call.route
        if query is None or query.filter is None:
            raise bad_request("_queryId and _queryExpression are not supported; use _queryFilter")
        if query.sort_keys and not call.product.sorts:
            call.session.note("this product ignores _sortKeys")
            query = query._replace(sort_keys=())
        if query.total_policy != "NONE" and not (call.product.counts and query.page_size):
            call.session.note(
                "this product ignores _totalPagedResultsPolicy" + " without _pageSize" * call.product.counts
            )
            query = query._replace(total_policy="NONE")
        assert query.filter is not None
        mapper = route.sub.type.mapper
        condition = filters.all_of([route.sub.condition, mapper.translate(call, (), query.filter)])
        scope: Scope = "sub" if route.sub.is_flat else "one"
        search = Search(
            call.session,
            (route.sub.type, route.base, route.sub.is_flat, condition),
            lambda after: self._matches(scope, condition, after),
            lambda view, pointer: route.sub.type.of_entry(view.entry).mapper.order(call, view, pointer),
            lambda after: any(
                find_entries(call.session.directory, route.base, scope, condition, after=after)
            ),
        )
        body = run_query(search, query, self._limits.size_limit, self._document)
        if call.product.protocol.newest_version < (2, 0):
            del body["totalPagedResultsPolicy"], body["totalPagedResults"]
        return json_response(200, body, self._operation.pretty)

    def _matches(self, scope: Scope, condition: filters.Filter, after: int) -> Iterator[View]:
        session, route = self._call.session, self._call.route
        # A filter that cannot match is answered without a look at the collection's entry.
        if condition == filters.FALSE or (
            route.sub.glue_classes and not session.directory.exists(route.base)
        ):
            return iter(())
        return session.search(route.base, scope, condition, after=after)

    def _write(self, request: Request) -> Response:
        call, operation = self._call, self._operation
        if operation.kind == "action":
            return json_response(200, self._action(), operation.pretty)
        if operation.kind == "create":
            return self._create(request)
        if operation.kind == "update":
            return self._update()
        if operation.kind == "patch":
            return self._written(200, writes.patch(call, operation.patch, operation.revision))
        # The answer is the resource as it was, with its groups and children; a fault is the delete's to name.
        before = None
        with suppress(DirectoryError):
            view = locate(call.session, call.route)
            call.deleted = view.entry.dn
            before = self._resource(200, view)
        writes.delete(call, operation.revision, self._limits.subtree_delete)
        return before or self._written(200, None)

    def _update(self) -> Response:
        return self._written(
            200, writes.update(self._call, self._operation.content, self._operation.revision)
        )

    def _create(self, request: Request) -> Response:
        call, operation = self._call, self._operation
        try:
            entry = writes.create(call, operation.content)
        except DirectoryError as error:
            if not (operation.is_upsert and error.result is Result.ENTRY_ALREADY_EXISTS):
                self._explain_upsert()
            raise
        except HttpError:
            self._explain_upsert()
            raise
        response = self._written(201, entry)
        new_id = call.route.id or resource_id(call.route, View(call.session.directory, entry, None)) or ""
        path = "/".join(map(encode_segment, (*call.route.path, new_id)))
        response.headers.append(("Location", f"{request.base_url}{call.product.prefix}/{path}"))
        return response

    def _explain_upsert(self) -> None:
        dn = named_dn(self._call.route)
        if self._operation.is_upsert and dn and self._call.session.directory.get(dn):
            self._call.session.note(
                "a PUT with no condition is first tried as a create; send If-Match to update"
            )

    def _action(self) -> dict[str, Any]:
        call, name = self._call, self._operation.action
        resource_type, dn = call.route.sub.type, named_dn(call.route)
        if name.lower() in ACTIONS and (dn is None or resource_type.subtypes):
            entry = locate(call.session, call.route).entry
            resource_type, dn = resource_type.of_entry(entry), entry.dn
        supported = resource_type.actions and resource_type.actions.union(call.product.extra_actions)
        if dn is None or name.lower() not in supported:
            hint = did_you_mean(name, [each for each in _ACTION_NAMES if each.lower() in supported])
            message = f"the action '{shorten(name)}' is not supported"
            raise HttpError(501, message, f"{message} here by {call.api.source}{hint}")
        return ACTIONS[name.lower()](call.session, dn, self._operation.content)
