"""Who is calling, and whether they may: logon, its cookie, Basic, and the Security role."""

from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.options import Options
from fakeds.dialects.planningspace.fields import Field, parse_boolean
from fakeds.dialects.planningspace.links import why_lacks_role
from fakeds.dialects.planningspace.records import ADMINISTRATOR, SECURITY, USERS
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.directory.accounts import authentication, passwords
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD
from fakeds.directory.model.times import format_iso
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Request, Response

COOKIE = "PlanningSpaceSession"
_MOST_SESSIONS = 10_000
_WINDOWS = Field("useWindowsAuthentication", parse_boolean, False)


class Caller(NamedTuple):
    user: Entity | None
    """None for the superuser, who is no user of the tenant."""


def _refused(why: str) -> HttpError:
    return HttpError(401, "The request is not authenticated", why)


class Logins:
    """Kept outside the directory, so that a logon is not a change to the data."""

    def __init__(self) -> None:
        self._sessions: dict[str, int | None] = {}
        self.last_logins: dict[int, str] = {}

    def copy(self) -> "Logins":
        other = Logins()
        other._sessions, other.last_logins = dict(self._sessions), dict(self.last_logins)
        return other

    def log_on(self, tenant: Tenant, request: Request, body: Any) -> Response:
        if not isinstance(body, dict):
            raise bad_request('the body of a logon must be an object: {"useWindowsAuthentication": true}')
        members = {name.lower(): value for name, value in body.items()}
        uses_windows = _WINDOWS.value_from(members.pop(_WINDOWS.name.lower(), None))
        if members and not uses_windows:
            raise not_emulated(
                "a logon with credentials in its body, as its form is not published; use Basic"
            )
        caller = _by_header(tenant, request) or _by_client(tenant, request)
        if caller is None:
            if not uses_windows:
                raise _refused("the logon has neither useWindowsAuthentication nor Basic credentials")
            request.notes.append("there is no Windows login here, so this logs on the Administrator")
            caller = _by_id(tenant, request, ADMINISTRATOR)
        number = caller.user.id if caller.user else None
        # A restore rewinds the random bytes; with the id, an old cookie never names someone else.
        token = f"{number or 0}.{tenant.directory.random_bytes(16).hex()}"
        self._sessions[token] = number
        if len(self._sessions) > _MOST_SESSIONS:
            del self._sessions[next(iter(self._sessions))]
        if number:
            self.last_logins[number] = format_iso(tenant.directory.clock.now().replace(microsecond=0))
        return Response(200, headers=[("Set-Cookie", f"{COOKIE}={token}; Path=/; HttpOnly")])

    def _identify(self, tenant: Tenant, request: Request) -> Caller | None:
        if caller := _by_header(tenant, request):
            return caller
        token = request.cookie(COOKIE)
        if token in self._sessions:
            return _by_id(tenant, request, self._sessions[token])
        caller = _by_client(tenant, request)
        if caller is None and token is not None:
            raise _refused("the session cookie is unknown: a reset, a restore or a restart ends sessions")
        return caller

    def admit(self, tenant: Tenant, request: Request, options: Options) -> Entity | None:
        """The calling user, if they may manage the tenant."""
        caller = self._identify(tenant, request)
        if caller is None and not options.anonymous:
            raise _refused("the request has neither the cookie of a logon nor Basic credentials")
        user = caller.user if caller else None
        if options.access_control and (user or not caller):
            lack = why_lacks_role(tenant, user, SECURITY) if user else "it is in no workgroup"
            if lack:
                why = f"{request.user or 'the anonymous user'} lacks the role Security: {lack}"
                raise HttpError(403, "This request needs the role Security", why)
        return user


def _by_header(tenant: Tenant, request: Request) -> Caller | None:
    if credentials := request.basic_credentials():
        return _by_name(tenant, request, *credentials)
    header = request.header("Authorization")
    if header is None:
        return None
    if header.lower().startswith(("bearer ", "negotiate ", "ntlm ")):
        raise not_emulated(f"{header.partition(' ')[0]} authentication; log on, or use Basic")
    raise _refused("the Authorization header is not Basic with the base64 of logOnId:apiKey")


def _by_client(tenant: Tenant, request: Request) -> Caller | None:
    return None if request.acting_as is None else _by_name(tenant, request, request.acting_as, None)


def _by_id(tenant: Tenant, request: Request, number: int | None) -> Caller:
    if number is None:
        request.user = SUPERUSER.name
        return Caller(None)
    user = tenant.find(USERS, number)
    if user is None:
        raise _refused(f"user {number} no longer exists")
    request.user = tenant.name_of(user)
    return _check(tenant, request, user, None)


def _by_name(tenant: Tenant, request: Request, name: str, secret: str | None) -> Caller:
    request.user = name
    users = tenant.users_named(name)
    if name.lower() == SUPERUSER.name and secret in (None, SUPERUSER_PASSWORD):
        return Caller(None)
    if not users:
        if name.lower() == SUPERUSER.name:
            raise _refused(f"the password is wrong for {name}")
        raise _refused(f"no user under {tenant.layout.people} has the logOnId {shorten(name)!r}")
    # A person may share the built-in account's name. Each keeps their own password.
    try:
        return _check(tenant, request, users[0], secret)
    except HttpError:
        if secret is None or len(users) == 1:
            raise
        return _check(tenant, request, users[1], secret)


def _check(tenant: Tenant, request: Request, user: Entity, secret: str | None) -> Caller:
    key, name = user.data.get("apiKey"), tenant.name_of(user)
    if tenant.is_locked(user.entry):
        raise _refused(f"the account of {name} is locked")
    password = None if secret and isinstance(key, str) and passwords.verify(key, secret) else secret
    try:
        authentication.authenticate(
            tenant.directory, user.entry, name, authentication.Bearer.TOKEN if password is None else password
        )
    except DirectoryError as error:
        raise _refused(error.why) from None
    if password:
        request.notes.append("Basic is accepted with a password; a real server wants the user's API key")
    return Caller(user)
