"""The part of a write that sets or removes a password."""

from collections.abc import Sequence

from fakeds.directory.accounts import authentication, passwords
from fakeds.directory.accounts.account_state import (
    CHANGED,
    FAILURES,
    GRACE_USES,
    LOCKED,
    RESET,
    WARNED,
    AccountState,
)
from fakeds.directory.accounts.policy import PasswordPolicy
from fakeds.directory.accounts.policy_subentries import policy_of
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.operations.reader import Reader
from fakeds.directory.storage.draft import Draft

_HISTORY = "pwdhistory"
_PASSWORD_SYNTAX = "1.3.6.1.4.1.26027.1.3.1"


def _history(state: AccountState) -> list[str]:
    """Return the former passwords that still count, oldest first. Each is `time#syntax#hash`."""
    count = state.policy.password_history_count
    duration = state.policy.password_history_duration
    if not (count or duration):
        return []
    items = list(state.entry.get(_HISTORY))
    if duration:
        items = [item for item in items if (state.age(item.partition("#")[0]) or 0) < duration]
    return items[-count:] if count else items


class PasswordChanges:
    """Checks and applies one caller's changes to passwords."""

    def __init__(self, reader: Reader, policy: PasswordPolicy) -> None:
        self._directory = reader.directory
        self._identity = reader.identity
        self._access = reader.access
        self._default = policy
        self._is_exempt = reader.identity.is_owner and not reader.identity.is_relaxed
        self._old: str | None = None
        """The present password, once the caller has shown that they know it."""
        self._generated: str | None = None

    def is_password(self, modification: Modification) -> bool:
        """Tell whether a modification is to the password."""
        return self._directory.schema.attribute(modification.attribute).key == "userpassword"

    def caller_must_change(self) -> bool:
        """Tell whether the caller must change their password before any other modify."""
        own = self._directory.get(self._identity.dn)
        if own is None or RESET not in own.attributes:
            return False
        state = self._state(own)
        return state.policy.force_change_on_reset and state.must_change

    def apply_to_new_entry(self, draft: Draft, modifications: Sequence[Modification]) -> None:
        """Check and hash the passwords of an entry that is being added. Its other values are in the draft."""
        for modification in modifications:
            self._apply(draft, modification)

    def apply_to_entry(self, draft: Draft, modifications: Sequence[Modification]) -> None:
        """Check and apply a modify's changes to the password, once the ACIs have allowed them."""
        entry = draft.original
        self._check_may_reset(entry)
        for modification in modifications:
            self._apply(draft, modification)
        if entry.dn == self._identity.dn and not self._is_exempt:
            self._check_own_change(self._state(entry))

    def _state(self, entry: Entry) -> AccountState:
        return AccountState(self._directory, entry, policy_of(self._directory, entry, self._default))

    def _check_may_reset(self, entry: Entry) -> None:
        if entry.dn != self._identity.dn:
            self._access.require_privilege("password-reset", "change someone else's password")

    def _check_own_change(self, state: AccountState) -> None:
        policy = state.policy
        if not policy.allow_user_password_changes:
            message = "users may not change their own password"
        elif policy.password_change_requires_current_password and self._old is None:
            message = "a change of one's own password must give the present one"
        elif state.is_too_young:
            message = f"a password must be {policy.min_password_age:.0f} s old before it is changed"
        else:
            return
        raise DirectoryError(Result.UNWILLING_TO_PERFORM, message, f"{message}, under {policy.dn}")

    def choose(self, entry: Entry, old: str | None, new: str | None) -> str:
        """Check a password action, and return the password that it is to set."""
        self._check_may_reset(entry)
        if old is not None:
            authentication.check_password(entry, entry.dn.text, old)
        self._old = old
        if new is None:
            policy = self._state(entry).policy
            new = self._generated = policy.generate(self._directory.random_bytes(len(policy.generated)))
        return new

    def _apply(self, draft: Draft, modification: Modification) -> None:
        """Apply one modification of the password to a draft, hashing what it adds."""
        operation, name, given = modification
        attribute = self._directory.schema.attribute(name)
        state = self._state(draft.original if draft.original.attributes else self._as_added(draft))
        if operation == "delete":
            present = draft.values(attribute)
            known = {
                stored: value for stored in present for value in given if passwords.verify(stored, value)
            }
            self._old = next(iter(known.values()), self._old)
            kept = [s for s in present if s not in known and passwords.as_hash(s, draft.dn.key) not in given]
            draft.set(name, *(kept if given else ()))
        else:
            draft.apply(Modification(operation, name, [self._encode(state, value) for value in given]))
        may_have_many = self._is_exempt or state.policy.allow_multiple_password_values
        if len(draft.values(attribute)) > 1 and not may_have_many:
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, "an account may have only one password")
        self._update_account_state(draft, state)

    def _as_added(self, draft: Draft) -> Entry:
        """Return a new entry as far as it is known, for its policy to be chosen by."""
        named = Draft(draft.schema, draft.finish())
        named.add_naming_values()
        named.set("userPassword")
        return named.finish()

    def _update_account_state(self, draft: Draft, state: AccountState) -> None:
        """Lift locks and expiry after a change of password, and move the old one to the history."""
        before = draft.original
        policy = state.policy
        now = self._directory.timestamp()
        is_forced = policy.force_change_on_reset if before.attributes else policy.force_change_on_add
        is_reset = is_forced and draft.dn != self._identity.dn and not self._is_exempt
        changes: dict[str, Sequence[str]] = dict.fromkeys((FAILURES, LOCKED, GRACE_USES, WARNED), ())
        changes.update({CHANGED: [now], RESET: ["TRUE"] if is_reset else []})
        if policy.password_history_count or policy.password_history_duration:
            former = [passwords.as_hash(stored, before.dn.key) for stored in before.get("userpassword")]
            history = _history(state) + [f"{now}#{_PASSWORD_SYNTAX}#{stored}" for stored in former]
            changes[_HISTORY] = history[-policy.password_history_count :]
        for key, values in changes.items():
            # What the same write sets by name stays.
            if (values or key in before.attributes) and draft.values(
                draft.schema.attribute(key)
            ) == before.get(key):
                draft.set(key, *values)

    def _encode(self, state: AccountState, password: str) -> str:
        policy = state.policy
        if passwords.scheme_of(password) and password != self._generated:
            if self._is_exempt or policy.allow_pre_encoded_passwords:
                return password
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, "a new password must be plain text, not a hash")
        is_skipped = policy.skip_validation_for_administrators and state.entry.dn != self._identity.dn
        if not (self._is_exempt or is_skipped or password == self._generated):
            self._validate(state, password)
        return passwords.encode(password, self._directory.random_bytes(8))

    def _validate(self, state: AccountState, password: str) -> None:
        entry = state.entry
        policy = state.policy
        if policy.validators:
            attributes = map(self._directory.schema.attribute, entry.attributes)
            shown = (
                attribute.key
                for attribute in attributes
                if not attribute.is_operational and attribute.kind != "password"
            )
            policy.check(password, self._old, {key: entry.get(key) for key in shown})
        if not (policy.password_history_count or policy.password_history_duration):
            return
        used = [*entry.get("userpassword"), *(item.split("#", 2)[-1] for item in _history(state))]
        if any(passwords.verify(stored, password) for stored in used):
            message = "the new password is refused: it was used before"
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, message, f"{message}, under {policy.dn}")
