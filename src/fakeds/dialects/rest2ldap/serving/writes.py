"""Create, update, patch and delete of a mapped resource. Each gives the entry to answer with."""

from collections.abc import Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.patch import PatchOperation
from fakeds.dialects.rest2ldap.mapper import Call
from fakeds.dialects.rest2ldap.model import ResourceType
from fakeds.dialects.rest2ldap.properties.fixed import TypeMapper
from fakeds.dialects.rest2ldap.properties.references import revision
from fakeds.dialects.rest2ldap.routing import locate, named_dn
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.operations.view import View
from fakeds.http.errors import HttpError, bad_request


def _chosen_type(call: Call, content: dict[str, Any]) -> ResourceType:
    declared = call.route.sub.type
    name = next(
        (name for name, each in declared.mapper.properties.items() if isinstance(each, TypeMapper)), None
    )
    if not declared.subtypes or name is None:
        return declared
    choices = {each.name: each for each in declared.family() if not each.is_abstract}
    given = content.get(name)
    if not isinstance(given, str) or given not in choices:
        fault = "is missing" if given is None else f"is {shorten(str(given))!r}"
        raise bad_request(f"the field '/{name}' {fault}, and must be one of: {', '.join(choices)}")
    return choices[given]


def _new_dn(call: Call, attributes: dict[str, list[str]]) -> DN:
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
    view = locate(call.session, call.route)
    if expected is not None and expected != (current := revision(call.route, view)):
        raise HttpError(412, f"the revision {shorten(expected)!r} is stale: the resource is now at {current}")
    call.type = call.route.sub.type.of_entry(view.entry)
    return view


def _target(call: Call, expected: str | None) -> tuple[DN, str | None]:
    """The DN to write to, and the revision that the write itself must still test.

    As on the real server, the entry is read first only if its name or type cannot be told otherwise.
    That decides which of two faults a client hears of.
    """
    dn, sub = named_dn(call.route), call.route.sub
    if dn is None or sub.type.subtypes or sub.revision_attribute.lower() != "etag":
        return _current(call, expected).entry.dn, None
    return dn, expected


def update(call: Call, content: dict[str, Any], expected: str | None) -> Entry:
    view = _current(call, expected)
    modifications = list(call.type.mapper.update(call, (), view, content))
    if not modifications:
        call.session.note("the update changes nothing, so the revision stays")
        return view.entry
    return call.session.modify(view.entry.dn, modifications)


def patch(call: Call, steps: Sequence[PatchOperation], expected: str | None) -> Entry:
    if not steps:
        return _current(call, expected).entry
    dn, expected = _target(call, expected)
    modifications = [each for step in steps for each in call.type.mapper.patch(call, (), step.field, step)]
    if not modifications:
        return _current(call, expected).entry
    return call.session.modify(dn, modifications, expected)


def delete(call: Call, expected: str | None, subtree: bool | None) -> None:
    """`subtree` is the user's option; None leaves it to the mapping."""
    dn, expected = _target(call, expected)
    if subtree is None:
        subtree = call.route.sub.deletes_subtree or any(
            each.sub_resources for each in call.route.sub.type.family()
        )
    below = call.session.directory.count_children(dn)
    call.session.delete(dn, expected, subtree=subtree)
    if below:
        call.session.note(f"the entries below {dn} were deleted with it")
