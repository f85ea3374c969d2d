"""Where an account stands under its password policy. It follows from the entry and the clock alone."""

import math
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Any

from fakeds.directory.accounts.policy import PasswordPolicy
from fakeds.directory.accounts.policy_subentries import policy_of
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.times import format_generalized, format_iso, parse_generalized
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import collective

DISABLED = "ds-pwp-account-disabled"
CHANGED = "pwdchangedtime"
FAILURES = "pwdfailuretime"
LOCKED = "pwdaccountlockedtime"
GRACE_USES = "pwdgraceusetime"
WARNED = "ds-pwp-warned-time"
RESET = "pwdreset"

# The Internet-Draft's lock time for a lock that only an administrator lifts.
_PERMANENT_LOCK = "000001010000Z"


def is_set(directory: Directory, entry: Entry, key: str) -> bool:
    """Tell whether a boolean attribute is true for an entry, stored or collectively."""
    found = collective.named(directory, entry, key)
    return bool(found) and directory.schema.attribute(key).key_of(found[0]) is True


def is_disabled(directory: Directory, entry: Entry) -> bool:
    """Tell whether the account is disabled, by its own attribute or a collective one."""
    return is_set(directory, entry, DISABLED)


def _moment(text: str | None) -> datetime | None:
    with suppress(ValueError):
        return parse_generalized(text) if text else None
    return None


def has_ended(directory: Directory, entry: Entry) -> bool:
    """Tell whether the account's own expiration time has come."""
    found = collective.named(directory, entry, "ds-pwp-account-expiration-time")
    end = _moment(found[0]) if found else None
    return end is not None and end <= directory.clock.now()


