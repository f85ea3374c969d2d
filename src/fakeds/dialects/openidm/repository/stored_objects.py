"""Collections in the repository whose objects have revisions."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.json_patch import apply_patch, is_same
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import ABSENT
from fakeds.crest.requests import Operation, Query
from fakeds.dialects.openidm.api.resources import HashedPassword, ObjectCollection
from fakeds.dialects.openidm.api.results import Results
from fakeds.dialects.openidm.repository import named_queries, policy
from fakeds.dialects.openidm.storage.search import find_entries
from fakeds.dialects.openidm.storage.store import (
    INTERNAL_USERS,
    USERS,
    Json,
    for_client,
    read_for_client,
)
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, denied
from fakeds.directory.accounts import passwords
from fakeds.http.errors import bad_request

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

    def get(self, id: str) -> Json | None:
        entry = self.work.store.entry(self.path, id)
        return read_for_client(self.path, entry) if entry else None

    def find(self, query: Query, parameters: Mapping[str, Any]) -> Sequence[Json]:
        condition = named_queries.condition_of(self.path, query, parameters)
        entries, total = find_entries(self.work.store, self.path, condition)
        return Results(entries, partial(read_for_client, self.path), total)

    def results(self, query: Query, parameters: Mapping[str, Any]) -> Sequence[Json]:
        sort_keys = named_queries.order_of(query, parameters)
        found = super().results(query._replace(sort_keys=sort_keys), parameters)
        return [{"total": len(found)}] if named_queries.is_count(query) else found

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
        if content.get("_id") not in (None, ""):
            if id and id != content["_id"]:
                self.work.note("on a create, the _id in the body beats the one in the URL")
            id = content["_id"]
        id = self.work.directory.new_uuid() if id in (None, "") else check_id(id)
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
            is_never_seen = name in self.private_fields and name not in new
            if name in _SELF_SERVICE_FIELDS or is_never_seen:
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
            self.check_write(document)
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
        after = for_client(self.path, store.revise(self.path, document, before, password))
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

    def check_write(self, document: Json) -> None:
        """Refuse a client's write of an object, if the collection cannot take it. A hook for subclasses."""

    def changed(
        self, action: str, before: Json | None, after: Json | None, *, has_new_password: bool
    ) -> None:
        """React to a write that made a difference. A hook for subclasses."""
