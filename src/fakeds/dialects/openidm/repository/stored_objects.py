"""Collections in the repository whose objects have revisions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.json_match import matches
from fakeds.crest.json_patch import apply_patch, is_same
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import ABSENT
from fakeds.crest.query_filter import Comparison, QueryFilter
from fakeds.crest.requests import Operation, Query
from fakeds.dialects.openidm.api.call import required
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.resources import Hashed, Objects
from fakeds.dialects.openidm.repository import policy
from fakeds.dialects.openidm.repository.store import (
    INDEXED,
    INTERNAL_USERS,
    USERS,
    Json,
    revision_of,
    role_list,
)
from fakeds.dialects.openidm.work import Work, denied
from fakeds.directory.accounts import passwords
from fakeds.http.errors import bad_request

_NAMED = (ALL_IDS, "query-all", "for-userName", "get-by-field-value")
_DERIVED = ("effectiveRoles", "effectiveAssignments")
_OWN_FIELDS = (
    *("userName", "password", "mail", "givenName", "sn", "telephoneNumber"),
    *("postalAddress", "address2", "city", "stateProvince", "postalCode", "country"),
)


def check_id(id: Any) -> str:
    if not isinstance(id, str) or not id:
        raise bad_request("_id must be a string that is not empty")
    return id


class StoredObjects(Objects):
    """Objects that only the server writes."""

    has_revisions = True

    def shown(self, stored: Json) -> Json:
        document = {"_id": None, "_rev": None, **stored} | {"_rev": revision_of(stored)}
        if self.path in (USERS, INTERNAL_USERS):
            document.pop("password", None)
        if self.path == USERS:
            document.update(effectiveRoles=role_list(stored.get("roles")), effectiveAssignments={})
        return document

    def get(self, id: str) -> Json | None:
        stored = self.work.store.get(self.path, id)
        return stored and self.shown(stored)

    def _condition(self, query: Query, parameters: Mapping[str, Any]) -> QueryFilter | None:
        if query.id == "for-userName":
            return Comparison(("userName",), "eq", required(parameters, "uid"))
        if query.id == "get-by-field-value":
            field = tuple(required(parameters, "field").strip("/").split("/"))
            return Comparison(field, "eq", required(parameters, "value"))
        if query.id is not None and query.id not in _NAMED:
            raise unknown_query(self.path, query, _NAMED)
        return query.filter

    def find(self, query: Query, parameters: Mapping[str, Any]) -> Iterable[Json]:
        store, condition = self.work.store, self._condition(query, parameters)
        match condition:
            case Comparison((field,), "eq", str(value)) if field in INDEXED:
                candidates = store.having(self.path, field, value)
            case _:
                candidates = store.all(self.path)
        found = map(self.shown, candidates)
        return found if condition is None else (each for each in found if matches(condition, each))

    def delete(self, before: Json) -> Json:
        self.work.store.delete(self.path, before["_id"])
        return before

    def touch(self, before: Json) -> None:
        """Make a new revision with the same content."""
        store, id = self.work.store, before["_id"]
        store.revise(self.path, store.get(self.path, id) or before, before, store.password(self.path, id))


class WritableObjects(StoredObjects):
    """Managed objects and internal users. Only users have a password and a policy."""

    def __init__(self, work: Work, path: str) -> None:
        super().__init__(work, path)
        self.is_user = path in (USERS, INTERNAL_USERS)

    def create(self, id: str | None, content: Json, *, has_policy: bool = True) -> Json:
        if content.get("_id") is not None:
            if id is not None and id != content["_id"]:
                self.work.note("on a create, the _id in the body beats the one in the URL")
            id = content["_id"]
        id = self.work.directory.new_uuid() if id is None else check_id(id)
        if self.work.store.entry(self.path, id):
            raise self.work.taken(f"{self.path}/{id}")
        if self.path == USERS:
            content = {"accountStatus": "active", "roles": ["openidm-authorized"], **content}
        return self.save("CREATE", None, {**content, "_id": id}, has_policy=has_policy)

    def update(self, before: Json, content: Json) -> Json:
        had_password = self.work.store.password(self.path, before["_id"])
        after = self.save("UPDATE", before, content)
        if had_password and "password" not in content:
            self.work.note("a PUT replaces the whole object, so the password is gone; PATCH keeps it")
        return after

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        stored = self.work.store.password(self.path, before["_id"]) or ""
        drops_password = any(
            (step.operation, step.field) == ("remove", ("password",))
            and (step.value is None or passwords.verify(stored, str(step.value)))
            for step in patch
        )
        return self.save("PATCH", before, apply_patch(before, patch), keeps_password=not drops_password)

    def check_access(self, before: Json, operation: Operation) -> None:
        """The access rules let a user who is no administrator get this far only with their own object."""
        if self.work.user.is_admin:
            return
        content = operation.content if operation.kind == "update" else apply_patch(before, operation.patch)
        old, new = self._bare(before), self._bare({**content, "_id": before["_id"]})
        for name in old | new:
            if name not in _OWN_FIELDS and not (
                name in old and name in new and is_same(old[name], new[name])
            ):
                raise denied(
                    f"this request changes {shorten(name)}; users may change only {', '.join(_OWN_FIELDS)}"
                )

    def _hash(self, given: Any, stored: str | None) -> str | None:
        if given is ABSENT or not given:
            return None
        if isinstance(given, Hashed):
            return str(given)
        if stored and passwords.verify(stored, given):
            return stored
        return passwords.encode(given, self.work.directory.random_bytes(8))

    def _bare(self, document: Json) -> Json:
        ignored = ("_rev", *(_DERIVED if self.path == USERS else ()))
        return {name: value for name, value in document.items() if name not in ignored}

    def save(
        self,
        action: str,
        before: Json | None,
        content: Json,
        *,
        keeps_password: bool = False,
        has_policy: bool = True,
    ) -> Json:
        """`keeps_password` says what a content with no password means."""
        work, id = self.work, (before or content)["_id"]
        document = self._bare({**content, "_id": id})
        if has_policy:
            self.check_write()
        stored = password = work.store.password(self.path, id) if before else None
        if self.is_user:
            given = policy.password_in(document)
            if given is not ABSENT or not keeps_password:
                password = self._hash(given, stored)
            if has_policy:
                is_owner = (work.user.component, work.user.id) == (self.path, id) and not work.user.is_admin
                is_own_change = is_owner and password not in (None, stored)
                policy.enforce(work, self.path, document, has_password=bool(password), is_own=is_own_change)
            document.pop("password", None)
        if before and password == stored and is_same(self._bare(before), document):
            return before
        after = self.shown(work.store.revise(self.path, document, before, password))
        self.changed(action, before, after, password != stored)
        return after

    def check_write(self) -> None:
        """Called before each write by a client."""

    def changed(self, action: str, before: Json | None, after: Json | None, has_new_password: bool) -> None:
        """Called after each write that made a difference."""
