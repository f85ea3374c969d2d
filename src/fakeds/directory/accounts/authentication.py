"""Logging in. Every login of every protocol ends in `authenticate()`."""

from collections.abc import Sequence
from enum import Enum, auto

from fakeds._support.hints import shorten
from fakeds.directory.accounts import passwords
from fakeds.directory.accounts.account_state import (
    FAILURES,
    GRACE_USES,
    LOCKED,
    WARNED,
    AccountState,
    has_ended,
    is_disabled,
)
from fakeds.directory.accounts.policy import OPENDJ_POLICY
from fakeds.directory.accounts.policy_subentries import policy_of
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import equal
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD, Identity
from fakeds.directory.operations.search import search
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.directory.virtual import collective

_PRIVILEGES = "ds-privilege-name"
_USERS_BY_NAME = Table[tuple[str, str], list[Entry]]("users by name")


class Bearer(Enum):
    """Stands in for a password when the caller has shown a token, a cookie or an API key."""

    TOKEN = auto()


Proof = str | Bearer | None
"""A password; `Bearer.TOKEN`; or None for `FakeDS.client(user)`, which skips the password check alone."""


def bad_login(why: str) -> DirectoryError:
    """Return the error for a failed login. The client is never told what was wrong."""
    return DirectoryError(Result.INVALID_CREDENTIALS, "", why)


def authenticate(directory: Directory, account: Entry | None, name: str, proof: Proof) -> Identity:
    """Log in as an account, or with None as the superuser. Raises DirectoryError.

    This applies the account's state and password policy, and records a success or a failure in its entry.
    Call it outside any transaction that a refusal would undo, or the failure is not counted.
    `name` is what the caller gave, for the reasons.
    """
    if account is None:
        if isinstance(proof, str) and proof != SUPERUSER_PASSWORD:
            raise bad_login(f"the password is wrong for {name}")
        return SUPERUSER
    if is_disabled(directory, account):
        raise bad_login(f"the account of {name} is disabled")
    if has_ended(directory, account):
        raise bad_login(f"the account of {name} has passed its ds-pwp-account-expiration-time")

    policy = policy_of(directory, account)
    has_state = policy is not OPENDJ_POLICY or LOCKED in account.attributes
    must_change = False
    if has_state and (current := directory.get(account.dn)):
        state = AccountState(directory, current, policy)
        account = _apply_policy(directory, state, name, proof)
        # Up to 7.4, a REST login is not held to force-change-on-add.
        must_change = policy.force_change_on_reset and state.must_change
    elif isinstance(proof, str):
        check_password(account, name, proof)
    return Identity(name, account.dn, _with_privileges(directory, account), must_change_password=must_change)


def authenticate_by_name(
    directory: Directory, name: str, proof: Proof, found: Sequence[Entry] | None = None
) -> Identity:
    """Log in by uid, or as the one entry that was `found` for the name.

    An entry whose uid is `admin` and the superuser each keep their password.
    """
    if found is None:
        found = find_users(directory, name)
    if len(found) > 1:
        raise bad_login(f"the user name {name} is ambiguous: {found[0].dn} and {found[1].dn} have that uid")
    if name.lower() == SUPERUSER.name and (not found or proof in (None, SUPERUSER_PASSWORD)):
        return authenticate(directory, None, SUPERUSER.name, proof)
    if not found:
        raise bad_login(f"there is no user {shorten(name)!r}: no entry has that uid")
    return authenticate(directory, found[0], name, proof)


def authenticate_by_dn(directory: Directory, dn: DN, proof: Proof) -> Identity:
    """Log in as the entry with this DN, or as the superuser."""
    if dn == SUPERUSER.dn:
        return authenticate(directory, None, SUPERUSER.name, proof)
    entry = directory.get(dn)
    if entry is None:
        raise no_such_account(dn)
    return authenticate(directory, entry, dn.text, proof)


def no_such_account(dn: DN) -> DirectoryError:
    """Return the error for a login as a DN that has no entry."""
    return bad_login(f"there is no user {shorten(dn.text)!r}: no entry has that DN")


