"""Logging in, and the state of an account."""

from collections.abc import Sequence
from typing import Any

from fakeds._hints import shorten
from fakeds.directory import passwords
from fakeds.directory.dn import DN, ROOT
from fakeds.directory.entry import Entry
from fakeds.directory.errors import DirectoryError, Result
from fakeds.directory.filters import equal
from fakeds.directory.identity import SUPERUSER, SUPERUSER_PASSWORD, Identity
from fakeds.directory.search import search
from fakeds.directory.store import Directory

DISABLED = "ds-pwp-account-disabled"


def bad_login(why: str) -> DirectoryError:
    """The client is never told what was wrong."""
    return DirectoryError(Result.INVALID_CREDENTIALS, "", why)


def is_disabled(directory: Directory, entry: Entry) -> bool:
    value = entry.first(DISABLED)
    return value is not None and directory.schema.attribute(DISABLED).key_of(value) is True


def usability(directory: Directory, entry: Entry) -> dict[str, Any]:
    """Whether the account can be used, as the `accountUsability` action puts it."""
    return {"status": "disabled" if is_disabled(directory, entry) else "valid"}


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


def log_in_entry(directory: Directory, entry: Entry, name: str, password: str | None) -> Identity:
    """A password of None skips that check alone: for `FakeDS.client(user)`, tokens and cookies."""
    if is_disabled(directory, entry):
        raise bad_login(f"the account of {name} is disabled")
    if password is not None:
        check_password(entry, name, password)
    return Identity(name, entry.dn, entry)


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


def log_in_dn(directory: Directory, dn: DN, password: str | None) -> Identity:
    if dn == SUPERUSER.dn:
        return _log_in_superuser(password)
    entry = directory.get(dn)
    if not entry:
        raise bad_login(f"there is no user {shorten(dn.text)!r}: no entry has that DN")
    return log_in_entry(directory, entry, dn.text, password)
