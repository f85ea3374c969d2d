"""The routes of PlanningSpace's Web API, and its part in the emulator."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.responses import json_response
from fakeds.dialects.base import Context, Dialect, Example
from fakeds.dialects.planningspace.documents import Documents
from fakeds.dialects.planningspace.edits import Edit
from fakeds.dialects.planningspace.fields import FIELDS, SECRETS
from fakeds.dialects.planningspace.logins import Logins
from fakeds.dialects.planningspace.records import ROLES, WORKGROUPS
from fakeds.dialects.planningspace.routes import API, BULK, LOGON, Route, find_route, is_served
from fakeds.dialects.planningspace.starter import (
    ADMINISTRATOR_NAME,
    ADMINISTRATOR_PASSWORD,
    add_starter_entries,
)
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.dialects.planningspace.writes import Writer
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request, Response


class PlanningSpace(Dialect):
    def __init__(self, name: str, context: Context) -> None:
        super().__init__(name, context)
        self._logins = Logins(self.tokens)

    def serves(self, path: str) -> bool:
        return is_served(path)

    def example(self) -> Example:
        return Example(f"{API}/users/1", ADMINISTRATOR_NAME, ADMINISTRATOR_PASSWORD)

    def prepare(self) -> None:
        add_starter_entries(self.directory)

    def snapshot(self) -> Mapping[int, str]:
        return dict(self._logins.last_logins)

    def restore(self, state: Mapping[int, str]) -> None:
        self._logins.last_logins = dict(state)

    def secret_fields(self) -> Collection[str]:
        return SECRETS

    def refuse(self, request: Request, error: HttpError) -> Response:
        challenge = [("WWW-Authenticate", 'Basic realm="PlanningSpace"')] * (error.status == 401)
        return json_response(error.status, {"message": error.message}, headers=[*error.headers, *challenge])

    def handle(self, request: Request) -> Response:
        tenant, route = Tenant(self.directory, self.layout), find_route(request.path)
        if route.kind == LOGON:
            _check_method(request, route)
            return self._logins.log_on(tenant, request, _json_body(request) if request.body else {})
        caller = self._logins.admit(tenant, request, self.options)
        _check_method(request, route)
        _note_parameters(request, route.kind)
        call = _Call(tenant, route.kind, caller, Documents(tenant, self._logins.last_logins), request.notes)
        if request.method in ("GET", "HEAD"):
            return json_response(200, call.read(route.item))
        body = _json_body(request)
        if route.item == BULK:
            return json_response(200, (call.create_all if request.method == "POST" else call.patch_all)(body))
        if route.item is None:
            return json_response(201, call.create(body))
        return json_response(200, call.patch(route.item, body))

    def target(self, request: Request) -> DN | None:
        route = find_route(request.path)
        if request.method != "PATCH" or route.item is None:
            return None
        item = route.item
        if item == BULK and isinstance(body := _json_body(request), dict):
            item = next(iter(body), item)
        return Tenant(self.directory, self.layout).get(route.kind, item).entry.dn

    def paths_of(self, entry: Entry) -> Sequence[str]:
        entity = Tenant(self.directory, self.layout).entity_of(entry)
        return [f"{API}/{entity.kind}/{entity.id}"] if entity else []


class _Call:
    """What one admitted request does with one kind of entity."""

    def __init__(
        self, tenant: Tenant, kind: str, caller: Entity | None, documents: Documents, notes: list[str]
    ) -> None:
        self._tenant, self._kind, self._caller = tenant, kind, caller
        self._documents, self._notes = documents, notes

    def read(self, item: str | None) -> Any:
        if item is not None:
            return self._documents.of(self._tenant.get(self._kind, item))
        if self._kind == WORKGROUPS and self._tenant.left_out:
            self._notes.append(
                "the sample's own groups are not workgroups, so that the tenant is as a new one"
            )
        return [self._documents.of(entity) for entity in self._tenant.all(self._kind)]

    def create(self, body: Any) -> dict[str, Any]:
        edit = Edit(self._tenant, self._kind, {}, self._notes)
        edit.read_fields(body)
        return self._store(partial(Writer(self._tenant, self._caller, edit).create, self._kind))

    def patch(self, item: str, body: Any) -> dict[str, Any]:
        entity = self._tenant.get(self._kind, item)
        edit = Edit(self._tenant, self._kind, self._documents.of(entity), self._notes)
        edit.read_patch(body)
        return self._store(partial(Writer(self._tenant, self._caller, edit).update, entity))

    def _store(self, write: Callable[[], Entity]) -> dict[str, Any]:
        try:
            with self._tenant.directory.transaction():
                return {"entity": self._documents.of(write())}
        except DirectoryError as error:
            status = 409 if error.result is Result.ENTRY_ALREADY_EXISTS else 400
            raise HttpError(status, error.message, error.why) from None

    def create_all(self, body: Any) -> list[dict[str, Any]]:
        if not isinstance(body, list):
            raise bad_request(f"a bulk create must be a JSON array of {self._kind}")
        return [
            {"key": position, "value": self._member(str(position), 201, partial(self.create, fields))}
            for position, fields in enumerate(body)
        ]

    def patch_all(self, body: Any) -> dict[str, Any]:
        if not isinstance(body, dict):
            raise bad_request("a bulk patch must be a JSON object: each key an id, each value its operations")
        return {key: self._member(key, 200, partial(self.patch, key, patch)) for key, patch in body.items()}

    def _member(self, key: str, status: int, write: Callable[[], Any]) -> dict[str, Any]:
        try:
            return {"statusCode": status, "response": write()}
        except HttpError as error:
            if len(self._notes) < 20:
                self._notes.append(f"member {shorten(key)} failed with {error.status}: {error.why}")
            return {"statusCode": error.status, "response": {"message": error.message}}


def _check_method(request: Request, route: Route) -> None:
    creates = ["POST"] * (route.kind != ROLES)
    if route.kind == LOGON:
        allowed = creates
    elif route.item == BULK:
        allowed = [*creates, "PATCH"]
    else:
        allowed = ["GET", "HEAD", *(creates if route.item is None else ["PATCH"])]
    if request.method in allowed:
        return
    if route.kind == ROLES and request.method in ("POST", "DELETE"):
        message = "roles cannot be added or deleted"
    elif route.item and request.method in ("PUT", "DELETE"):
        raise not_emulated(f"{request.method} of {route.kind}: what PlanningSpace does is not published")
    else:
        message = f"this route takes {', '.join(allowed)}, not {shorten(request.method)}"
    raise HttpError(405, message, headers=[("Allow", ", ".join(allowed))])


def _json_body(request: Request) -> Any:
    if request.media_type != "application/json":
        sent = shorten(request.media_type) or "missing"
        raise HttpError(415, f"the Content-Type must be application/json, and it is {sent}")
    return parse_json(request.body)


def _note_parameters(request: Request, kind: str) -> None:
    """Link maps are always filled, so no parameter changes an answer."""
    for name, value in request.parameters[:10]:
        field = FIELDS[kind].get(value.lower())
        if name.lower() != "include":
            request.notes.append(f"the parameter {shorten(name)!r} is ignored")
        elif not (field and field.links_to):
            hint = did_you_mean(value, (each.name for each in FIELDS[kind].values() if each.links_to))
            request.notes.append(f"include={shorten(value)} names no link map of {kind}{hint}")
