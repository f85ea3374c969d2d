"""The Password Modify operation (RFC 3062), which also stands behind the REST APIs' password actions."""

from fakeds.directory.accounts.password_changes import PasswordChanges
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import NoSuchEntryError
from fakeds.directory.operations.modify import modify_entry
from fakeds.directory.operations.write import Write


def modify_password(
    write: Write, passwords: PasswordChanges, dn: DN, old: str | None, new: str | None
) -> str:
    """Set a password and return it, checking the old one if it is given. With no new one, generate it."""
    entry = write.find_target(dn, None)
    if not write.reader.visible(entry):
        raise NoSuchEntryError(dn, write.reader.why_hidden(entry))
    password = passwords.choose(entry, old, new)
    modify_entry(write, passwords, dn, [Modification("replace", "userPassword", [password])], None)
    return password
