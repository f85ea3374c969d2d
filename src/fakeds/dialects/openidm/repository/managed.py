"""`managed/{type}`: free-form JSON objects, of the types that `config/managed` lists."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds._support.jsontext import is_too_deep
from fakeds.crest.json_patch import clone, is_same, put
from fakeds.crest.pointers import ABSENT, Pointer, format_pointer
from fakeds.dialects.openidm.api.call import Call
from fakeds.dialects.openidm.api.resources import Hashed, Values, serve_collection, serve_object
from fakeds.dialects.openidm.repository.store import USERS, Json
from fakeds.dialects.openidm.repository.stored_objects import WritableObjects
from fakeds.dialects.openidm.scripts import refuse_scripts
from fakeds.dialects.openidm.work import LATER, Work, not_found, objects_in
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Response

_is_type_name = re.compile(r"[\w.-]+", re.ASCII).fullmatch


def types_in(config: Json) -> dict[str, Json]:
    """Each type is kept under an `ou`, which ignores case, so of `user` and `User` only one counts."""
    types: dict[str, Json] = {}
    for definition in objects_in(config.get("objects")):
        name = definition.get("name")
        if isinstance(name, str) and _is_type_name(name) and (name == "user" or name.lower() != "user"):
            types.setdefault(name.lower(), definition)
    return {definition["name"]: definition for definition in types.values()}


class ManagedObjects(WritableObjects):
    def __init__(self, work: Work, type: str, follow: Callable[[str], None] | None = None) -> None:
        """`follow` is told the id of each object that changes."""
        types = types_in(work.config("managed"))
        if type not in types:
            error = not_found("managed type", type, types)
            error.why += f" (config/managed lists {', '.join(types) or 'none'})"
            raise error
        super().__init__(work, f"managed/{type}")
        self._definition, self._follow, self._is_checked = types[type], follow, False

    def check_write(self) -> None:
        if not self._is_checked:
            refuse_scripts(self._definition, f"the definition of {self.path}")
            self._is_checked = True

    def put_new(self, id: str, content: Json, is_conditional: bool) -> Json:
        if not (is_conditional or self.work.is_later):
            error = self.missing(id)
            error.why += f"; to create it with PUT, send If-None-Match: *, or {LATER}"
            raise error
        return self.create(id, content)

    def check_patch(self, is_conditional: bool) -> None:
        if not (is_conditional or self.work.is_later):
            message = "a PATCH needs If-Match, with the revision or *"
            raise HttpError(409, message, f"in OpenIDM 3, {message}; or {LATER}")

    def delete(self, before: Json) -> Json:
        self.check_write()
        if self.path == "managed/role":
            role = f"{self.path}/{before['_id']}"
            if holder := next(self.work.store.having(USERS, "roles", role), None):
                raise HttpError(409, f"{shorten(role)} is still a role of {USERS}/{shorten(holder['_id'])}")
        super().delete(before)
        self.changed("DELETE", before, None, False)
        return before

    def changed(self, action: str, before: Json | None, after: Json | None, has_new_password: bool) -> None:
        self.work.log_activity(action, self.path, before, after, has_new_password)
        if self._follow:
            self._follow((after or before or {})["_id"])

    def value(self, document: Json, field: Pointer) -> Any:
        if self.is_user and field == ("password",):
            stored = self.work.store.password(self.path, document["_id"])
            return Hashed(stored) if stored else ABSENT
        return super().value(document, field)

    def merge(self, before: Json | None, values: Values) -> Json:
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
        return (
            self.save("UPDATE", before, content, keeps_password=True)
            if before
            else self.create(None, content)
        )


def only_match(call: Call, objects: ManagedObjects) -> Json:
    """The object that a patch by query is for."""
    if call.operation.query is None:
        raise bad_request(f"to patch {objects.path}, add an id to the path, or a _queryId or _queryFilter")
    found = list(objects.find(call.operation.query, call.parameters))
    if not found:
        raise HttpError(404, f"no object of {objects.path} matches the query")
    if len(found) > 1:
        raise HttpError(500, f"{len(found)} objects match the query, and a patch needs exactly one")
    return found[0]


def serve(call: Call, objects: ManagedObjects, segments: Sequence[str]) -> Response:
    if len(segments) > 1:
        raise call.unknown_path()
    if call.kind == "action" and (segments or call.operation.action == "patch"):
        call.action("patch")
        before = objects.require(segments[0]) if segments else only_match(call, objects)
        objects.check_access(before, call.operation)
        return call.show(objects.patch(before, call.operation.patch))
    return (
        serve_object(call, objects, segments[0]) if segments else serve_collection(call, objects, ["patch"])
    )
