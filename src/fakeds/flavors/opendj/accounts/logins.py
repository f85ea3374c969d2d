"""Logging in under a password policy."""

from collections.abc import Sequence

from fakeds._support.options import AccountStatus
from fakeds.directory.access import Access
from fakeds.directory.accounts.authentication import bad_login, check_password, stored_passwords
from fakeds.directory.accounts.base import Accounts, Bearer, Login, PasswordChanges, Proof, Status
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import Cause, DirectoryError, PolicyError
from fakeds.directory.model.identity import LOCAL, SUPERUSER, Connection, Identity
from fakeds.directory.settings import Superuser
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.virtual import collective
from fakeds.flavors.opendj.accounts import state_updates
from fakeds.flavors.opendj.accounts.account_state import (
    END_TIME,
    FAILURES,
    LOCKED,
    RESET,
    AccountState,
    has_ended,
    is_disabled,
    is_set,
    state_of,
)
from fakeds.flavors.opendj.accounts.imported_passwords import imported_hash
from fakeds.flavors.opendj.accounts.password_changes import PolicyPasswordChanges
from fakeds.flavors.opendj.accounts.policy import PasswordPolicy
from fakeds.flavors.opendj.accounts.policy_subentries import policy_of, root_policy
from fakeds.flavors.opendj.accounts.set_status import StatusSetter
from fakeds.flavors.opendj.settings import settings_of

_PRIVILEGES = "ds-privilege-name"
_MANAGER_DNS = (DN("cn=Directory Manager,cn=Root DNs,cn=config"), DN("cn=Directory Manager"))
_STOCK_SUPERUSERS = (
    Superuser((SUPERUSER.dn,), yields_to_entry=True),
    Superuser(_MANAGER_DNS, yields_to_entry=True),
)


class PolicyAccounts(Accounts):
    """Accounts under password policies, with their privileges."""

    def superusers(self, directory: Directory) -> Sequence[Superuser]:
        settings = settings_of(directory)
        if settings.admin_dn is None:
            return _STOCK_SUPERUSERS + settings.root_users
        namesake = directory.get(settings.admin_dn)
        own = Superuser((settings.admin_dn,), stored_passwords(namesake) if namesake else ())
        return (own, *settings.root_users)

    def admin_dn(self, directory: Directory) -> DN:
        settings = settings_of(directory)
        usual = (settings.product.admin_dn, _MANAGER_DNS[1], SUPERUSER.dn)
        return settings.admin_dn or next((dn for dn in usual if not directory.get(dn)), _MANAGER_DNS[0])

    def log_in(
        self, directory: Directory, account: Entry, name: str, proof: Proof, connection: Connection | None
    ) -> Login:
        login = _stateless_login(directory, account, name, connection)
        if login is None:
            return _log_in(directory, directory.get(account.dn) or account, name, proof, connection)
        if isinstance(proof, str):
            check_password(account.get("userpassword"), name, proof)
        return login

    def check_superuser_bind(self, directory: Directory, name: str, connection: Connection) -> None:
        settings = settings_of(directory)
        if settings.product.has_superuser_entry:
            _check_is_secure(root_policy(settings), name, connection)

    def count_failure(self, directory: Directory, account: Entry) -> None:
        _count_failure(state_of(directory, account))

    def identity_of(
        self, directory: Directory, account: Entry, name: str, connection: Connection = LOCAL
    ) -> Identity:
        return _identity_of(directory, account, name, connection)

    def imported_hash(self, directory: Directory, account: Entry, stored: str) -> str:
        return imported_hash(directory, account, stored)

    def status(self, directory: Directory, account: Entry) -> Status:
        return state_of(directory, account).status()

    def set_status(self, directory: Directory, account: Entry, status: AccountStatus) -> None:
        StatusSetter(directory, account).set(status)

    def is_change_still_due(self, directory: Directory, account: Entry, bound: Identity) -> bool:
        return is_set(directory, account, RESET)

    def password_changes(self, access: Access) -> PasswordChanges:
        return PolicyPasswordChanges(access)


def _identity_of(directory: Directory, account: Entry, name: str, connection: Connection | None) -> Identity:
    """Return an account's identity. Its entry has the privileges that subentries give, as if stored."""
    privileges = collective.named(directory, account, _PRIVILEGES)
    if privileges != account.get(_PRIVILEGES):
        account = account.with_values({_PRIVILEGES: privileges})
    return Identity(name, account.dn, account, connection=connection or LOCAL)


def stored_passwords_of(state: AccountState) -> Values:
    """Return the passwords that a login is checked against."""
    stored = state.entry.get(state.policy.password_attribute)
    if stored or state.quirks.reads_one_password_attribute:
        return stored
    return stored_passwords(state.entry)


@cached
def _stateless_login(
    directory: Directory, account: Entry, name: str, connection: Connection | None
) -> Login | None:
    """Return the login of an account for which only the password is left to check; None for any other.

    Most accounts are such, and every REST request logs in anew.
    """
    if policy_of(directory, account, must_exist=True) is not settings_of(directory).product.default_policy:
        return None
    attributes = account.attributes
    if "userpassword" not in attributes or LOCKED in attributes or FAILURES in attributes:
        return None
    if is_disabled(directory, account) or collective.named(directory, account, END_TIME):
        return None
    return Login(_identity_of(directory, account, name, connection))


