"""The fields of each kind of entity, and the values that they take."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.planningspace.records import ROLES, USERS, WORKGROUPS, singular
from fakeds.directory.model.times import format_generalized, parse_iso
from fakeds.http.errors import bad_request

SECRETS = ("password", "apiKey")


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("it must be a string")
    return value


def _name(value: Any) -> str:
    if not _text(value).strip():
        raise ValueError("it must not be empty")
    return _text(value)


def _logon_id(value: Any) -> str:
    if _name(value) != value.strip() or not value.isprintable():
        raise ValueError("it must not hold control characters, or start or end with a space")
    return _text(value)


def _workgroup_name(value: Any) -> str:
    if not re.fullmatch(r"[\w.]{1,128}", _text(value)):
        raise ValueError("it must be 1 to 128 letters, digits, underscores and dots")
    return _text(value)


def parse_boolean(value: Any) -> bool:
    """Return the value of a JSON boolean, or of a string that spells one. Raises ValueError."""
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def _date(value: Any) -> str:
    """Return an ISO 8601 time as the directory stores it."""
    return format_generalized(parse_iso(value)) if _text(value) else ""


def _scalar(value: Any) -> Any:
    if isinstance(value, dict | list):
        raise ValueError("it must not be an object or an array")
    return value


class Field(NamedTuple):
    """One field of a kind of entity."""

    name: str
    parse: Callable[[Any], Any] = _scalar
    """Raises ValueError, saying what is wrong."""
    default: Any = None
    is_read_only: bool = False
    is_required: bool = False
    links_to: str | None = None
    """For a link map, the kind of entity whose ids are its keys."""

    def value_from(self, sent: Any) -> Any:
        """Check a value that was sent, and return it as it is stored.

        Null stands for the default. An error never quotes the value, which may be a secret.
        """
        if sent is None:
            if self.is_required:
                raise bad_request(f"{self.name} needs a value")
            return self.default
        try:
            return self.parse(sent)
        except ValueError as error:
            raise bad_request(f"the value of {self.name} is refused: {error}") from None


def _texts(*names: str) -> list[Field]:
    return [Field(name, _text, default="") for name in names]


def _flags(*names: str, default: bool = False, is_read_only: bool = False) -> list[Field]:
    return [Field(name, parse_boolean, default=default, is_read_only=is_read_only) for name in names]


def _by_name(*fields: Field) -> dict[str, Field]:
    """Return `id` and these fields, by their names in lower case."""
    return {field.name.lower(): field for field in (Field("id", is_read_only=True), *fields)}


FIELDS: Mapping[str, Mapping[str, Field]] = {
    USERS: _by_name(
        Field("logOnId", _logon_id, is_required=True),
        Field("displayName", _name, is_required=True),
        *_texts("description", "domain", "emailAddress"),
        *_flags("useADEmailAddress", "isAccountLocked", "isDeactivated"),
        Field("authenticationMethod", _name, default="LOCAL"),
        Field("authenticationType"),
        Field("accountExpirationDate", _date),
        *_flags("enforcePasswordPolicy", "enforcePasswordExpiration"),
        *_flags("userMustChangePassword", "changePassword"),
        *_flags("userCanChangePassword", default=True),
        *_flags("isAdministrator", "isInAdministratorGroup", is_read_only=True),
        *(Field(name, is_read_only=True) for name in ("lastLogin", "accountLockedDate", "deactivatedDate")),
        *(Field(name, _text) for name in SECRETS),
        Field("userWorkgroups", links_to=WORKGROUPS),
    ),
    WORKGROUPS: _by_name(
        Field("name", _workgroup_name, is_required=True),
        *_texts("description", "comments"),
        *_flags("isEveryoneWorkgroup", "isAdministratorWorkgroup", is_read_only=True),
        Field("users", links_to=USERS),
        Field("allowedRoles", links_to=ROLES),
        Field("deniedRoles", links_to=ROLES),
    ),
    ROLES: _by_name(
        Field("name", is_read_only=True),
        Field("allowedWorkgroups", links_to=WORKGROUPS),
        Field("deniedWorkgroups", links_to=WORKGROUPS),
    ),
}


def field_named(kind: str, name: str) -> Field:
    """Return the field with this name, in any case. Raises a 400 if there is none."""
    if field := FIELDS[kind].get(name.lower()):
        return field
    hint = did_you_mean(name, (known.name for known in FIELDS[kind].values()))
    raise bad_request(f"a {singular(kind)} has no field {shorten(name)!r}{hint}")
