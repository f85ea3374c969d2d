"""Who is calling: credentials, the session cookie, `authentication` and `info`."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.options import Options
from fakeds.dialects.openidm.api.requests import ApiRequest
from fakeds.dialects.openidm.storage.stock import ADMIN
from fakeds.dialects.openidm.storage.store import INTERNAL_USERS, USERS, Json, read_object, role_list
from fakeds.dialects.openidm.unit_of_work import SUPERUSER, UnitOfWork, User, denied
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.tokens import Ending
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError
from fakeds.http.credentials import set_cookie
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request, Response

_COOKIE = "session-jwt"
_AUDIENCE = "openidm"
# A session still works at exactly 120 minutes, and a token ends at the moment that it is given.
_LIFETIME = timedelta(minutes=120) + timedelta.resolution
_MAX_IDLE = timedelta(minutes=30)
_WHY_IGNORED = {
    Ending.LOGGED_OUT: "the session cookie is unknown, or its session has ended, so it is ignored",
    Ending.EXPIRED: "the session cookie has expired: it lasts 120 minutes, or 30 without a request",
    Ending.ACCOUNT_GONE: "the user of the session cookie is gone or inactive, so it is ignored",
}


class Account(NamedTuple):
    """An internal user, a managed user or the superuser."""

    user: User
    entry: Entry | None = None
    """None for the superuser."""
    is_active: bool = True


class Login(NamedTuple):
    """How a request has logged in."""

    account: Account
    is_by_cookie_alone: bool = False
    headers: Sequence[tuple[str, str]] = ()
    """For the response: the cookie of a new session."""


def _unauthorized(why: str) -> HttpError:
    return HttpError(401, "Access Denied", why)


def _stored_account(component: str, stored: Json, entry: Entry) -> Account:
    name = stored["_id"] if component == INTERNAL_USERS else str(stored.get("userName"))
    roles = tuple(role_list(stored.get("roles")))
    user = User(name, stored["_id"], component, roles, is_admin=ADMIN in roles)
    is_inactive = component == USERS and stored.get("accountStatus") == "inactive"
    return Account(user, entry, is_active=not is_inactive)


def _stored_accounts_named(work: UnitOfWork, name: str) -> Iterator[Account]:
    """Yield the internal user with this id, then the managed users with this userName."""
    if entry := work.store.entry(INTERNAL_USERS, name):
        yield _stored_account(INTERNAL_USERS, read_object(entry), entry)
    for stored in work.store.having(USERS, "userName", name):
        entry = work.store.entry(USERS, stored["_id"])
        if entry and stored["userName"] == name:
            yield _stored_account(USERS, stored, entry)


def roles_of(work: UnitOfWork, name: str) -> Sequence[object]:
    """Return the roles of the stored user with this name. An unknown name has none."""
    account = next(_stored_accounts_named(work, name), None)
    return account.user.roles if account else ()


def _why_refused(work: UnitOfWork, account: Account, password: str | None) -> str | None:
    """Try to log in as an account. Return why it is refused, or None if it succeeds."""
    name = account.user.name
    if not account.is_active:
        return f"the accountStatus of {name} is inactive"
    try:
        authentication.authenticate(work.directory, account.entry, name, password)
    except DirectoryError as error:
        return error.why
    return None


def _why_unknown(work: UnitOfWork, name: str) -> str:
    why = f"no internal user has the id {shorten(name)!r}, and no managed user has that userName"
    if name and authentication.find_users(work.directory, name):
        why += "; a directory entry has that uid, but entries cannot log in to OpenIDM"
    return why


def _authenticate(work: UnitOfWork, name: str, password: str | None) -> Account:
    """Return the first account of this name that accepts the password. None skips the password check."""
    why = None
    for account in _stored_accounts_named(work, name):
        why = _why_refused(work, account, password)
        if why is None:
            return account
    if name == SUPERUSER.name:
        superuser = Account(SUPERUSER)
        why_not_superuser = _why_refused(work, superuser, password)
        if why_not_superuser is None:
            return superuser
        why = why or why_not_superuser
    raise _unauthorized(why or _why_unknown(work, name))


def _credentials(request: Request) -> tuple[str, str | None] | None:
    """Return the name and password that a request gives. `FakeDS.client(user)` gives no password."""
    name = request.header("X-OpenIDM-Username")
    password = request.header("X-OpenIDM-Password")
    if name is not None and password is not None:
        return name, password
    if basic := request.basic_credentials():
        return basic
    if name is not None:
        return name, ""
    if request.acting_as is not None:
        return request.acting_as, None
    return None


def _resume_session(work: UnitOfWork, cookie: str) -> Account | None:
    """Return the account of a session cookie, or note why the cookie is ignored and return None."""
    token = work.tokens.use(_AUDIENCE, cookie)
    ending = token.ending if token else Ending.LOGGED_OUT
    if token and ending is None:
        if token.serial is None:
            return Account(SUPERUSER)
        if entry := work.tokens.account_of(token):
            account = _stored_account(token.subject, read_object(entry), entry)
            if account.is_active:
                return account
        work.tokens.end(cookie, Ending.ACCOUNT_GONE)
    work.note(_WHY_IGNORED[ending or Ending.ACCOUNT_GONE])
    return None


def _log_access(work: UnitOfWork, request: Request, name: str, user: User | None) -> None:
    fields = {
        "action": "authenticate",
        "principal": name,
        "roles": list(user.roles) if user else [],
        "ip": request.environ.get("REMOTE_ADDR") or "127.0.0.1",
    }
    work.state.access.append(work.audit_record(fields, is_success=user is not None))


def _log_in_by_name(work: UnitOfWork, request: Request, name: str, password: str | None) -> Login:
    request.user = name
    try:
        account = _authenticate(work, name, password)
    except HttpError:
        _log_access(work, request, name, user=None)
        raise
    _log_access(work, request, name, account.user)
    declines_session = (request.header("X-OpenIDM-NoSession") or "").lower() == "true"
    if password is None or declines_session:
        return Login(account)
    cookie = work.tokens.issue(
        _AUDIENCE,
        account.entry,
        subject=account.user.component,
        expires=work.now + _LIFETIME,
        max_idle=_MAX_IDLE,
    )
    return Login(account, headers=[set_cookie(_COOKIE, cookie)])


def log_in(work: UnitOfWork, request: Request, options: Options) -> Login:
    """Log a request in by its cookie, by its credentials or as `anonymous`, in that order, or raise a 401.

    Call it before the request's transaction, which a refusal undoes.
    """
    credentials = _credentials(request)
    cookie = request.cookie(_COOKIE)
    account = _resume_session(work, cookie) if cookie else None
    if account:
        name = account.user.name
        if credentials and credentials[0] != name:
            work.note(f"the session cookie of {name} beats the credentials; see X-OpenIDM-NoSession")
        return Login(account, is_by_cookie_alone=credentials is None)
    if credentials is not None:
        return _log_in_by_name(work, request, *credentials)
    if options.anonymous and request.authorization is None:
        return Login(_authenticate(work, "anonymous", password=None))
    raise _unauthorized(
        "the request has no X-OpenIDM-Username and X-OpenIDM-Password, Basic login or session"
    )


def reauthenticate(work: UnitOfWork, request: Request, account: Account) -> bool:
    """Tell whether the request repeats the account's password. Call it before the request's transaction."""
    password = request.header("X-OpenIDM-Reauth-Password")
    return bool(password) and _why_refused(work, account, password) is None


def _log_out(request: ApiRequest) -> Response:
    tokens = request.work.tokens
    cookie = request.http.cookie(_COOKIE)
    # The lookup keeps a logout from ending another dialect's token.
    if cookie and tokens.use(_AUDIENCE, cookie):
        tokens.end(cookie)
    return request.respond({"success": True}, headers=[set_cookie(_COOKIE, "", max_age=0)])


def serve_authentication(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle the actions of `authentication`."""
    if segments:
        raise request.unknown_path()
    if request.action("logout", "reauthenticate") == "logout":
        return _log_out(request)
    if not request.work.is_reauthenticated:
        name = request.work.user.name
        raise denied(f"X-OpenIDM-Reauth-Password is missing, or is not the password of {name}")
    return request.respond({"reauthenticated": True})


def serve_info(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle `info/ping` and `info/login`."""
    user = request.work.user
    match segments:
        case ["ping"]:
            return request.respond_read_only({"state": "ACTIVE_READY", "shortDesc": "OpenIDM ready"})
        case ["login"]:
            grant = {"id": user.id, "component": user.component, "roles": user.roles}
            login = {"authenticationId": user.name, "authorizationId": grant, "authorization": grant}
            return request.respond_read_only(login)
    raise request.unknown_path()