def _log_in(
    directory: Directory, account: Entry, name: str, proof: Proof, connection: Connection | None
) -> Login:
    """Apply an account's state and policy to a login, in the real server's order."""
    state = state_of(directory, account, must_exist=True)
    is_sasl = connection is not None and connection.auth_method.startswith("sasl")
    _check_before_password(state, name, connection, is_sasl=is_sasl)
    if isinstance(proof, str):
        _check_password_and_count(state, name, proof)
    _check_is_enabled(directory, account, name)
    _check_may_log_in_now(state, name, proof)
    if isinstance(proof, str):
        account = state_updates.record(state, state_updates.after_login(state, proof, is_sasl=is_sasl))
    identity = _identity_of(directory, account, name, connection)
    return _bound(state, identity) if connection else _over_rest(state, identity)


def _check_before_password(
    state: AccountState, name: str, connection: Connection | None, *, is_sasl: bool
) -> None:
    """Refuse a login whatever its password."""
    if is_sasl and is_disabled(state.directory, state.entry):
        _count_failure(state)
        _check_is_enabled(state.directory, state.entry, name)
    _check_is_secure(state.policy, name, connection)
    if not state.quirks.counts_failures_when_disabled:
        _check_is_enabled(state.directory, state.entry, name)


def _check_is_secure(policy: PasswordPolicy, name: str, connection: Connection | None) -> None:
    if policy.require_secure_authentication and connection and not connection.is_secure:
        raise bad_login(f"a login of {name} needs TLS, under {policy.dn}", cause=Cause.NEEDS_TLS)


def _check_may_log_in_now(state: AccountState, name: str, proof: Proof) -> None:
    """Refuse a locked account, and an expired password."""
    try:
        _check_is_unlocked(state, name, PolicyError.ACCOUNT_LOCKED)
        if proof is not Bearer.TOKEN:  # A token outlasts the expiry of the password that it was given for.
            _check_is_unexpired(state, name)
    except DirectoryError:
        if isinstance(proof, str):
            state_updates.settle_lock(state)
        raise


def _count_failure(state: AccountState) -> str:
    """Record a failed login unless the account is locked, and describe the count if there is one."""
    if not state.policy.lockout_failure_count:
        return ""
    if state.locked_for:
        state_updates.settle_lock(state)
        return ""
    return state_updates.count_failure(state)


def _check_is_enabled(directory: Directory, account: Entry, name: str) -> None:
    if is_disabled(directory, account):
        raise bad_login(f"the account of {name} is disabled", cause=Cause.ACCOUNT_DISABLED)
    if has_ended(directory, account):
        raise bad_login(
            f"the account of {name} has passed its ds-pwp-account-expiration-time",
            cause=Cause.ACCOUNT_EXPIRED,
        )


def _check_is_unlocked(state: AccountState, name: str, policy_error: PolicyError | None) -> None:
    if lock := state.lock:
        raise bad_login(
            f"the account of {name} {lock}, under {state.policy.dn}", policy_error, cause=Cause.ACCOUNT_LOCKED
        )


def _check_is_unexpired(state: AccountState, name: str) -> None:
    if state.expires_in <= 0 and not state.grace_logins_left:
        grace = " and its grace logins are used up" if state.policy.grace_login_count else ""
        why = f"the password of {name} has expired{grace}, under {state.policy.dn}"
        raise bad_login(why, PolicyError.PASSWORD_EXPIRED, cause=Cause.PASSWORD_EXPIRED)


def _check_password_and_count(state: AccountState, name: str, password: str) -> None:
    """Refuse a wrong password, and count it unless the account is locked. Its client learns no state."""
    try:
        check_password(stored_passwords_of(state), name, password)
    except DirectoryError as error:
        count = _count_failure(state) if stored_passwords_of(state) else ""
        why = f"{error.why} ({count})" if count else error.why
        # The right password would have failed too, which is what the journal should say.
        _check_is_enabled(state.directory, state.entry, name)
        _check_is_unlocked(state, name, None)
        raise bad_login(why, cause=error.cause) from None


def _bound(state: AccountState, identity: Identity) -> Login:
    """Return the outcome of an LDAP bind. `state` is that from before it."""
    held = identity._replace(must_change_password=True)
    if state.expires_in <= 0:
        return Login(held, None, state.grace_logins_left - 1, PolicyError.PASSWORD_EXPIRED)
    if state.must_change:
        return Login(held, state.warning, None, PolicyError.CHANGE_AFTER_RESET)
    return Login(identity, state.warning)


def _over_rest(state: AccountState, identity: Identity) -> Login:
    """Return the outcome of a REST login. Directory Services up to 7.4 forgets force-change-on-add here."""
    is_due = state.policy.force_change_on_reset and state.must_change
    is_held = is_due and not state.quirks.holds_only_modifies_over_rest
    return Login(identity._replace(must_change_password=is_held))
