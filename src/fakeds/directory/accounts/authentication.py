"""Logging in, and the state of an account."""

from collections.abc import Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.directory.accounts import passwords
from fakeds.directory.accounts.account_state import DISABLED as DISABLED
from fakeds.directory.accounts.account_state import (
    FAILURES,
    GRACE_USES,
    LOCKED,
    WARNED,
    AccountState,
    has_ended,
    is_set,
)
from fakeds.directory.accounts.policy import OPENDJ_POLICY
from fakeds.directory.accounts.policy_subentries import policy_of
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import equal
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD, Identity
from fakeds.directory.operations.search import search
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.directory.virtual import collective

_PRIVILEGES = "ds-privilege-name"


def bad_login(why: str) -> DirectoryError:
    """The client is never told what was wrong."""
    return DirectoryError(Result.INVALID_CREDENTIALS, "", why)


def is_disabled(directory: Directory, entry: Entry) -> bool:
    return is_set(directory, entry, DISABLED)


def state_of(directory: Directory, entry: Entry) -> AccountState:
    return AccountState(directory, entry, policy_of(directory, entry))


def usability(directory: Directory, entry: Entry) -> dict[str, Any]:
    """Whether the account can be used, as the `accountUsability` action puts it."""
    return state_of(directory, entry).usability()


def check_password(entry: Entry, name: str, password: str) -> None:
    stored = entry.get("userpassword")
    if password and any(passwords.verify(each, password) for each in stored):
        return
    if not stored:
        raise bad_login(f"{name} has no password")
    if not any(map(passwords.is_supported, stored)):
        raise bad_login(
            f"the password of {name} has the scheme {passwords.scheme_of(stored[0])}, which is not emulated"
        )
    raise bad_login(f"the password is wrong for {name}")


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


def _count_failure(directory: Directory, state: AccountState) -> str:
    """Gives what to add to the reason."""
    failures, limit = state.with_now(state.failures), state.policy.lockout_failure_count
    is_locked = len(failures) >= limit
    _record(directory, state.entry, {FAILURES: failures, LOCKED: state.with_now() if is_locked else ()})
    return f" (failure {len(failures)} of {limit}{', so the account is now locked' * is_locked})"


def _note_success(directory: Directory, state: AccountState) -> Entry:
    entry = state.entry
    changes: dict[str, Values] = {FAILURES: (), LOCKED: ()}
    if state.expires_in <= 0:
        changes[GRACE_USES] = state.with_now(entry.get(GRACE_USES))
    elif state.is_due_a_warning and WARNED not in entry.attributes:
        changes[WARNED] = state.with_now()
    if name := state.policy.last_login_time_attribute:
        changes[directory.schema.attribute(name).key] = (directory.timestamp(),)
    return _record(directory, entry, changes)


def _pass_policy(
    directory: Directory, state: AccountState, name: str, password: str | None, has_token: bool
) -> Entry:
    """The entry as it is after the login."""
    policy = state.policy
    if lock := state.lock:
        raise bad_login(f"the account of {name} {lock}, under {policy.dn}")
    if password is not None:
        try:
            check_password(state.entry, name, password)
        except DirectoryError as error:
            if not policy.lockout_failure_count:
                raise
            raise bad_login(error.why + _count_failure(directory, state)) from None
    if state.expires_in <= 0 and not state.grace_logins_left and not has_token:
        spent = " and its grace logins are used up" * bool(policy.grace_login_count)
        raise bad_login(f"the password of {name} has expired{spent}, under {policy.dn}")
    return state.entry if password is None else _note_success(directory, state)


def log_in_entry(
    directory: Directory, entry: Entry, name: str, password: str | None, *, has_token: bool = False
) -> Identity:
    """A password of None skips that check alone: for `FakeDS.client(user)`, tokens and cookies.

    `has_token` lets a login outlast its password's expiry. Call this outside any transaction that a
    refusal would undo, or a failure is not counted.
    """
    if is_disabled(directory, entry):
        raise bad_login(f"the account of {name} is disabled")
    if has_ended(directory, entry):
        raise bad_login(f"the account of {name} has passed its ds-pwp-account-expiration-time")
    policy, must_change = policy_of(directory, entry), False
    if (policy is not OPENDJ_POLICY or LOCKED in entry.attributes) and (current := directory.get(entry.dn)):
        state = AccountState(directory, current, policy)
        entry = _pass_policy(directory, state, name, password, has_token)
        # Up to 7.4, a REST login is not held to force-change-on-add.
        must_change = policy.force_change_on_reset and state.must_change
    elif password is not None:
        check_password(entry, name, password)
    privileges = collective.named(directory, entry, _PRIVILEGES)
    if privileges != entry.get(_PRIVILEGES):
        entry = Entry(entry.dn, {**entry.attributes, _PRIVILEGES: privileges}, entry.serial)
    return Identity(name, entry.dn, entry, must_change_password=must_change)


def _log_in_superuser(password: str | None) -> Identity:
    if password not in (None, SUPERUSER_PASSWORD):
        raise bad_login(f"the password is wrong for {SUPERUSER.name}")
    return SUPERUSER


def find_users(directory: Directory, name: str, id_attribute: str = "uid") -> list[Entry]:
    """The entries with this uid, in any branch. `id_attribute` is for data that has no uid."""
    derived, key = directory.derived, ("users", name, id_attribute)
    if key not in derived:
        found = list(search(directory, ROOT, "sub", equal("uid", name)))
        if not found and id_attribute != "uid":
            found = list(search(directory, ROOT, "sub", equal(id_attribute, name)))
        if not found:
            return found
        derived[key] = found
    return derived[key]  # type: ignore[no-any-return]


def log_in(
    directory: Directory, name: str, password: str | None, found: Sequence[Entry] | None = None
) -> Identity:
    """Log in by uid, or as the one entry that was `found` for the name.

    An entry whose uid is `admin` and the superuser each keep their password.
    """
    found = find_users(directory, name) if found is None else found
    if len(found) > 1:
        raise bad_login(f"the user name {name} is ambiguous: {found[0].dn} and {found[1].dn} have that uid")
    if name.lower() == SUPERUSER.name and (not found or password in (None, SUPERUSER_PASSWORD)):
        return _log_in_superuser(password)
    if not found:
        raise bad_login(f"there is no user {shorten(name)!r}: no entry has that uid")
    return log_in_entry(directory, found[0], name, password)


def log_in_dn(directory: Directory, dn: DN, password: str | None, *, has_token: bool = False) -> Identity:
    if dn == SUPERUSER.dn:
        return _log_in_superuser(password)
    entry = directory.get(dn)
    if not entry:
        raise bad_login(f"there is no user {shorten(dn.text)!r}: no entry has that DN")
    return log_in_entry(directory, entry, dn.text, password, has_token=has_token)