class AccountState:
    """One account under its password policy, at the clock's present time."""

    def __init__(self, directory: Directory, entry: Entry, policy: PasswordPolicy) -> None:
        self._directory = directory
        self.entry = entry
        self.policy = policy
        self._now = directory.clock.now()

    def age(self, text: str | None) -> float | None:
        """Return the seconds since a stored time, or None if it is no time."""
        moment = _moment(text)
        return None if moment is None else (self._now - moment).total_seconds()

    def with_now(self, times: Values = ()) -> Values:
        """Return these times and the present one. Values must differ, also while the clock stands still."""
        moment = self._now
        while (text := format_generalized(moment)) in times:
            moment += timedelta(milliseconds=1)
        return (*times, text)

    @property
    def _changed(self) -> datetime:
        """When the password was set. A loaded one counts as set when its policy came or the clock started."""
        known = (self.entry.first(CHANGED), self.entry.first("createtimestamp"), self.policy.created)
        start = self._directory.clock._start or datetime.now(timezone.utc)
        return next(filter(None, map(_moment, known)), start)

    @property
    def _password_age(self) -> float:
        # To the hundredth, since a loaded password's time may be a second reading of the real clock.
        return round((self._now - self._changed).total_seconds(), 2)

    @property
    def is_too_young(self) -> bool:
        """Whether the password is too new for its owner to change."""
        age = self.age(self.entry.first(CHANGED))
        return age is not None and max(age, 0) < self.policy.min_password_age and not self.must_change

    @property
    def must_change(self) -> bool:
        """Whether someone else set the password, and its owner has yet to change it."""
        policy = self.policy
        is_forced = policy.force_change_on_add or policy.force_change_on_reset
        return is_forced and policy.allow_user_password_changes and is_set(self._directory, self.entry, RESET)

    @property
    def failures(self) -> Values:
        """The failed logins that still count. A lock that has run out wipes the slate."""
        if LOCKED in self.entry.attributes and not self.locked_for:
            return ()
        limit = self.policy.lockout_failure_expiration_interval or math.inf
        return tuple(time for time in self.entry.get(FAILURES) if (self.age(time) or 0) < limit)

    @property
    def locked_for(self) -> float:
        """The seconds for which failed logins keep it locked: 0 if they do not, and maybe infinity."""
        since = self.entry.first(LOCKED)
        if since is None:
            return 0
        if since == _PERMANENT_LOCK or not (
            self.policy.lockout_failure_count and self.policy.lockout_duration
        ):
            return math.inf
        age = self.age(since)
        return 0 if age is None else max(self.policy.lockout_duration - age, 0)

    @property
    def is_reset_locked(self) -> bool:
        """Whether a password that was reset has gone unchanged for too long."""
        return self.must_change and 0 < self.policy.max_password_reset_age <= self._password_age

    @property
    def is_idle_locked(self) -> bool:
        """Whether the account has gone unused for too long."""
        if not 0 < self.policy.idle_lockout_interval <= self._password_age:
            return False
        key = self._directory.schema.attribute(self.policy.last_login_time_attribute).key
        idle = self.age(self.entry.first(key))
        return idle is None or idle >= self.policy.idle_lockout_interval

    @property
    def lock(self) -> str:
        """Why it is locked, or nothing."""
        if left := self.locked_for:
            if not self.policy.lockout_failure_count:
                return "is locked: it has a pwdAccountLockedTime"
            until = "until its password is reset" if math.isinf(left) else f"for {math.ceil(left)} s more"
            return f"is locked {until}, after {self.policy.lockout_failure_count} failed logins"
        if self.is_reset_locked:
            return "is locked: its password was reset, and not changed in time"
        return "is locked: it went unused for too long" if self.is_idle_locked else ""

    @property
    def is_due_a_warning(self) -> bool:
        """Whether the password may expire only after a warning, and the time for that has come."""
        policy = self.policy
        if policy.expire_passwords_without_warning or not policy.max_password_age:
            return False
        return self._password_age >= policy.max_password_age - policy.password_expiration_warning_interval

    @property
    def expires_in(self) -> float:
        """The seconds until the password expires: none or fewer once it has, and maybe infinity."""
        if self.is_due_a_warning:
            return self.policy.password_expiration_warning_interval - (
                self.age(self.entry.first(WARNED)) or 0
            )
        return (self.policy.max_password_age or math.inf) - self._password_age

    @property
    def grace_logins_left(self) -> int:
        """How many more logins an expired password is good for."""
        return max(self.policy.grace_login_count - len(self.entry.get(GRACE_USES)), 0)

    def usability(self) -> dict[str, Any]:
        """Return the response of the `accountUsability` action."""
        if is_set(self._directory, self.entry, DISABLED) or has_ended(self._directory, self.entry):
            return {"status": "disabled"}
        if self.lock:
            return {"status": "locked", **_seconds("unlockIn", self.locked_for)}
        if self.expires_in <= 0:
            grace = {"graceLoginsRemaining": self.grace_logins_left} if self.policy.grace_login_count else {}
            return {"status": "passwordExpired", **grace}
        if self.must_change:
            return {"status": "mustChangePassword"}
        return {"status": "valid", **_seconds("passwordExpiresIn", self.expires_in)}

    def report(self) -> dict[str, Any]:
        """Return the content of `ds-pwp-state-json`."""
        return {
            "password-policy-dn": self.policy.dn,
            "password-change-time": format_iso(self._changed.replace(microsecond=0)),
            "seconds-since-password-change": max(int(self._password_age), 0),
            "account-is-usable": self.usability()["status"] == "valid",
            "account-is-disabled": is_set(self._directory, self.entry, DISABLED),
            "account-is-expired": has_ended(self._directory, self.entry),
            "account-is-idle-locked": self.is_idle_locked,
            "account-is-reset-locked": self.is_reset_locked,
            "must-change-password": self.must_change,
            "password-is-expired": self.expires_in <= 0,
            "is-within-minimum-password-age": self.is_too_young,
            "force-change-on-add": self.policy.force_change_on_add,
            "force-change-on-reset": self.policy.force_change_on_reset,
            "require-secure-authentication": True,
            "require-secure-password-changes": True,
        }


def state_of(directory: Directory, entry: Entry) -> AccountState:
    """Return an account's state under the password policy that applies to it."""
    return AccountState(directory, entry, policy_of(directory, entry))


def _seconds(name: str, left: float) -> dict[str, int]:
    """Return a field for the seconds left, if any. They are rounded up, so that waiting so long is enough."""
    return {name: math.ceil(left)} if 0 < left < math.inf else {}
