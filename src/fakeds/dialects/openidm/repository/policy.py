"""The policy for users, and `policy/...`, which tries it without writing."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fakeds.crest.pointers import ABSENT
from fakeds.dialects.openidm.api.requests import ApiRequest
from fakeds.dialects.openidm.api.resources import HashedPassword
from fakeds.dialects.openidm.storage.store import INTERNAL_USERS, USERS, Json
from fakeds.dialects.openidm.unit_of_work import UnitOfWork
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_REQUIRED = ("userName", "givenName", "sn", "mail")
_EMPTY: tuple[Any, ...] = (None, "", [])
_is_phone = re.compile(r"\+?[0-9 ()-]*").fullmatch


class Violation(NamedTuple):
    """One requirement of the policy that one property fails."""

    property: str
    requirement: str
    cause: str
    """For the journal."""
    params: Json | None = None


def password_in(document: Json) -> Any:
    """Return an object's password, None or ABSENT. Any other type is a 400."""
    password = document.get("password", ABSENT)
    if not (password is ABSENT or password is None or isinstance(password, str)):
        raise bad_request("password must be a string")
    return password


def _is_mail(text: str) -> bool:
    """Match the server's `.+@.+\\..+`, without the time that a pattern takes on long text."""
    _, _, domain = text[1:].partition("@")
    return "." in domain[1:-1]


def _password_violationes(password: str | None, user: Json) -> Iterator[Violation]:
    if isinstance(password, HashedPassword):
        return
    if not password:
        yield Violation("password", "REQUIRED", "is missing or empty")
        return
    if not re.search("[A-Z]", password):
        yield Violation("password", "AT_LEAST_X_CAPITAL_LETTERS", "needs a capital letter", {"numCaps": 1})
    if not re.search("[0-9]", password):
        yield Violation("password", "AT_LEAST_X_NUMBERS", "needs a digit", {"numNums": 1})
    if len(password) < 8:
        yield Violation("password", "MIN_LENGTH", "needs 8 characters", {"minLength": 8})
    for name in ("userName", "givenName", "sn"):
        value = user.get(name)
        if isinstance(value, str) and value and value in password:
            yield Violation(
                "password", "CANNOT_CONTAIN_OTHERS", f"holds the {name}", {"disallowedFields": name}
            )
            return


def _is_taken(work: UnitOfWork, name: str, id: str) -> bool:
    store = work.store
    return bool(
        any(user["_id"] != id for user in store.having(USERS, "userName", name))
        or store.entry(INTERNAL_USERS, name)
        or any(store.having(INTERNAL_USERS, "userName", name))
    )


def _user_violationes(work: UnitOfWork, user: Json) -> Iterator[Violation]:
    for name in _REQUIRED:
        if user.get(name) in _EMPTY:
            yield Violation(name, "REQUIRED", "is missing or empty")
    login = user.get("userName")
    if isinstance(login, str) and login:
        if _is_taken(work, login, user["_id"]):
            yield Violation("userName", "UNIQUE", "belongs to another user")
        if "/" in login:
            yield Violation("userName", "CANNOT_CONTAIN_CHARACTERS", "has a slash", {"forbiddenChars": "/"})
    mail = user.get("mail")
    if mail not in _EMPTY and not (isinstance(mail, str) and _is_mail(mail)):
        yield Violation("mail", "VALID_EMAIL_ADDRESS_FORMAT", "is not like name@example.com")
    phone = user.get("telephoneNumber")
    if phone not in _EMPTY and not _is_phone(str(phone)):
        yield Violation("telephoneNumber", "VALID_PHONE_FORMAT", "may hold only a +, digits, spaces and -()")
    if "password" in user:
        yield from _password_violationes(user["password"], user)


def _violationes(
    work: UnitOfWork, path: str, document: Json, *, has_password: bool = False
) -> list[Violation]:
    if path == USERS:
        return list(_user_violationes(work, document))
    if path == INTERNAL_USERS and ("password" in document or not has_password):
        return list(_password_violationes(document.get("password"), {}))
    return []


def _report(violationes: Sequence[Violation]) -> Json:
    failed = []
    for violation in violationes:
        requirement: Json = {"policyRequirement": violation.requirement}
        if violation.params:
            requirement["params"] = violation.params
        failed.append({"property": violation.property, "policyRequirements": [requirement]})
    return {"result": not failed, "failedPolicyRequirements": failed}


def enforce(
    work: UnitOfWork, path: str, document: Json, *, has_password: bool, needs_reauthentication: bool
) -> None:
    """Raise a 403 that lists the violations, if an object has any.

    `needs_reauthentication` is for an owner who changes their password, and is no administrator.
    """
    violationes = _violationes(work, path, document, has_password=has_password)
    if needs_reauthentication and not work.is_reauthenticated:
        cause = "can be changed by its owner only with the present one in X-OpenIDM-Reauth-Password"
        violationes.append(Violation("password", "REAUTH_REQUIRED", cause))
    if violationes:
        causes = "; ".join(f"{violation.property} {violation.cause}" for violation in violationes)
        raise HttpError(403, f"the policy for {path} is not met: {causes}", detail=_report(violationes))


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Validate an object, or some of its properties, without writing."""
    if request.kind in ("read", "query"):
        raise not_emulated("reading the policy; try an object with _action=validateObject")
    action = request.action("validateObject", "validateProperty")
    body = request.body
    path_length = 3 if segments[:1] == ["repo"] else 2
    path = "/".join(segments[:path_length])
    id = "/".join(segments[path_length:])
    if path in (USERS, INTERNAL_USERS):
        password_in(body)
    if action == "validateObject":
        return request.respond(_report(_violationes(request.work, path, {**body, "_id": id})))
    # The password may not hold the stored names either.
    stored = request.work.store.get(path, id) if path == USERS else None
    violationes = _violationes(request.work, path, {**(stored or {}), **body, "_id": id})
    return request.respond(_report([violation for violation in violationes if violation.property in body]))
