"""Reading, creating and patching entities, one at a time or in bulk."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.planningspace.documents import Documents
from fakeds.dialects.planningspace.edits import Edit
from fakeds.dialects.planningspace.records import WORKGROUPS
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.dialects.planningspace.writes import Writer
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.http.errors import HttpError, bad_request

_MAX_NOTES = 20


class Call:
    """What one admitted request does with one kind of entity."""

    def __init__(
        self, tenant: Tenant, kind: str, caller: Entity | None, documents: Documents, notes: list[str]
    ) -> None:
        self._tenant = tenant
        self._kind = kind
        self._caller = caller
        self._documents = documents
        self._notes = notes

    def read(self, item: str | None) -> Any:
        """Return the entity with this id, or with None all of them."""
        if item is not None:
            return self._documents.of(self._tenant.get(self._kind, item))
        if self._kind == WORKGROUPS and self._tenant.left_out:
            self._notes.append(
                "the sample's own groups are not workgroups, so that the tenant is as a new one"
            )
        return [self._documents.of(entity) for entity in self._tenant.all(self._kind)]

    def create(self, body: Any) -> dict[str, Any]:
        """Create an entity, and return the body of the response."""
        edit = Edit(self._tenant, self._kind, {}, self._notes)
        edit.read_fields(body)
        writer = Writer(self._tenant, self._caller, edit)
        return self._store(partial(writer.create, self._kind))

    def patch(self, item: str, body: Any) -> dict[str, Any]:
        """Patch the entity with this id, and return the body of the response."""
        entity = self._tenant.get(self._kind, item)
        edit = Edit(self._tenant, self._kind, self._documents.of(entity), self._notes)
        edit.read_patch(body)
        writer = Writer(self._tenant, self._caller, edit)
        return self._store(partial(writer.update, entity))

    def _store(self, write: Callable[[], Entity]) -> dict[str, Any]:
        """Run a write in a transaction, and return the body of the response."""
        try:
            with self._tenant.directory.transaction():
                return {"entity": self._documents.of(write())}
        except DirectoryError as error:
            status = 409 if error.result is Result.ENTRY_ALREADY_EXISTS else 400
            raise HttpError(status, error.message, error.why) from None

    def create_all(self, body: Any) -> list[dict[str, Any]]:
        """Create each entity of a bulk request, and return their results."""
        if not isinstance(body, list):
            raise bad_request(f"a bulk create must be a JSON array of {self._kind}")
        return [
            {"key": position, "value": self._bulk_member(str(position), 201, partial(self.create, fields))}
            for position, fields in enumerate(body)
        ]

    def patch_all(self, body: Any) -> dict[str, Any]:
        """Apply each patch of a bulk request, and return their results by id."""
        if not isinstance(body, dict):
            raise bad_request("a bulk patch must be a JSON object: each key an id, each value its operations")
        return {
            key: self._bulk_member(key, 200, partial(self.patch, key, patch)) for key, patch in body.items()
        }

    def _bulk_member(self, key: str, status: int, write: Callable[[], Any]) -> dict[str, Any]:
        """Run one write of a bulk request, and return its result, which has `status` if it succeeds."""
        try:
            return {"statusCode": status, "response": write()}
        except HttpError as error:
            if len(self._notes) < _MAX_NOTES:
                self._notes.append(f"member {shorten(key)} failed with {error.status}: {error.why}")
            return {"statusCode": error.status, "response": {"message": error.message}}
