"""Logging in, and putting an account into a state."""

from collections.abc import Sequence
from contextlib import suppress

from fakeds._support.errors import OptionError
from fakeds._support.hints import shorten
from fakeds._support.options import AccountStatus
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.base import Accounts, Login, Proof, Status
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, ParseError
from fakeds.directory.model.identity import LOCAL, OWNER, Connection, Identity, anonymous_on
from fakeds.directory.operations.session import Session
from fakeds.directory.settings import Superuser
from fakeds.directory.storage.directory import Directory, cached
from fakeds.flavors.ad import flags
from fakeds.flavors.ad.accounts.login_names import accounts_named, why_unknown
from fakeds.flavors.ad.accounts.passwords import is_admin_password, is_password_of
from fakeds.flavors.ad.accounts.state import AccountState
from fakeds.flavors.ad.domain import ADMINISTRATOR, CONTROLLER_NAME, domain_of, with_relative_id
from fakeds.flavors.ad.errors import BAD_CREDENTIALS, LoginError
from fakeds.flavors.ad.names import principal_name
from fakeds.flavors.ad.times import DAY, HOUR, NEVER, format_ticks

_OLD_PASSWORD_PERIOD = HOUR
_EMPTY_PASSWORD = (
    "the password is empty, so the bind succeeds for any name, and the connection is anonymous; "
    "an application must refuse an empty password itself"
)


def simple_bind(directory: Directory, name: str, password: str, connection: Connection) -> Login:
    """Log in with a name in any of its forms."""
    if not password:
        return Login(anonymous_on(connection), surprise=_EMPTY_PASSWORD if name else "")
    connection = connection._replace(auth_method="simple")
    with suppress(ParseError):
        dn = DN(name)
        if authentication.find_superuser(directory, dn):
            return authentication.bind(directory, dn, password, connection)
    found = accounts_named(directory, name)
    if not found:
        raise LoginError(BAD_CREDENTIALS, Cause.UNKNOWN_USER, why_unknown(directory, name))
    if len(found) > 1:
        why = f"the name {shorten(name)!r} is ambiguous: {found[0].dn} and {found[1].dn} have it"
        raise LoginError(BAD_CREDENTIALS, Cause.AMBIGUOUS_USER, why)
    return directory.flavor.accounts.log_in(directory, found[0], name, password, connection)


def _check_password(directory: Directory, state: AccountState, name: str, password: str) -> str:
    """Refuse a wrong password, and count it. Return why it is let in, if it is the previous one."""
    account = state.account
    if is_password_of(directory, account, password):
        return ""
    until = state.password_set_at + _OLD_PASSWORD_PERIOD
    if state.now < until and state.had_password(password, 1):
        return (
            f"{name} has a new password, but the previous one works for an hour, until {format_ticks(until)}"
        )
    consequence = state.record_failed_login(password)
    if "unicodepwd" not in account.attributes and account.dn not in authentication.admin(directory).dns:
        why = f"{name} has no password (an export has none); set its unicodePwd"
        raise LoginError(BAD_CREDENTIALS, Cause.NO_PASSWORD, why)
    raise LoginError(
        BAD_CREDENTIALS, Cause.WRONG_PASSWORD, f"the password is wrong for {name}; {consequence}"
    )


def _check_state(state: AccountState, name: str) -> None:
    """Refuse an account for what only someone with its password is told."""
    if state.is_disabled:
        why = f"the account of {name} is disabled: its userAccountControl, {state.control}, has the bit 2"
        raise LoginError(0x533, Cause.ACCOUNT_DISABLED, why)
    if state.has_ended:
        why = f"the account of {name} expired at {format_ticks(state.ends_at)}, by accountExpires"
        raise LoginError(0x701, Cause.ACCOUNT_EXPIRED, why)
    if state.must_change:
        why = f"{name} must change their password before they log in: pwdLastSet is 0"
        raise LoginError(0x773, Cause.PASSWORD_MUST_CHANGE, why)
    if state.has_password_expired:
        expiry = format_ticks(state.password_expires_at)
        why = f"the password of {name} expired at {expiry}, by pwdLastSet and the domain's maxPwdAge"
        raise LoginError(0x532, Cause.PASSWORD_EXPIRED, why)
    workstations = state.account.first("userworkstations")
    if workstations and CONTROLLER_NAME not in workstations.upper().split(","):
        why = f"a bind is a login at {CONTROLLER_NAME}, which the userWorkstations of {name} do not list"
        raise LoginError(0x531, Cause.OTHER, why)
    if not state.is_within_hours:
        raise LoginError(
            0x530, Cause.OTHER, f"the logonHours of {name} do not allow {format_ticks(state.now)}"
        )


