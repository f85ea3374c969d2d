"""Handling one call."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from fakeds._support.hints import shorten
from fakeds._support.options import Options
from fakeds.dialects.midpoint import routes
from fakeds.dialects.midpoint.access import Caller
from fakeds.dialects.midpoint.deltas import apply_deltas, read_deltas
from fakeds.dialects.midpoint.derived import archetype_name, shown_items, with_target_names
from fakeds.dialects.midpoint.formats import read_document, require_format, respond
from fakeds.dialects.midpoint.items import parse_path
from fakeds.dialects.midpoint.matches import Matches
from fakeds.dialects.midpoint.memberships import reached
from fakeds.dialects.midpoint.password_policy import check_new_password
from fakeds.dialects.midpoint.query import Query, read_query
from fakeds.dialects.midpoint.results import OperationError, operation_result, wrapped
from fakeds.dialects.midpoint.routes import Route
from fakeds.dialects.midpoint.schema import KINDS, Kind
from fakeds.dialects.midpoint.store import Object, Store
from fakeds.dialects.midpoint.trees import as_tree
from fakeds.dialects.midpoint.values import (
    PASSWORD,
    Items,
    ValueReader,
    fields,
    first,
    values_at,
    with_values,
    word,
)
from fakeds.dialects.midpoint.writer import Writer
from fakeds.dialects.midpoint.xmltext import OBJECT_LIST
from fakeds.directory.model.errors import DirectoryError
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import Request, Response, encode_segment

_READ_OPTIONS = ("raw", "noFetch", "noDiscovery", "distinct", "resolveNames")
_WRITE_OPTIONS = (
    *("raw", "force", "overwrite", "reconcile", "noCrypt", "isImport", "pushChanges", "limitPropagation"),
    *("reevaluateSearchFilters", "executeImmediatelyAfterApproval"),
)
_MAX_ROLE_NOTES = 5
_BODY_ROOTS = {routes.MODIFY: "objectModification", routes.SEARCH: "query"}
_is_uuid = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}").fullmatch


def _without(items: Items, path: Sequence[str]) -> Items:
    """Return a copy without the values at a path, and without the parents that this leaves empty."""
    name, *rest = path
    if not rest:
        return with_values(items, [name], [])
    inner = [_without(value, rest) if isinstance(value, dict) else value for value in items.get(name, ())]
    return with_values(items, [name], [value for value in inner if value != {}])


def _references(items: Items) -> list[Items]:
    """Return the targetRef of every assignment and inducement."""
    return values_at(items, ("assignment", "targetRef")) + values_at(items, ("inducement", "targetRef"))


def find_object(store: Store, kind: Kind, oid: str) -> Object:
    """Return the object of this kind and oid. Raises a 404 that says what else the oid may be."""
    found = store.get(oid.lower())
    if found and found.kind is kind:
        return found
    why = f"no {kind.element} has the oid {shorten(oid)!r}"
    if found:
        why += f": it belongs to the {found.kind.element} {found.name}"
    elif named := store.named(kind, oid):
        why += f": that is the name of {named[0].oid}, and the URL takes the oid"
    raise HttpError(404, f"Object of type '{kind.type_name}' with OID '{shorten(oid)}' was not found.", why)


class Endpoint:
    """One call of a caller who has logged in."""

    def __init__(
        self, store: Store, options: Options, request: Request, route: Route, caller: Caller
    ) -> None:
        self._store = store
        self._settings = options
        self._request = request
        self._caller = caller
        self._call, self._kind, self._oid, self._base = route
        self._notes = request.notes
        self._format = require_format(request)
        self._options = self._read_options()

    def _list_parameter(self, name: str) -> list[str]:
        """Return the distinct values of a parameter that may be repeated, or hold a list with commas."""
        values: list[str] = []
        for key, text in self._request.parameters:
            if key == name:
                values += [piece.strip() for piece in text.split(",") if piece.strip()]
        return list(dict.fromkeys(values))

    def _read_options(self) -> set[str]:
        """Return the known values of the parameter `options`, and note the others."""
        is_write = self._call in (routes.ADD, routes.MODIFY, routes.DELETE)
        given = set(self._list_parameter("options"))
        known = set(_WRITE_OPTIONS if is_write else _READ_OPTIONS)
        if unknown := given - known:
            self._notes.append(f"unknown options are ignored: {shorten(', '.join(sorted(unknown)))}")
        if self._list_parameter("option"):
            self._notes.append("the parameter option is ignored: its name is options")
        return given & known

    def _read_body(self) -> tuple[str, Any]:
        """Return the name of the body's root and its content, if the call has a body."""
        if self._call not in (routes.ADD, routes.MODIFY, routes.SEARCH):
            return "", None
        root, body = read_document(self._request)
        if self._call is routes.ADD:
            expected = self._kind.element
            is_valid = root in KINDS  # An object of another kind gets its own error later.
        else:
            expected = _BODY_ROOTS[self._call]
            is_valid = root == expected
        if not is_valid:
            raise bad_request(f"the root of the body must be {expected}, not {shorten(root)!r}")
        return root, body

    def handle(self) -> Response:
        """Carry out the call. Errors that come after the body is read bear the operation's name."""
        call = self._call
        root, body = self._read_body()
        prefix = "Could not modify object. " if call is routes.MODIFY else ""
        try:
            return self._perform(root, body)
        except DirectoryError as error:
            raise OperationError(call.operation, HttpError(409, error.message, error.why), prefix) from None
        except HttpError as error:
            raise OperationError(call.operation, error, prefix) from None

    def _perform(self, root: str, body: Any) -> Response:
        call = self._call
        kind = self._kind
        self._caller.require(call.model_actions, kind)
        if call is routes.ADD:
            return self._add(KINDS[root], body)
        if call in (routes.LIST, routes.SEARCH):
            return self._search(read_query(body, self._store, kind))
        if call is routes.SELF and not self._caller.oid:
            raise HttpError(401, "Unauthorized", "the anonymous user has no self")
        found = find_object(self._store, kind, self._oid or self._caller.oid or "")
        self._caller.require(call.model_actions, kind, found.oid)
        if call is routes.MODIFY:
            return self._modify(found, body)
        if call is routes.DELETE:
            return self._delete(found)
        (tree,) = self._trees([found])
        return respond(200, {kind.element: tree}, self._format)

    def _paths(self, parameter: str) -> list[list[str]]:
        """Return the item paths that a parameter lists."""
        paths = []
        for text in self._list_parameter(parameter):
            steps = parse_path(text, self._kind.item, f"{parameter}: {self._kind.element}")
            paths.append([step.name for step in steps])
        return paths

    def _trees(self, objects: Sequence[Object]) -> list[dict[str, Any]]:
        """Return objects as they are sent, after `exclude`, `include` and `resolveNames`."""
        excluded = self._paths("exclude")
        if ["jpegPhoto"] not in self._paths("include"):
            excluded.append(["jpegPhoto"])
        trees = []
        for found in objects:
            items = shown_items(self._store, found)
            for path in excluded:
                items = _without(items, path)
            if "resolveNames" in self._options:
                items = with_target_names(self._store, items)
            trees.append({"oid": found.oid, "version": str(found.version), **as_tree(found.kind.item, items)})
        return trees

    def _search(self, query: Query) -> Response:
        kind = self._kind
        actions = self._call.model_actions
        may_see = partial(self._caller.may, actions, kind) if self._caller.has_selectors else None
        with_total = (self._request.parameter("returnTotalCount") or "").lower() == "true"
        page, total = Matches(self._store, kind, query, may_see).page(self._caller.oid, with_total=with_total)
        content: dict[str, Any] = {"@type": OBJECT_LIST}
        if trees := self._trees(page):
            content["object"] = [{"@type": "c:" + kind.type_name, **tree} for tree in trees]
        response = respond(200, wrapped(content), self._format)
        if with_total:
            response.headers.append(("X-Total-Count", str(total)))
        return response

    def _save(self, oid: str, items: Items, before: Object | None, status: int) -> Response:
        """Save an object, and respond with `status`, or with 240 if a new reference has no target."""
        if "raw" not in self._options:
            check_new_password(items)
        Writer(self._store, self._notes).save(self._kind, oid, items, before)
        old_targets = set()
        if before and self._call is routes.MODIFY:
            old_targets = {first(reference, "oid") for reference in _references(before.items)}
        if items.get("assignment") != (before.items.get("assignment") if before else None):
            self._note_unevaluated(oid)
        for reference in _references(items):
            target = first(reference, "oid")
            is_found = archetype_name(reference) or self._store.target(reference)
            if target and target not in old_targets and not is_found:
                return self._missing_target_response(target)
        return Response(status)

    def _note_unevaluated(self, oid: str) -> None:
        """Note the roles of an object for which a real server might have decided otherwise."""
        saved = self._store.get(oid)
        notes = []
        for reach in reached(self._store, saved) if saved else ():
            role = reach.target
            name = f"the {role.kind.element} {shorten(role.name)}"
            if not reach.is_certain:
                notes.append(f"{name} gives no membership, as it hangs on a condition that is not evaluated")
            if first(role.items, "assignment", "policyRule") or first(role.items, "inducement", "policyRule"):
                notes.append(
                    f"the policyRule of {name} is not enforced: a real server may refuse or hold this"
                )
        self._notes += list(dict.fromkeys(notes))[:_MAX_ROLE_NOTES]

    def _missing_target_response(self, target: str) -> Response:
        note = f"it is saved, but the target {shorten(target)} is not found"
        if other := self._store.get(target):
            note += f": the reference has the wrong type for the {other.kind.element} {other.name}"
        self._notes.append(note)
        message = f"Reference targetRef refers to a non-existing object {shorten(target)}"
        result = operation_result(self._call.operation, 240, message, self._store.directory.clock.now())
        return respond(240, result, self._format)

    def _add(self, kind: Kind, body: Any) -> Response:
        if kind is not self._kind:
            raise bad_request(
                f"Request to add object of type {kind.type_name} to the collection of {self._kind.collection}"
            )
        parts = fields(body, kind.element)
        given = word(parts, "oid", kind.element, "").lower()
        has_version = bool(word(parts, "version", kind.element, ""))
        parts = {name: values for name, values in parts.items() if name not in ("oid", "version")}
        items = ValueReader(self._notes).container(kind.item, parts, kind.element)
        if given and not _is_uuid(given):
            raise bad_request(f"{kind.element}/oid must be a UUID, not {shorten(given)!r}")
        oid = given or self._store.directory.new_uuid()
        if self._oid and self._oid.lower() != oid:
            self._notes.append(f"PUT ignores the oid in the URL, so this is the {kind.element} {oid}")
        self._caller.require(self._call.model_actions, kind, oid)
        before = self._overwritten(oid, has_version=has_version)
        if before:
            items = self._with_old_password(items, before, has_version=has_version)
        response = self._save(oid, items, before, 201)
        location = f"{self._request.base_url}{self._base}/{kind.collection}/{encode_segment(oid)}"
        response.headers.append(("Location", location))
        return response

    def _with_old_password(self, items: Items, before: Object, *, has_version: bool) -> Items:
        """Keep the password of an overwritten object if the body has a version and no password.

        A real GET gives the password back encrypted, so sending that object again does not lose it.
        """
        stored = first(before.items, *PASSWORD)
        if not stored or first(items, *PASSWORD):
            return items
        if has_version:
            self._notes.append("the password is kept, as the body has a version")
            return with_values(items, PASSWORD, [stored])
        self._notes.append("the password is removed, as the body has none")
        return with_values(items, PASSWORD, [])

    def _overwritten(self, oid: str, *, has_version: bool) -> Object | None:
        """Return the object that an add replaces, if any. Raises a 409 if it may not replace it."""
        before = self._store.get(oid)
        if before is None:
            if entry := self._store.entry_with(oid):
                raise HttpError(409, f"the oid {oid} is taken", f"{oid} is the entryUUID of {entry.dn}")
            return None
        message = f"the oid {oid} is taken by the {before.kind.element} {shorten(before.name)}"
        if before.kind is not self._kind:
            raise HttpError(409, message)
        if self._request.method == "PUT" or "overwrite" in self._options:
            return before
        if has_version and not self._options:
            self._notes.append("the body has a version, so POST overwrites the object")
            return before
        raise HttpError(409, message, f"{message}; PUT or options=overwrite would replace it")

    def _modify(self, found: Object, body: Any) -> Response:
        deltas = read_deltas(body, found.kind, self._notes)
        if not deltas and "reconcile" not in self._options:
            return Response(204)
        return self._save(found.oid, apply_deltas(found.items, deltas, self._notes), found, 204)

    def _delete(self, found: Object) -> Response:
        if first(found.items, "indestructible"):
            raise HttpError(409, f"the {found.kind.element} {shorten(found.name)} is indestructible")
        Writer(self._store, self._notes).delete(found, subtree=self._settings.subtree_delete is not False)
        return Response(204)
