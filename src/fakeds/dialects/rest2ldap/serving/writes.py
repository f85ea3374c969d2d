"""Create, update, patch and delete of a mapped resource. Each but delete returns the entry."""

from collections.abc import Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.patch import PatchOperation
from fakeds.dialects.rest2ldap.model import Call, ResourceType
from fakeds.dialects.rest2ldap.properties.fixed import type_field
from fakeds.dialects.rest2ldap.resources import revision
from fakeds.dialects.rest2ldap.routing import locate, named_dn
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.operations.view import View
from fakeds.http.errors import HttpError, bad_request


def _chosen_type(call: Call, content: dict[str, Any]) -> ResourceType:
    """Return the type of a new resource: where there is a choice, the one that its body names."""
    declared = call.route.sub.type
    name = type_field(declared)
    if not declared.subtypes or name is None:
        return declared
    choices = {member.name: member for member in declared.family() if not member.is_abstract}
    given = content.get(name)
    if not isinstance(given, str) or given not in choices:
        problem = "is missing" if given is None else f"is {shorten(str(given))!r}"
        raise bad_request(f"the field '/{name}' {problem}, and must be one of: {', '.join(choices)}")
    return choices[given]


def _new_dn(call: Call, attributes: dict[str, list[str]]) -> DN:
    """Return the DN of a new entry, and add the URL's id to its attributes."""
    route = call.route
    assert route.sub.naming
    strategy, naming, identifying = route.sub.naming
    if route.id is not None:
        if strategy == "serverNaming":
            raise bad_request("the server chooses the ids here, so create with POST")
        given = attributes.setdefault(identifying.name, [])
        if given and identifying.key_of(route.id) != identifying.key_of(given[0]):
            call.session.note(
                f"the URL and the body give different ids, so {identifying.name} has both values"
            )
        given.append(route.id)
    if dn := named_dn(route):
        return dn
    if not attributes.get(naming.name):
        raise bad_request(f"the body has no field that gives the {naming.name} to name the entry with")
    try:
        return route.base.child(naming.name, attributes[naming.name][0])
    except ParseError as error:
        raise DirectoryError(Result.INVALID_DN, str(error)) from None


def _add_glue(call: Call, dn: DN) -> None:
    """Make the missing entries between a collection's parent and its resources."""
    if dn.parent_key and not call.session.directory.exists(dn):
        _add_glue(call, dn.parent)
        call.session.add(dn, {"objectClass": call.route.sub.glue_classes})


def create(call: Call, content: dict[str, Any]) -> Entry:
    """Add the entry for a new resource, with any glue entries above it."""
    call.type = _chosen_type(call, content)
    attributes = {"objectClass": list(call.type.object_classes)}
    for name, values in call.route.sub.added.items():
        attributes.setdefault(name, []).extend(values)
    for _, name, given in call.type.mapper.create(call, (), content):
        attributes.setdefault(name, []).extend(given)
    dn = _new_dn(call, attributes)
    if call.route.sub.glue_classes:
        _add_glue(call, call.route.base)
    return call.session.add(dn, attributes)


def _current(call: Call, expected: str | None) -> View:
    """Return the resource's entry, which must be at the expected revision, and set `call.type`."""
    view = locate(call.session, call.route)
    if expected is not None:
        current = revision(call.route, view)
        if current != expected:
            raise HttpError(
                412, f"the revision {shorten(expected)!r} is stale: the resource is now at {current}"
            )
    call.type = call.route.sub.type.of_entry(view.entry)
    return view


def _target(call: Call, expected: str | None) -> tuple[DN, str | None]:
    """Return the DN to write to, and the revision that the write itself must still test.

    As on the real server, the entry is read first only if its name or type cannot be told otherwise.
    That decides which of two errors a client hears of.
    """
    dn = named_dn(call.route)
    sub = call.route.sub
    if dn is None or sub.type.subtypes or sub.revision_attribute.lower() != "etag":
        return _current(call, expected).entry.dn, None
    return dn, expected


def update(call: Call, content: dict[str, Any], expected: str | None) -> Entry:
    """Replace a resource's fields. `expected` is the revision of `If-Match`."""
    view = _current(call, expected)
    modifications = list(call.type.mapper.update(call, (), view, content))
    if not modifications:
        call.session.note("the update changes nothing, so the revision stays")
        return view.entry
    return call.session.modify(view.entry.dn, modifications)


def patch(call: Call, steps: Sequence[PatchOperation], expected: str | None) -> Entry:
    """Apply patch operations as one modify. `expected` is the revision of `If-Match`."""
    if not steps:
        return _current(call, expected).entry
    dn, expected = _target(call, expected)
    modifications: list[Modification] = []
    for step in steps:
        modifications += call.type.mapper.patch(call, (), step.field, step)
    if not modifications:
        return _current(call, expected).entry
    return call.session.modify(dn, modifications, expected)


def delete(call: Call, expected: str | None, *, subtree: bool | None) -> None:
    """Delete a resource. `subtree` is the user's option; None leaves it to the mapping."""
    dn, expected = _target(call, expected)
    if subtree is None:
        subtree = call.route.sub.deletes_subtree or call.route.sub.type.has_sub_resources()
    below = call.session.directory.count_children(dn)
    call.session.delete(dn, expected, subtree=subtree)
    if below:
        call.session.note(f"the entries below {dn} were deleted with it")