def _values_for(state: AccountState, status: AccountStatus) -> dict[str, int]:
    """Return what an account in a state stores."""
    expiring = state.control & ~flags.PASSWORD_NEVER_EXPIRES
    if status == "disabled":
        return {"userAccountControl": state.control | flags.DISABLED}
    if status == "locked":
        failures = max(state.policy.lockout_threshold, 0)
        return {"lockoutTime": state.now, "badPasswordTime": state.now, "badPwdCount": failures}
    if status == "expired":
        return {"accountExpires": state.now - DAY}
    if status == "must_change":
        return {"userAccountControl": expiring, "pwdLastSet": 0}
    if status == "password_expired":
        if state.policy.max_age >= state.now - DAY:
            raise OptionError("no password expires in this domain; first give the domain's entry a maxPwdAge")
        return {"userAccountControl": expiring, "pwdLastSet": state.now - state.policy.max_age - DAY}
    values = {"userAccountControl": state.control & ~flags.DISABLED}
    if state.unlocks_at:
        values["lockoutTime"] = 0
    if state.has_ended:
        values["accountExpires"] = NEVER
    if state.has_password_expired:
        values["pwdLastSet"] = state.now
    return values


@cached
def _superusers(directory: Directory) -> Sequence[Superuser]:
    dn = directory.settings.admin_dn
    if dn is None:
        administrator = with_relative_id(directory, ADMINISTRATOR)
        dn = administrator.dn if administrator else domain_of(directory).below("CN=Administrator,CN=Users")
    return [Superuser((dn,), (), yields_to_entry=True)]


class DomainAccounts(Accounts):
    """The accounts of a domain. The superuser is its Administrator."""

    password_keys = ("unicodepwd",)

    def superusers(self, directory: Directory) -> Sequence[Superuser]:
        return _superusers(directory)

    def log_in(
        self, directory: Directory, account: Entry, name: str, proof: Proof, connection: Connection | None
    ) -> Login:
        state = AccountState(directory, account)
        surprise = ""
        # The option's password always works, so that no export or clock shuts a test out of its own domain.
        if not (isinstance(proof, str) and is_admin_password(directory, account, proof)):
            if state.is_locked:
                raise LoginError(0x775, Cause.ACCOUNT_LOCKED, f"the account of {name} {state.lock}")
            if isinstance(proof, str):
                surprise = _check_password(directory, state, name, proof)
            _check_state(state, name)
        if isinstance(proof, str):
            state.record_success()
        return Login(self.identity_of(directory, state.account, name, connection or LOCAL), surprise=surprise)

    def identity_of(
        self, directory: Directory, account: Entry, name: str, connection: Connection = LOCAL
    ) -> Identity:
        is_bind = connection.auth_method == "simple"
        shown = principal_name(directory, account) if is_bind else None
        return Identity(shown or name, account.dn, account, connection=connection)

    def status(self, directory: Directory, account: Entry) -> Status:
        return AccountState(directory, account).status() if "user" in account.classes else Status()

    def set_status(self, directory: Directory, account: Entry, status: AccountStatus) -> None:
        if "user" not in account.classes:
            raise OptionError(f"{account.dn} is no user or computer, so it has no account")
        values = _values_for(AccountState(directory, account), status)
        changes = [Modification("replace", name, [str(value)]) for name, value in values.items()]
        Session(directory, OWNER).modify(account.dn, changes)