def find_users(directory: Directory, name: str, id_attribute: str = "uid") -> list[Entry]:
    """Return the entries with this uid, in any branch. `id_attribute` is for data that has no uid."""
    known = directory.cache[_USERS_BY_NAME]
    if found := known.get((name, id_attribute)):
        return found
    found = list(search(directory, ROOT, "sub", equal("uid", name)))
    if not found and id_attribute != "uid":
        found = list(search(directory, ROOT, "sub", equal(id_attribute, name)))
    if found:  # Unknown names may be huge, so they stay out of the cache.
        known[name, id_attribute] = found
    return found


def has_password(entry: Entry, password: str) -> bool:
    """Tell whether this is the entry's password. It is no login: use it to choose among namesakes."""
    return bool(password) and any(passwords.verify(stored, password) for stored in entry.get("userpassword"))


def check_password(entry: Entry, name: str, password: str) -> None:
    """Raise a DirectoryError that says why, unless this is the entry's password. It counts no failure."""
    if has_password(entry, password):
        return
    stored = entry.get("userpassword")
    if not stored:
        raise bad_login(f"{name} has no password")
    if not any(map(passwords.is_supported, stored)):
        scheme = passwords.scheme_of(stored[0])
        raise bad_login(f"the password of {name} has the scheme {scheme}, which is not emulated")
    raise bad_login(f"the password is wrong for {name}")


def _with_privileges(directory: Directory, account: Entry) -> Entry:
    """Return the entry with the privileges that subentries give it, as if they were stored."""
    privileges = collective.named(directory, account, _PRIVILEGES)
    if privileges == account.get(_PRIVILEGES):
        return account
    return Entry(account.dn, {**account.attributes, _PRIVILEGES: privileges}, account.serial)


def _apply_policy(directory: Directory, state: AccountState, name: str, proof: Proof) -> Entry:
    """Check the lock, the password and its expiry, and return the entry as it is after the login."""
    policy = state.policy
    if lock := state.lock:
        raise bad_login(f"the account of {name} {lock}, under {policy.dn}")
    if isinstance(proof, str):
        try:
            check_password(state.entry, name, proof)
        except DirectoryError as error:
            if not policy.lockout_failure_count:
                raise
            raise bad_login(f"{error.why} ({_count_failure(directory, state)})") from None
    # A token outlasts the expiry of the password that it was given for.
    if state.expires_in <= 0 and not state.grace_logins_left and proof is not Bearer.TOKEN:
        grace = " and its grace logins are used up" if policy.grace_login_count else ""
        raise bad_login(f"the password of {name} has expired{grace}, under {policy.dn}")
    return _record_success(directory, state) if isinstance(proof, str) else state.entry


def _count_failure(directory: Directory, state: AccountState) -> str:
    """Record a failed login, lock the account at the policy's limit, and describe the count."""
    failures = state.with_now(state.failures)
    limit = state.policy.lockout_failure_count
    is_locked = len(failures) >= limit
    _record(directory, state.entry, {FAILURES: failures, LOCKED: state.with_now() if is_locked else ()})
    count = f"failure {len(failures)} of {limit}"
    return f"{count}, so the account is now locked" if is_locked else count


def _record_success(directory: Directory, state: AccountState) -> Entry:
    entry = state.entry
    changes: dict[str, Values] = {FAILURES: (), LOCKED: ()}
    if state.expires_in <= 0:
        changes[GRACE_USES] = state.with_now(entry.get(GRACE_USES))
    elif state.is_due_a_warning and WARNED not in entry.attributes:
        changes[WARNED] = state.with_now()
    if name := state.policy.last_login_time_attribute:
        changes[directory.schema.attribute(name).key] = (directory.timestamp(),)
    return _record(directory, entry, changes)


def _record(directory: Directory, entry: Entry, changes: dict[str, Values]) -> Entry:
    """Store what a login did to an account. It is no client's write, so it leaves no stamp."""
    if all(entry.get(key) == values for key, values in changes.items()):
        return entry
    draft = Draft(directory.schema, entry)
    for key, values in changes.items():
        draft.set(key, *values)
    recorded = draft.finish()
    directory.tree.replace(entry, recorded)
    return recorded
