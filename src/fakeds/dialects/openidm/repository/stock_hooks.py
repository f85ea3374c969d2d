"""Recognising the scripts of the stock managed.json, whose effects are built in."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds.crest.pointers import Pointer, format_pointer, resolve
from fakeds.dialects.openidm.scripts import find_scripts, script_error
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import as_object
from fakeds.http.errors import not_emulated


class StockHook(NamedTuple):
    """Where a stock script belongs, and how far fakeds has its effect."""

    types: tuple[str, ...]
    events: tuple[str, ...]
    """The keys that it stands under. That of a property is `NAME/onRetrieve`."""
    lacks: tuple[str, ...] = ()
    """The fields that make it do what fakeds does not. Without them, it does nothing."""
    syncs_members: bool = False


_USER = ("user",)
_ROLE = ("role",)
_ON_CREATE = ("onCreate",)
_ON_UPDATE = ("onUpdate",)
_AFTER_WRITE = ("postCreate", "postUpdate", "postDelete")
_DEFAULTS = StockHook(_USER, _ON_CREATE)
_EFFECTIVE_ROLES = StockHook(_USER, ("effectiveRoles/onRetrieve",))
_EFFECTIVE_ASSIGNMENTS = StockHook(_USER, ("effectiveAssignments/onRetrieve",))
_TIME_LIMITS = StockHook(("user", "role"), _AFTER_WRITE, lacks=("temporalConstraints",))

# By file, or by module and function. Versions move the files between folders, so those do not count.
_HOOKS = {
    "onCreate-user-set-default-fields.js": _DEFAULTS,
    "onDelete-user-cleanup.js": StockHook(_USER, ("onDelete",)),
    "effectiveRoles.js": _EFFECTIVE_ROLES,
    "effectiveAssignments.js": _EFFECTIVE_ASSIGNMENTS,
    "onDelete-roles.js": StockHook(_ROLE, ("onDelete",)),
    "update-users-of-role.js": StockHook(_ROLE, _AFTER_WRITE, syncs_members=True),
    "postOperation-roles.js": _TIME_LIMITS,
    "onCreateUser.setDefaultFields": _DEFAULTS,
    "onCreateUser.emailUser": StockHook(_USER, ("onCreate", "postCreate")),
    "onCreateUser.createIdpRelationships": StockHook(_USER, _ON_CREATE, lacks=("idpData",)),
    "onUpdateUser.updateIdpRelationships": StockHook(_USER, _ON_UPDATE, lacks=("idpData",)),
    "onUpdateUser.preserveLastSync": StockHook(_USER, _ON_UPDATE, lacks=("lastSync",)),
    "postDelete-idp-cleanup.removeConnectedIdpData": StockHook(_USER, ("postDelete",)),
    "postDelete-notification-cleanup.removeConnectedNotificationData": StockHook(_USER, ("postDelete",)),
    "effectiveRoles.calculateEffectiveRoles": _EFFECTIVE_ROLES,
    "effectiveAssignments.calculateEffectiveAssignments": _EFFECTIVE_ASSIGNMENTS,
    "conditionalRoles.updateConditionalGrantsForUser": StockHook(_USER, ("onCreate", "onUpdate")),
    "conditionalRoles.roleCreate": StockHook(_ROLE, _ON_CREATE, lacks=("condition",)),
    "conditionalRoles.roleUpdate": StockHook(_ROLE, _ON_UPDATE, lacks=("condition",)),
    "postOperation-roles.manageTemporalConstraints": _TIME_LIMITS,
    "onSync-roles.syncUsersOfRoles": StockHook(_ROLE, ("onSync",), syncs_members=True),
    "onSync-assignments.syncUsersOfRolesWithAssignment": StockHook(("assignment",), ("onSync",)),
}
_FOLDER = "(?:script/)?(?:ui/|roles/)?"
_FILE = re.compile(rf"{_FOLDER}([\w-]+\.js)")
_CALL = re.compile(rf"require\('{_FOLDER}([\w-]+)'\)\.(\w+)\(([^()]*)\)")
_STOCK_ARGUMENTS = {
    *("object", "oldObject", "newObject", "request", "resourceName"),
    *("'roles'", "'effectiveRoles'", "['roles']", "['members']"),
}
_STOCK_SETTINGS = {"rolesPropName": "roles", "effectiveRolesPropName": "effectiveRoles"}


def _names_in(script: Json) -> Iterator[str]:
    """Yield the name of a script's file, or of each function that it calls. Other code gives ""."""
    if "source" not in script:
        file = _FILE.fullmatch(str(script.get("file")))
        yield file[1] if file else ""
        return
    source = re.sub(r"\s", "", str(script["source"])).replace('"', "'")
    for statement in source.removesuffix(";").split(";"):
        call = _CALL.fullmatch(statement)
        if call and _STOCK_ARGUMENTS.issuperset(call[3].split(",")):
            yield f"{call[1]}.{call[2]}"
        else:
            yield ""


def _has_stock_settings(script: Json) -> bool:
    settings = {**script, **as_object(script.get("globals"))}
    is_stock = all(settings.get(name, value) == value for name, value in _STOCK_SETTINGS.items())
    return is_stock and script["type"] == "text/javascript"


def _event(definition: Json, place: Pointer) -> str:
    """Return what sets off the script at a place. Version 3 lists properties; later ones use a schema."""
    match place:
        case ("properties", position, event):
            name = resolve(definition, ("properties", position, "name"))
            return f"{name}/{event}"
        case ("schema", "properties", name, event):
            return f"{name}/{event}"
    return "/".join(place)


def stock_hooks(definition: Json) -> dict[Pointer, list[StockHook]]:
    """Return the hooks of a managed type by their place, or raise a 501 if it has any other script.

    The scripts in `actions` are left out: no write runs them.
    """
    hooks: dict[Pointer, list[StockHook]] = {}
    for place, script in find_scripts({**definition, "actions": None}):
        event = _event(definition, place)
        for name in _names_in(script):
            hook = _HOOKS.get(name)
            is_in_place = hook and definition["name"] in hook.types and event in hook.events
            if not (hook and is_in_place and _has_stock_settings(script)):
                raise script_error(f"the definition of managed/{definition['name']}", place)
            hooks.setdefault(place, []).append(hook)
    return hooks


def refuse_missing_effects(hooks: dict[Pointer, list[StockHook]], document: dict[str, Any]) -> None:
    """Raise a 501 if an object has a field for which a stock script does more than fakeds."""
    for place, listed in hooks.items():
        for field in (field for hook in listed for field in hook.lacks):
            if document.get(field):
                raise not_emulated(f"what the stock script at {format_pointer(place)} does with {field}")
