"""The policy for users, and `policy/...`, which tries it without writing."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fakeds.crest.pointers import ABSENT
from fakeds.dialects.openidm.api.call import Call
from fakeds.dialects.openidm.api.resources import Hashed
from fakeds.dialects.openidm.repository.store import INTERNAL_USERS, USERS, Json
from fakeds.dialects.openidm.work import Work
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_REQUIRED = ("userName", "givenName", "sn", "mail")
_EMPTY: tuple[Any, ...] = (None, "", [])
_is_phone = re.compile(r"\+?[0-9 ()-]*").fullmatch


class Breach(NamedTuple):
    property: str
    requirement: str
    cause: str
    """For the journal."""
    params: Json | None = None


def password_in(document: Json) -> Any:
    password = document.get("password", ABSENT)
    if not (password is ABSENT or password is None or isinstance(password, str)):
        raise bad_request("password must be a string")
    return password


def _is_mail(text: str) -> bool:
    """The server's `.+@.+\\..+`, without the time that a pattern takes on long text."""
    return "." in text[1:].partition("@")[2][1:-1]


def _password_breaches(password: str | None, others: Json) -> Iterator[Breach]:
    if isinstance(password, Hashed):
        return
    if not password:
        yield Breach("password", "REQUIRED", "is missing or empty")
        return
    if not re.search("[A-Z]", password):
        yield Breach("password", "AT_LEAST_X_CAPITAL_LETTERS", "needs a capital letter", {"numCaps": 1})
    if not re.search("[0-9]", password):
        yield Breach("password", "AT_LEAST_X_NUMBERS", "needs a digit", {"numNums": 1})
    if len(password) < 8:
        yield Breach("password", "MIN_LENGTH", "needs 8 characters", {"minLength": 8})
    for name in ("userName", "givenName", "sn"):
        if isinstance(value := others.get(name), str) and value and value in password:
            yield Breach("password", "CANNOT_CONTAIN_OTHERS", f"holds the {name}", {"disallowedFields": name})
            return


def _is_taken(work: Work, name: str, id: str) -> bool:
    store = work.store
    return bool(
        any(user["_id"] != id for user in store.having(USERS, "userName", name))
        or store.entry(INTERNAL_USERS, name)
        or any(store.having(INTERNAL_USERS, "userName", name))
    )


def _user_breaches(work: Work, user: Json) -> Iterator[Breach]:
    for name in _REQUIRED:
        if user.get(name) in _EMPTY:
            yield Breach(name, "REQUIRED", "is missing or empty")
    if isinstance(login := user.get("userName"), str) and login:
        if _is_taken(work, login, user["_id"]):
            yield Breach("userName", "UNIQUE", "belongs to another user")
        if "/" in login:
            yield Breach("userName", "CANNOT_CONTAIN_CHARACTERS", "has a slash", {"forbiddenChars": "/"})
    mail, phone = user.get("mail"), user.get("telephoneNumber")
    if mail not in _EMPTY and not (isinstance(mail, str) and _is_mail(mail)):
        yield Breach("mail", "VALID_EMAIL_ADDRESS_FORMAT", "is not like name@example.com")
    if phone not in _EMPTY and not _is_phone(str(phone)):
        yield Breach("telephoneNumber", "VALID_PHONE_FORMAT", "may hold only a +, digits, spaces and -()")
    if "password" in user:
        yield from _password_breaches(user["password"], user)


def _breaches(work: Work, path: str, document: Json, has_password: bool = False) -> list[Breach]:
    if path == USERS:
        return list(_user_breaches(work, document))
    if path == INTERNAL_USERS and ("password" in document or not has_password):
        return list(_password_breaches(document.get("password"), {}))
    return []


def _report(breaches: Sequence[Breach]) -> Json:
    failed = [
        {
            "property": each.property,
            "policyRequirements": [
                {"policyRequirement": each.requirement, **({"params": each.params} if each.params else {})}
            ],
        }
        for each in breaches
    ]
    return {"result": not failed, "failedPolicyRequirements": failed}


def enforce(work: Work, path: str, document: Json, *, has_password: bool, is_own: bool) -> None:
    """`is_own`: the owner, who is no administrator, is changing the password."""
    breaches = _breaches(work, path, document, has_password)
    if is_own and not work.reauthenticates():
        cause = "can be changed by its owner only with the present one in X-OpenIDM-Reauth-Password"
        breaches.append(Breach("password", "REAUTH_REQUIRED", cause))
    if breaches:
        causes = "; ".join(f"{each.property} {each.cause}" for each in breaches)
        raise HttpError(403, f"the policy for {path} is not met: {causes}", detail=_report(breaches))


def serve(call: Call, segments: Sequence[str]) -> Response:
    if call.kind in ("read", "query"):
        raise not_emulated("reading the policy; try an object with _action=validateObject")
    action, body = call.action("validateObject", "validateProperty"), call.body
    size = 3 if segments[:1] == ["repo"] else 2
    path, id = "/".join(segments[:size]), "/".join(segments[size:])
    if path in (USERS, INTERNAL_USERS):
        password_in(body)
    if action == "validateObject":
        return call.answer(_report(_breaches(call.work, path, {**body, "_id": id})))
    # The password may not hold the stored names either.
    stored = call.work.store.get(path, id) if path == USERS else None
    breaches = _breaches(call.work, path, {**(stored or {}), **body, "_id": id})
    return call.answer(_report([each for each in breaches if each.property in body]))
