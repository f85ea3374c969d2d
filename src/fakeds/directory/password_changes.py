"""The part of a write that sets or removes a password."""

from collections.abc import Sequence

from fakeds.directory import accounts, passwords
from fakeds.directory.changes import Modification
from fakeds.directory.draft import Draft
from fakeds.directory.entry import Entry
from fakeds.directory.errors import DirectoryError, Result
from fakeds.directory.policy import PasswordPolicy
from fakeds.directory.reader import Reader


class PasswordChanges:
    def __init__(self, reader: Reader, policy: PasswordPolicy) -> None:
        self._directory, self._identity, self._access = reader.directory, reader.identity, reader.access
        self._policy = policy

    def is_password(self, modification: Modification) -> bool:
        return self._directory.schema.attribute(modification.attribute).key == "userpassword"

    def check_allowed(self, entry: Entry, modifications: Sequence[Modification]) -> None:
        """Called for every modify, once the ACIs have allowed it."""
        if any(map(self.is_password, modifications)):
            self._check_may_reset(entry)

    def _check_may_reset(self, entry: Entry) -> None:
        if entry.dn != self._identity.dn:
            self._access.require_privilege("password-reset", "change someone else's password")

    def choose(self, entry: Entry, old: str | None, new: str | None) -> str:
        """The password that a password action is to set."""
        self._check_may_reset(entry)
        if old is not None:
            accounts.check_password(entry, entry.dn.text, old)
        if new is None:
            return self._policy.generate(self._directory.random_bytes(len(self._policy.generated)))
        return new

    def apply(self, draft: Draft, modification: Modification) -> None:
        operation, name, given = modification
        attribute = self._directory.schema.attribute(name)
        if operation == "delete":
            kept = [
                stored
                for stored in draft.values(attribute)
                if given
                and passwords.as_hash(stored, draft.dn.key) not in given
                and not any(passwords.verify(stored, value) for value in given)
            ]
            draft.set(name, *kept)
        else:
            draft.apply(Modification(operation, name, [self._encode(value) for value in given]))
        if len(draft.values(attribute)) > 1 and not self._identity.is_owner:
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, "an account may have only one password")
        draft.set("pwdChangedTime", self._directory.timestamp())

    def _encode(self, password: str) -> str:
        if passwords.scheme_of(password):
            if self._identity.is_owner:
                return password
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, "a new password must be plain text, not a hash")
        if not self._identity.is_owner:
            self._policy.check(password)
        return passwords.encode(password, self._directory.random_bytes(8))
