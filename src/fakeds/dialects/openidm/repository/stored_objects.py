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
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.requests import required
from fakeds.dialects.openidm.api.resources import HashedPassword, ObjectCollection
from fakeds.dialects.openidm.repository import policy
from fakeds.dialects.openidm.storage.store import (
    INDEXED,
    INTERNAL_USERS,
    USERS,
    Json,
    revision_of,
    role_list,
    with_revision,
)
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, denied
from fakeds.directory.accounts import passwords
from fakeds.http.errors import bad_request

_NAMED_QUERIES = (ALL_IDS, "query-all", "for-userName", "get-by-field-value")
_DERIVED_FIELDS = ("effectiveRoles", "effectiveAssignments")
_SELF_SERVICE_FIELDS = (
    *("userName", "password", "mail", "givenName", "sn", "telephoneNumber"),
    *("postalAddress", "address2", "city", "stateProvince", "postalCode", "country"),
)


def check_id(id: Any) -> str:
    """Return an id, or raise a 400 unless it is a string that is not empty."""
    if not isinstance(id, str) or not id:
        raise bad_request("_id must be a string that is not empty")
    return id


def _removes_password(step: PatchOperation, stored: str) -> bool:
    if step.operation != "remove" or step.field != ("password",):
        return False
    return step.value is None or passwords.verify(stored, str(step.value))


class StoredObjects(ObjectCollection):
    """Objects that only the server writes."""

    has_revisions = True

    def to_json(self, stored: Json) -> Json:
        """Return a stored object as clients see it: with derived fields, and no password."""
        document = with_revision(stored, revision_of(stored))
        if self.path in (USERS, INTERNAL_USERS):
            document.pop("password", None)
        if self.path == USERS:
            document.update(effectiveRoles=role_list(stored.get("roles")), effectiveAssignments={})
        return document

    def get(self, id: str) -> Json | None:
        stored = self.work.store.get(self.path, id)
        return self.to_json(stored) if stored else None

    def _condition(self, query: Query, parameters: Mapping[str, Any]) -> QueryFilter | None:
        """Return the filter that a query stands for, or None for all objects."""
        if query.id == "for-userName":
            return Comparison(("userName",), "eq", required(parameters, "uid"))
        if query.id == "get-by-field-value":
            field = tuple(required(parameters, "field").strip("/").split("/"))
            return Comparison(field, "eq", required(parameters, "value"))
        if query.id is not None and query.id not in _NAMED_QUERIES:
            raise unknown_query(self.path, query, _NAMED_QUERIES)
        return query.filter

    def find(self, query: Query, parameters: Mapping[str, Any]) -> Iterable[Json]:
        store = self.work.store
        condition = self._condition(query, parameters)
        match condition:
            case Comparison((field,), "eq", str(value)) if field in INDEXED:
                candidates = store.having(self.path, field, value)
            case _:
                candidates = store.all(self.path)
        found = map(self.to_json, candidates)
        if condition is None:
            return found
        return (document for document in found if matches(condition, document))

    def delete(self, before: Json) -> Json:
        self.work.store.delete(self.path, before["_id"])
        return before

    def touch(self, before: Json) -> None:
        """Make a new revision with the same content."""
        store = self.work.store
        id = before["_id"]
        stored = store.get(self.path, id) or before
        store.revise(self.path, stored, before, store.password(self.path, id))


