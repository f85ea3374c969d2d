"""`managed/{type}`: free-form JSON objects, of the types that `config/managed` lists."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from fakeds._support.hints import shorten
from fakeds._support.jsontext import is_too_deep
from fakeds.crest.json_patch import clone, is_same, put
from fakeds.crest.pointers import ABSENT, Pointer, format_pointer
from fakeds.dialects.openidm.api.requests import ApiRequest
from fakeds.dialects.openidm.api.resources import FieldValues, HashedPassword, serve_collection, serve_object
from fakeds.dialects.openidm.repository.stock_hooks import StockHook, refuse_missing_effects, stock_hooks
from fakeds.dialects.openidm.repository.stored_objects import WritableObjects
from fakeds.dialects.openidm.scripts import script_error
from fakeds.dialects.openidm.storage.store import ROLES, USERS, Json
from fakeds.dialects.openidm.unit_of_work import V4_HINT, UnitOfWork, as_object, not_found, objects_in
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Response

_is_type_name = re.compile(r"[\w.-]+", re.ASCII).fullmatch


def managed_types(config: Json) -> dict[str, Json]:
    """Return the definitions in `config/managed`, by name.

    Each type is kept under an `ou`, which ignores case, so of `user` and `User` only one counts.
    """
    types: dict[str, Json] = {}
    for definition in objects_in(config.get("objects")):
        name = definition.get("name")
        if not (isinstance(name, str) and _is_type_name(name)):
            continue
        collides_with_users = name != "user" and name.lower() == "user"
        if not collides_with_users:
            types.setdefault(name.lower(), definition)
    return {definition["name"]: definition for definition in types.values()}


def _private_fields(definition: Json) -> set[str]:
    """Return the properties with the scope `private`. Version 3 lists them, and later ones have a schema."""
    properties = {str(listed.get("name")): listed for listed in objects_in(definition.get("properties"))}
    properties |= as_object(as_object(definition.get("schema")).get("properties"))
    return {name for name, settings in properties.items() if as_object(settings).get("scope") == "private"}


class ManagedObjects(WritableObjects):
    """The objects of one managed type. Every change goes into the activity log."""

    def __init__(self, work: UnitOfWork, type: str, on_change: Callable[[str], None] | None = None) -> None:
        """Open a type, or raise a 404. `on_change` is told the id of each object that changes."""
        types = managed_types(work.config("managed"))
        if type not in types:
            error = not_found("managed type", type, types)
            error.why += f" (config/managed lists {', '.join(types) or 'none'})"
            raise error
        super().__init__(work, f"managed/{type}")
        self._definition = types[type]
        self._on_change = on_change
        self.private_fields = _private_fields(self._definition)

    @cached_property
    def _hooks(self) -> dict[Pointer, list[StockHook]]:
        return stock_hooks(self._definition)

    @property
    def syncs_members(self) -> bool:
        """Whether a change to one of these roles runs the mappings for the users who hold it."""
        return any(hook.syncs_members for hooks in self._hooks.values() for hook in hooks)

    def check_write(self, document: Json) -> None:
        refuse_missing_effects(self._hooks, document)
        if self.path == ROLES and document.get("assignments"):
            self.work.note("a role's assignments are stored, but reach no user and no mapping")

    def check_action(self, name: str) -> None:
        """Raise a 501 for an action that the type's definition gives a script."""
        if name in as_object(self._definition.get("actions")):
            raise script_error(f"the definition of {self.path}", ("actions", name))

    def put_new(self, id: str, content: Json, *, is_conditional: bool) -> Json:
        if not (is_conditional or self.work.wants_v4_responses):
            error = self.not_found(id)
            error.why += f"; to create it with PUT, send If-None-Match: *, or {V4_HINT}"
            raise error
        return self.create(id, content)

    def check_patch(self, *, is_conditional: bool) -> None:
        if not (is_conditional or self.work.wants_v4_responses):
            message = "a PATCH needs If-Match, with the revision or *"
            raise HttpError(409, message, f"in OpenIDM 3, {message}; or {V4_HINT}")

    def delete(self, before: Json) -> Json:
        self.check_write({})
        if self.path == ROLES:
            role = f"{self.path}/{before['_id']}"
            if holder := next(self.work.store.having(USERS, "effectiveRoles", role), None):
                raise HttpError(409, f"{shorten(role)} is still a role of {USERS}/{shorten(holder['_id'])}")
        super().delete(before)
        self.changed("DELETE", before, None, has_new_password=False)
        return before

    def changed(
        self, action: str, before: Json | None, after: Json | None, *, has_new_password: bool
    ) -> None:
        self.work.log_activity(action, self.path, before, after, has_new_password=has_new_password)
        if self._on_change:
            latest = after or before or {}
            self._on_change(latest["_id"])

    def value(self, document: Json, field: Pointer) -> Any:
        if self.is_user and field == ("password",):
            stored = self.work.store.password(self.path, document["_id"])
            return HashedPassword(stored) if stored else ABSENT
        return super().value(document, field)

    def merge(self, before: Json | None, values: FieldValues) -> Json:
        content: Json = clone(before) if before else {}
        for field, value in values:
            if self.is_user and field == ("password",) and value is None:
                continue
            try:
                put(content, field, clone(value) if isinstance(value, dict | list) else value)
            except ValueError as error:
                raise bad_request(f"{format_pointer(field)} cannot be set: {error}") from None
        if before and is_same(before, content):
            return before
        if is_too_deep(content):
            raise bad_request("the object would be nested too deeply")
        if before:
            return self.save("UPDATE", before, content, keeps_password=True)
        return self.create(None, content)


def find_patch_target(request: ApiRequest, objects: ManagedObjects) -> Json:
    """Return the one object that a patch by query is for."""
    if request.operation.query is None:
        raise bad_request(f"to patch {objects.path}, add an id to the path, or a _queryId or _queryFilter")
    found = list(objects.find(request.operation.query, request.parameters))
    if not found:
        raise HttpError(404, f"no object of {objects.path} matches the query")
    if len(found) > 1:
        raise HttpError(500, f"{len(found)} objects match the query, and a patch needs exactly one")
    return found[0]


def serve(request: ApiRequest, objects: ManagedObjects, segments: Sequence[str]) -> Response:
    """Handle a managed type and its objects."""
    if len(segments) > 1:
        raise request.unknown_path()
    request.private_fields = objects.private_fields
    if request.kind == "action":
        objects.check_action(request.operation.action)
    if request.kind == "action" and (segments or request.operation.action == "patch"):
        request.action("patch")
        before = objects.require(segments[0]) if segments else find_patch_target(request, objects)
        objects.check_access(before, request.operation)
        return request.respond_with_object(objects.patch(before, request.operation.patch))
    if segments:
        return serve_object(request, objects, segments[0])
    return serve_collection(request, objects, ["patch"])
