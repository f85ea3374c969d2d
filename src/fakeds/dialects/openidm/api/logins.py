"""Who is calling: credentials, the session cookie, `authentication` and `info`."""

import secrets
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.options import Options
from fakeds.dialects.openidm.api.call import Call
from fakeds.dialects.openidm.memory import Login, remember
from fakeds.dialects.openidm.repository.stock import ADMIN
from fakeds.dialects.openidm.repository.store import INTERNAL_USERS, USERS, Json, role_list
from fakeds.dialects.openidm.work import SUPERUSER, User, Work, denied
from fakeds.directory.accounts import authentication
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import SUPERUSER_PASSWORD
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request, Response

_COOKIE = "session-jwt"
_LONGEST, _LONGEST_IDLE = timedelta(minutes=120), timedelta(minutes=30)


class Entrance(NamedTuple):
    user: User
    is_by_cookie_alone: bool = False
    headers: Sequence[tuple[str, str]] = ()


def _refusal(why: str) -> HttpError:
    return HttpError(401, "Access Denied", why)


def _user(component: str, stored: Json) -> User:
    name = stored["_id"] if component == INTERNAL_USERS else str(stored.get("userName"))
    roles = tuple(role_list(stored.get("roles")))
    return User(name, stored["_id"], component, roles, ADMIN in roles)


def _is_inactive(component: str, stored: Json) -> bool:
    return component == USERS and stored.get("accountStatus") == "inactive"


def _named(work: Work, name: str) -> Iterator[tuple[str, Json]]:
    if internal := work.store.get(INTERNAL_USERS, name):
        yield INTERNAL_USERS, internal
    for stored in work.store.having(USERS, "userName", name):
        if stored["userName"] == name:
            yield USERS, stored


def roles_of(work: Work, name: str) -> Sequence[object]:
    return next((_user(*found).roles for found in _named(work, name)), ())


def _wrong_password(work: Work, user: User, password: str) -> str | None:
    entry = work.store.entry(user.component, user.id)
    if entry is None:
        return None if password == SUPERUSER_PASSWORD else f"the password is wrong for {user.name}"
    try:
        authentication.check_password(entry, user.name, password)
    except DirectoryError as error:
        return error.why
    return None


def _check(work: Work, name: str, password: str | None) -> User:
    """A password of None skips that check alone."""
    why = None
    for component, stored in _named(work, name):
        user = _user(component, stored)
        if _is_inactive(component, stored):
            why = f"the accountStatus of {name} is inactive"
        elif password is None or not (why := _wrong_password(work, user, password)):
            return user
    if name == SUPERUSER.name:
        if password in (None, SUPERUSER_PASSWORD):
            return SUPERUSER
        why = why or f"the password is wrong for {name}"
    if why is None:
        why = f"no internal user has the id {shorten(name)!r}, and no managed user has that userName"
        if name and authentication.find_users(work.directory, name):
            why += "; a directory entry has that uid, but entries cannot log in to OpenIDM"
    raise _refusal(why)


def _credentials(request: Request) -> tuple[str, str | None] | None:
    name, password = request.header("X-OpenIDM-Username"), request.header("X-OpenIDM-Password")
    if name is not None and password is not None:
        return name, password
    if basic := request.basic_credentials():
        return basic
    if name is not None:
        return name, ""
    return None if request.acting_as is None else (request.acting_as, None)


def _resume(work: Work, token: str) -> User | None:
    login = work.memory.logins.pop(token, None)
    if login is None:
        work.note("the session cookie is unknown, or its session has ended, so it is ignored")
        return None
    if work.now - login.started > _LONGEST or work.now - login.used > _LONGEST_IDLE:
        work.note("the session cookie has expired: it lasts 120 minutes, or 30 without a request")
        return None
    stored = work.store.get(login.component, login.id)
    is_superuser = stored is None and login[:2] == (SUPERUSER.component, SUPERUSER.id)
    if not is_superuser and (stored is None or _is_inactive(login.component, stored)):
        work.note("the user of the session cookie is gone or inactive, so it is ignored")
        return None
    work.memory.logins[token] = login._replace(used=work.now)
    return _user(login.component, stored) if stored else SUPERUSER


def _log_access(work: Work, request: Request, name: str, user: User | None) -> None:
    fields = {
        "action": "authenticate",
        "principal": name,
        "roles": list(user.roles) if user else [],
        "ip": request.environ.get("REMOTE_ADDR") or "127.0.0.1",
    }
    work.memory.access.append(work.record(fields, user is not None))


def log_in(work: Work, request: Request, options: Options) -> Entrance:
    credentials, token = _credentials(request), request.cookie(_COOKIE)
    if token and (user := _resume(work, token)):
        if credentials and credentials[0] != user.name:
            work.note(f"the session cookie of {user.name} beats the credentials; see X-OpenIDM-NoSession")
        return Entrance(user, credentials is None)
    if credentials is None:
        if not options.anonymous or request.header("Authorization") is not None:
            raise _refusal(
                "the request has no X-OpenIDM-Username and X-OpenIDM-Password, Basic login or session"
            )
        return Entrance(_check(work, "anonymous", None))
    name, password = credentials
    request.user, user = name, None
    try:
        user = _check(work, name, password)
    finally:
        _log_access(work, request, name, user)
    if password is None or (request.header("X-OpenIDM-NoSession") or "").lower() == "true":
        return Entrance(user)
    # Not drawn from the seed: after a reset, an old cookie must not name a new session.
    token = secrets.token_urlsafe(24)
    remember(work.memory.logins, token, Login(user.component, user.id, work.now, work.now))
    return Entrance(user, headers=[("Set-Cookie", f"{_COOKIE}={token}; Path=/")])


def reauthenticates(work: Work, request: Request) -> bool:
    password = request.header("X-OpenIDM-Reauth-Password")
    return bool(password and not _wrong_password(work, work.user, password))


def serve_authentication(call: Call, segments: Sequence[str]) -> Response:
    if segments:
        raise call.unknown_path()
    if call.action("logout", "reauthenticate") == "logout":
        call.work.memory.logins.pop(call.request.cookie(_COOKIE) or "", None)
        return call.answer({"success": True}, headers=[("Set-Cookie", f"{_COOKIE}=; Path=/; Max-Age=0")])
    if not call.work.reauthenticates():
        raise denied(f"X-OpenIDM-Reauth-Password is missing, or is not the password of {call.work.user.name}")
    return call.answer({"reauthenticated": True})


def serve_info(call: Call, segments: Sequence[str]) -> Response:
    user = call.work.user
    match segments:
        case ["ping"]:
            return call.read({"state": "ACTIVE_READY", "shortDesc": "OpenIDM ready"})
        case ["login"]:
            grant = {"id": user.id, "component": user.component, "roles": user.roles}
            return call.read(
                {"authenticationId": user.name, "authorizationId": grant, "authorization": grant}
            )
    raise call.unknown_path()
