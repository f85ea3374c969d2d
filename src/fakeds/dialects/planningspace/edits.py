"""A request's body, as the new values of fields and the new keys of link maps. Nothing is stored here."""

from collections.abc import Mapping
from typing import Any

from jsonpointer import JsonPointer, JsonPointerException

from fakeds._support.hints import shorten
from fakeds.crest.patch import check_patch_size
from fakeds.dialects.planningspace.fields import FIELDS, SECRETS, Field, field_named
from fakeds.dialects.planningspace.records import USERS, singular
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.http.errors import HttpError, bad_request, not_emulated

_MAX_NOTES = 20


class Edit:
    """The changes that a request asks for: `values` by field name, and the ids of each changed link map."""

    def __init__(self, tenant: Tenant, kind: str, document: Mapping[str, Any], notes: list[str]) -> None:
        """Start with no changes. `document` is the entity as it is now, and is empty for a new one."""
        self._tenant = tenant
        self._kind = kind
        self._document = document
        self._notes = notes
        self.values: dict[str, Any] = {}
        self.links: dict[str, set[int]] = {}

    def note(self, text: str) -> None:
        """Add a reason to the journal, once."""
        if len(self._notes) < _MAX_NOTES and text not in self._notes:
            self._notes.append(text)

    def _set(self, field: Field, sent: Any) -> None:
        """Give a whole field the value that was sent."""
        if field.links_to:
            if not isinstance(sent, dict | None):
                raise bad_request(f"{field.name} must be an object whose keys are ids")
            self.links[field.name] = {
                self._tenant.get(field.links_to, key, status=400).id for key in sent or ()
            }
            return
        present = self._document.get(field.name)
        # What is there may stay, even a group's name that PlanningSpace would not give.
        value = sent if sent is not None and _is_same(sent, present) else field.value_from(sent)
        # A secret always reads as null, so null must reach it.
        if _is_same(value, present) and field.name not in SECRETS:
            self.values.pop(field.name, None)
        elif field.is_read_only:
            raise bad_request(f"the {field.name} of a {singular(self._kind)} cannot be changed")
        else:
            self.values[field.name] = value

    def read_fields(self, body: Any) -> None:
        """Read the body of a create."""
        if not isinstance(body, dict):
            raise bad_request(f"a new {singular(self._kind)} must be a JSON object of its fields")
        for name, sent in body.items():
            field = field_named(self._kind, name)
            if field.is_read_only:
                self.note(f"the {field.name} that was sent is ignored: the server sets it")
            elif sent is not None:
                self._set(field, sent)
        if self._kind == USERS and "logOnId" in self.values:
            self.values.setdefault("displayName", self.values["logOnId"])
        for field in FIELDS[self._kind].values():
            if field.is_required and field.name not in self.values:
                raise bad_request(f"a new {singular(self._kind)} needs a {field.name}")

    def read_patch(self, body: Any) -> None:
        """Read the body of a patch."""
        if not isinstance(body, list):
            raise bad_request("a patch must be a JSON array of operations")
        check_patch_size(len(body))
        touched: dict[str, set[str | None]] = {}
        for position, operation in enumerate(body, 1):
            try:
                name, key = self._read_operation(operation)
            except HttpError as error:
                raise HttpError(error.status, f"operation {position}: {error.message}") from None
            keys = touched.setdefault(name, set())
            if keys and (key is None or key in keys or None in keys):
                self.note(f"two operations change {name}: a real server may apply them in either order")
            keys.add(key)

    def _read_operation(self, operation: Any) -> tuple[str, str | None]:
        """Read one operation, and return the field that it changes and the key in that field."""
        if not isinstance(operation, dict):
            raise bad_request("it must be an object with op, path and value")
        members = {name.lower(): value for name, value in operation.items()}
        verb = _verb(members.get("op"))
        name, *keys = _path_steps(members.get("path"))
        if verb != "remove" and "value" not in members:
            raise bad_request(f"{verb} needs a value")
        field = field_named(self._kind, name)
        if not keys:
            self._set(field, None if verb == "remove" else members["value"])
            return field.name, None
        if not field.links_to:
            raise bad_request(f"the path goes below {field.name}, which has no parts")
        if len(keys) > 1:
            raise bad_request(f"a link changes as a whole: the path must be /{field.name}/ and an id")
        other = self._tenant.get(field.links_to, keys[0], status=400)
        self._change_link(field, verb, other, members.get("value"))
        return field.name, keys[0]

    def _change_link(self, field: Field, verb: str, other: Entity, sent: Any) -> None:
        """Add an entity to a link map, or remove it."""
        if field.name not in self.links:
            self.links[field.name] = set(map(int, self._document[field.name]))
        ids = self.links[field.name]
        if verb != "add" and other.id not in ids:
            raise bad_request(f"{field.name} has no link to {other}, so there is nothing to {verb}")
        if verb == "remove":
            ids.remove(other.id)
        else:
            ids.add(other.id)
            link = f"/{other.kind}/{other.id}"
            if isinstance(sent, dict) and sent.get("link", link) != link:
                self.note(f"the value links elsewhere, but only the path counts: it names {other}")


def _is_same(one: Any, other: Any) -> bool:
    """Tell whether two JSON values are equal. Unlike in Python, 1 is not true."""
    return type(one) is type(other) and one == other


def _verb(sent: Any) -> str:
    """Return an operation's `op`, in lower case, if it is supported."""
    verb = sent.lower() if isinstance(sent, str) else None
    if verb == "test":
        raise bad_request("PlanningSpace does not implement the test operation")
    if verb in ("move", "copy"):
        raise not_emulated(f"{verb}: what PlanningSpace does with it is not published")
    if verb not in ("add", "replace", "remove"):
        raise bad_request("its op must be add, replace or remove")
    return verb


def _path_steps(path: Any) -> list[str]:
    if not (isinstance(path, str) and path.startswith("/")):
        raise bad_request("its path must be a string that starts with a slash, such as /description")
    try:
        return list(JsonPointer(path).parts)
    except JsonPointerException:
        raise bad_request(f"in the path {shorten(path)!r}, ~ must be written ~0") from None
