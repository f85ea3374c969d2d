"""Logging in. Every login of every protocol ends in `authenticate()` or `bind()`."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.directory.accounts import passwords
from fakeds.directory.accounts.base import Login, Proof, Status
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import Cause, DirectoryError, PolicyError, Result
from fakeds.directory.model.filters import equal
from fakeds.directory.model.identity import LOCAL, SUPERUSER, Connection, Identity
from fakeds.directory.search import search
from fakeds.directory.settings import Superuser
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory, cached

_USERS_BY_NAME = Table[tuple[str, str], list[Entry]]("users by name")

# Refusals


def bad_login(
    why: str, policy_error: PolicyError | None = None, *, cause: Cause | None = None
) -> DirectoryError:
    """Return the error for a failed login. The client is never told what was wrong."""
    error = DirectoryError(Result.INVALID_CREDENTIALS, "", why, cause=cause)
    error.policy_error = policy_error
    return error


def wrong_password(name: str) -> DirectoryError:
    """Return the error for a login with the wrong password."""
    return bad_login(f"the password is wrong for {name}", cause=Cause.WRONG_PASSWORD)


def no_such_account(dn: DN) -> DirectoryError:
    """Return the error for a login as a DN that has no entry."""
    return bad_login(f"there is no user {shorten(dn.text)!r}: no entry has that DN", cause=Cause.UNKNOWN_USER)


def password_change_due(identity: Identity) -> DirectoryError:
    """Return the error for anything but a password change, from someone who must make one first."""
    error = DirectoryError(
        Result.CONSTRAINT_VIOLATION,
        "you must change your password first",
        f"{identity.name} has a password that someone else set, and the policy wants it changed first",
        cause=Cause.PASSWORD_MUST_CHANGE,
    )
    error.policy_error = PolicyError.CHANGE_AFTER_RESET
    return error


# Superusers


def admin(directory: Directory) -> Superuser:
    """Return the superuser whom the login name `admin` means."""
    return directory.flavor.accounts.superusers(directory)[0]


def superuser_identity(directory: Directory) -> Identity:
    """Return whom the operations of that superuser run as. It is no login."""
    return admin(directory).identity(LOCAL)


def find_superuser(directory: Directory, dn: DN) -> Superuser | None:
    """Return the superuser who has this DN, or None."""
    superuser = _superusers_by_key(directory).get(dn.key)
    return None if superuser and superuser.yields_to_entry and directory.get(dn) else superuser


@cached
def _superusers_by_key(directory: Directory) -> dict[str, Superuser]:
    superusers = directory.flavor.accounts.superusers(directory)
    return {dn.key: superuser for superuser in superusers for dn in superuser.dns}


def means_superuser(directory: Directory, name: str, proof: Proof, *, has_namesake: bool) -> bool:
    """Tell whether a login by name is for the superuser. A user named `admin` keeps their own password."""
    if name.lower() != SUPERUSER.name:
        return False
    return not has_namesake or proof is None or _is_password_of(directory, admin(directory), proof)


def _is_password_of(directory: Directory, superuser: Superuser, proof: Proof) -> bool:
    if proof == directory.settings.admin_password:
        return True
    return isinstance(proof, str) and any(passwords.verify(stored, proof) for stored in superuser.passwords)


def _log_in_superuser(
    directory: Directory, superuser: Superuser, name: str, proof: Proof, connection: Connection
) -> Identity:
    if isinstance(proof, str) and not _is_password_of(directory, superuser, proof):
        raise wrong_password(name)
    return superuser.identity(connection)


# Logins


def authenticate(directory: Directory, account: Entry | None, name: str, proof: Proof) -> Identity:
    """Log in as an account, or with None as the superuser. Raises DirectoryError.

    This applies the account's state and password policy, and records a success or a failure in its entry.
    Call it outside any transaction that a refusal would undo, or the failure is not counted.
    `name` is what the caller gave, for the reasons.
    """
    if account is None:
        return _log_in_superuser(directory, admin(directory), name, proof, LOCAL)
    return directory.flavor.accounts.log_in(directory, account, name, proof, None).identity


def bind(directory: Directory, dn: DN, password: str, connection: Connection) -> Login:
    """Log in by an LDAP bind, with the rules of `authenticate`."""
    if superuser := find_superuser(directory, dn):
        directory.flavor.accounts.check_superuser_bind(directory, dn.text, connection)
        return Login(_log_in_superuser(directory, superuser, dn.text, password, connection))
    account = directory.get(dn)
    if account is None:
        raise no_such_account(dn)
    return directory.flavor.accounts.log_in(directory, account, dn.text, password, connection)


def authenticate_by_name(
    directory: Directory, name: str, proof: Proof, found: Sequence[Entry] | None = None
) -> Identity:
    """Log in by uid, or as the one entry that was `found` for the name."""
    if found is None:
        found = find_users(directory, name)
    if len(found) > 1:
        why = f"the user name {name} is ambiguous: {found[0].dn} and {found[1].dn} have that uid"
        raise bad_login(why, cause=Cause.AMBIGUOUS_USER)
    if means_superuser(directory, name, proof, has_namesake=bool(found)):
        return authenticate(directory, None, SUPERUSER.name, proof)
    if not found:
        raise bad_login(
            f"there is no user {shorten(name)!r}: no entry has that uid", cause=Cause.UNKNOWN_USER
        )
    return authenticate(directory, found[0], name, proof)


def authenticate_by_dn(directory: Directory, dn: DN, proof: Proof) -> Identity:
    """Log in as the entry with this DN, or as the superuser."""
    if dn in admin(directory).dns:
        return authenticate(directory, None, SUPERUSER.name, proof)
    entry = directory.get(dn)
    if entry is None:
        raise no_such_account(dn)
    return authenticate(directory, entry, dn.text, proof)


# Accounts


def identity_of(directory: Directory, account: Entry, name: str, connection: Connection = LOCAL) -> Identity:
    """Return the identity to act as for an account, whatever its state. It is no login."""
    return directory.flavor.accounts.identity_of(directory, account, name, connection)


def status_of(directory: Directory, account: Entry) -> Status:
    """Return where an account stands."""
    return directory.flavor.accounts.status(directory, account)


def find_users(directory: Directory, name: str, id_attribute: str = "uid") -> list[Entry]:
    """Return the entries with this uid, in any branch. `id_attribute` is for data that has no uid."""
    known = directory.cache[_USERS_BY_NAME]
    if found := known.get((name, id_attribute)):
        return found
    person = directory.find_person(directory, name) if directory.find_person else None
    found = [person] if person else list(search(directory, ROOT, "sub", equal("uid", name)))
    if not found and id_attribute != "uid":
        found = list(search(directory, ROOT, "sub", equal(id_attribute, name)))
    if found:  # Unknown names may be huge, so they stay out of the cache.
        known[name, id_attribute] = found
    return found


def stored_passwords(account: Entry) -> Values:
    """Return an account's passwords, from either of the attributes that hold them."""
    return account.get("userpassword") or account.get("authpassword")


def has_password(account: Entry, password: str) -> bool:
    """Tell whether this is an account's password. It is no login: use it to choose among namesakes."""
    return _matches_any(stored_passwords(account), password)


def _matches_any(stored: Values, password: str) -> bool:
    return bool(password) and any(passwords.verify(value, password) for value in stored)


def check_password(stored: Values, name: str, password: str) -> None:
    """Raise a DirectoryError that says why, unless a password is one of these. It counts no failure."""
    if _matches_any(stored, password):
        return
    if not stored:
        raise bad_login(f"{name} has no password", cause=Cause.NO_PASSWORD)
    if not any(map(passwords.is_supported, stored)):
        why = f"the password of {name} has the scheme {passwords.scheme_of(stored[0])}, which is not emulated"
        raise bad_login(why, cause=Cause.NO_PASSWORD)
    raise wrong_password(name)
