"""The query parameters that are HDAP's own."""

from typing import get_args

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.requests import Operation
from fakeds.directory.model.urls import Scope
from fakeds.http.errors import bad_request

_WRITING = ("dryRun", "manageDsaIT", "passwordQualityAdvice", "relax")
_PASSWORDS = ("dryRun", "passwordQualityAdvice")
# By kind of operation, or by action in lower case.
_ACCEPTED = {
    "create": _WRITING,
    "read": ("manageDsaIT",),
    "update": _WRITING,
    "patch": _WRITING,
    "delete": ("dryRun", "manageDsaIT", "subtreeDelete"),
    "query": ("scope", "subentries"),
    "rename": ("deleteOldRdn", "dryRun", "manageDsaIT", "relax"),
    "modifypassword": _PASSWORDS,
    "resetpassword": _PASSWORDS,
    "accountusability": _PASSWORDS,
    "schema": ("objectClasses",),
}
_KNOWN = frozenset(name for names in _ACCEPTED.values() for name in names)
_FLAG = ("true", "false")
_CHOICES = {"scope": get_args(Scope), "objectClasses": ()}


def checked(operation: Operation, notes: list[str]) -> Operation:
    """Validate an operation's parameters, and return it without those that it has no use for."""
    if not operation.extras:
        return operation
    name = operation.action.lower() if operation.kind == "action" else operation.kind
    kept = {}
    for parameter, value in operation.extras.items():
        if parameter not in _KNOWN:
            message = f"{shorten(parameter)} is not a parameter of HDAP"
            raise bad_request(message, message + did_you_mean(parameter, _KNOWN))
        choices = _CHOICES.get(parameter, _FLAG)
        if choices and value.lower() not in choices:
            raise bad_request(f"{parameter} must be {' or '.join(choices)}, not {shorten(value)!r}")
        if parameter in _ACCEPTED.get(name, ()):
            kept[parameter] = value
        else:
            notes.append(f"{parameter} has no effect on a {shorten(name)} request")
    return operation._replace(extras=kept)