class WritableObjects(StoredObjects):
    """Managed objects and internal users. Only users have a password and a policy."""

    def __init__(self, work: UnitOfWork, path: str) -> None:
        super().__init__(work, path)
        self.is_user = path in (USERS, INTERNAL_USERS)

    def create(self, id: str | None, content: Json, *, check_policy: bool = True) -> Json:
        if content.get("_id") is not None:
            if id is not None and id != content["_id"]:
                self.work.note("on a create, the _id in the body beats the one in the URL")
            id = content["_id"]
        id = self.work.directory.new_uuid() if id is None else check_id(id)
        if self.work.store.entry(self.path, id):
            raise self.work.already_exists(f"{self.path}/{id}")
        if self.path == USERS:
            content = {"accountStatus": "active", "roles": ["openidm-authorized"], **content}
        return self.save("CREATE", None, {**content, "_id": id}, check_policy=check_policy)

    def update(self, before: Json, content: Json) -> Json:
        had_password = self.work.store.password(self.path, before["_id"])
        after = self.save("UPDATE", before, content)
        if had_password and "password" not in content:
            self.work.note("a PUT replaces the whole object, so the password is gone; PATCH keeps it")
        return after

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        stored = self.work.store.password(self.path, before["_id"]) or ""
        drops_password = any(_removes_password(step, stored) for step in patch)
        return self.save("PATCH", before, apply_patch(before, patch), keeps_password=not drops_password)

    def check_access(self, before: Json, operation: Operation) -> None:
        """Refuse a user's change to a field of their own object that is not self-service.

        The access rules let a user who is no administrator get this far only with their own object.
        """
        if self.work.user.is_admin:
            return
        content = operation.content if operation.kind == "update" else apply_patch(before, operation.patch)
        old = self._stored_fields(before)
        new = self._stored_fields({**content, "_id": before["_id"]})
        for name in old | new:
            if name in _SELF_SERVICE_FIELDS:
                continue
            is_unchanged = name in old and name in new and is_same(old[name], new[name])
            if not is_unchanged:
                allowed = ", ".join(_SELF_SERVICE_FIELDS)
                raise denied(f"this request changes {shorten(name)}; users may change only {allowed}")

    def _hash(self, given: Any, stored: str | None) -> str | None:
        """Return what to store for a password. An unchanged one keeps its hash."""
        if given is ABSENT or not given:
            return None
        if isinstance(given, HashedPassword):
            return str(given)
        if stored and passwords.verify(stored, given):
            return stored
        return passwords.encode(given, self.work.directory.random_bytes(8))

    def _stored_fields(self, document: Json) -> Json:
        ignored = ("_rev", *_DERIVED_FIELDS) if self.path == USERS else ("_rev",)
        return {name: value for name, value in document.items() if name not in ignored}

    def save(
        self,
        action: str,
        before: Json | None,
        content: Json,
        *,
        keeps_password: bool = False,
        check_policy: bool = True,
    ) -> Json:
        """Check and store an object, unless nothing changes, and return it.

        `action` is for the audit log. `keeps_password` says what a content with no password means.
        """
        store = self.work.store
        id = (before or content)["_id"]
        document = self._stored_fields({**content, "_id": id})
        if check_policy:
            self.check_write()
        old_password = store.password(self.path, id) if before else None
        password = old_password
        if self.is_user:
            given = policy.password_in(document)
            if given is not ABSENT or not keeps_password:
                password = self._hash(given, old_password)
            if check_policy:
                self._enforce_policy(document, old_password, password)
            document.pop("password", None)
        has_new_password = password != old_password
        if before and not has_new_password and is_same(self._stored_fields(before), document):
            return before
        after = self.to_json(store.revise(self.path, document, before, password))
        self.changed(action, before, after, has_new_password=has_new_password)
        return after

    def _enforce_policy(self, document: Json, old_password: str | None, password: str | None) -> None:
        user = self.work.user
        is_owner = user.component == self.path and user.id == document["_id"]
        sets_password = password is not None and password != old_password
        policy.enforce(
            self.work,
            self.path,
            document,
            has_password=bool(password),
            needs_reauthentication=is_owner and sets_password and not user.is_admin,
        )

    def check_write(self) -> None:
        """Refuse a client's write, if the collection cannot take one. A hook for subclasses."""

    def changed(
        self, action: str, before: Json | None, after: Json | None, *, has_new_password: bool
    ) -> None:
        """React to a write that made a difference. A hook for subclasses."""
