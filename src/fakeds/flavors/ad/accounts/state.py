"""Where an account stands under the domain's policy, and what logins record in it."""

import math
from typing import NamedTuple

from fakeds.directory.accounts import passwords
from fakeds.directory.accounts.base import Status
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory, cached
from fakeds.flavors.ad import flags
from fakeds.flavors.ad.defaults import Attributes, change_stamps
from fakeds.flavors.ad.domain import ADMINISTRATOR, domain_of
from fakeds.flavors.ad.flags import number
from fakeds.flavors.ad.identifiers import rid_of
from fakeds.flavors.ad.times import DAY, HOUR, NEVER, SECOND, format_ticks, ticks_now

_HOURS_IN_A_WEEK = 168
_LOGON_TIMESTAMP_INTERVAL = 14 * DAY
_FORGIVEN_PASSWORDS = 2
"""A failure with one of so many earlier passwords is not counted."""
_EXEMPT_FROM_LOCKOUT = flags.MACHINE | flags.TRUST_ACCOUNT
_EXEMPT_FROM_EXPIRY = flags.PASSWORD_NEVER_EXPIRES | flags.NEEDS_SMART_CARD | _EXEMPT_FROM_LOCKOUT


class Policy(NamedTuple):
    """The policy on the domain's entry. Spans are positive numbers of ticks, and may be NEVER."""

    min_length: int
    history_length: int
    wants_complexity: bool
    min_age: int
    max_age: int
    lockout_threshold: int
    lockout_duration: int
    observation_window: int


@cached
def policy_of(directory: Directory) -> Policy:
    """Return the domain's policy."""
    entry = domain_of(directory).entry

    def span(key: str) -> int:
        return min(abs(number(entry, key)), NEVER)

    return Policy(
        min_length=number(entry, "minpwdlength"),
        history_length=max(number(entry, "pwdhistorylength"), 0),
        wants_complexity=bool(number(entry, "pwdproperties") & 1),
        min_age=span("minpwdage"),
        max_age=span("maxpwdage") or NEVER,
        lockout_threshold=number(entry, "lockoutthreshold"),
        lockout_duration=span("lockoutduration") or NEVER,
        observation_window=span("lockoutobservationwindow"),
    )


class AccountState:
    """One account at the clock's present time."""

    def __init__(self, directory: Directory, account: Entry) -> None:
        self._directory = directory
        self.account = account
        self.policy = policy_of(directory)
        self.now = ticks_now(directory)
        self.control = number(account, "useraccountcontrol")
        self.password_set_at = number(account, "pwdlastset")
        self.ends_at = number(account, "accountexpires") or NEVER

    @property
    def is_disabled(self) -> bool:
        """Whether `userAccountControl` says so."""
        return bool(self.control & flags.DISABLED)

    @property
    def has_ended(self) -> bool:
        """Whether `accountExpires` has passed."""
        return 0 < self.ends_at <= self.now

    @property
    def unlocks_at(self) -> int:
        """When the last lock ends, or 0 if there has been none."""
        locked_at = number(self.account, "lockouttime")
        return min(locked_at + self.policy.lockout_duration, NEVER) if locked_at else 0

    @property
    def is_locked(self) -> bool:
        """Whether a lock is in force. None holds a computer (MS-ADTS 3.1.1.4.5.17)."""
        return self.unlocks_at > self.now and not self.control & _EXEMPT_FROM_LOCKOUT

    @property
    def lock(self) -> str:
        """Such as "is locked until ...", or nothing."""
        if not self.is_locked:
            return ""
        end = "" if self.unlocks_at == NEVER else f" until {format_ticks(self.unlocks_at)}, or"
        return f"is locked{end} until lockoutTime is set to 0"

    @property
    def password_expires_at(self) -> int:
        """When the password expires: 0 if it must be changed, and maybe NEVER (MS-ADTS 3.1.1.4.5.33)."""
        if self.control & _EXEMPT_FROM_EXPIRY:
            return NEVER
        return min(self.password_set_at + self.policy.max_age, NEVER) if self.password_set_at else 0

    @property
    def must_change(self) -> bool:
        """Whether `pwdLastSet` is 0, and that counts."""
        return self.password_expires_at == 0

    @property
    def has_password_expired(self) -> bool:
        """Whether the password is too old, or must be changed."""
        return self.password_expires_at <= self.now

    @property
    def is_within_hours(self) -> bool:
        """Whether `logonHours` allows this hour. It has a bit for each, from Sunday at 0:00 UTC on."""
        hours = self.account.first("logonhours")
        if hours is None:
            return True
        # Ticks start on a Monday.
        hour = (self.now + DAY) // HOUR % _HOURS_IN_A_WEEK
        return bool(int.from_bytes(to_bytes(hours), "little") >> hour & 1)

    @property
    def computed_control(self) -> int:
        """The value of `msDS-User-Account-Control-Computed`."""
        return (flags.LOCKED if self.is_locked else 0) | (
            flags.PASSWORD_EXPIRED if self.has_password_expired else 0
        )

    def status(self) -> Status:
        """Return the state as the REST APIs report it."""
        is_timeless = self.must_change or self.password_expires_at == NEVER
        locked_for = math.inf if self.unlocks_at == NEVER else max(self.unlocks_at - self.now, 0) / SECOND
        return Status(
            is_disabled=self.is_disabled,
            has_ended=self.has_ended,
            lock=self.lock,
            locked_for=locked_for,
            locks_on_failures=self.policy.lockout_threshold > 0,
            expires_in=math.inf if is_timeless else (self.password_expires_at - self.now) / SECOND,
            must_change=self.must_change,
        )

    def had_password(self, password: str, count: int) -> bool:
        """Tell whether a password is among the `count` that came before the present one."""
        earlier = self.account.get("ntpwdhistory")[: max(min(count, self.policy.history_length - 1), 0)]
        return any(passwords.verify(stored, password) for stored in earlier)

    def record_failed_login(self, password: str) -> str:
        """Count a wrong password, unless it is a recent one. Return what follows, in words."""
        if self.had_password(password, _FORGIVEN_PASSWORDS):
            return "it is an earlier one, so it is not counted"
        return self.record_failure()

    def record_failure(self) -> str:
        """Count a wrong password, and lock the account at the threshold. Return what follows, in words."""
        if self.policy.lockout_threshold <= 0:  # MS-SAMR 3.1.5.14.6
            return "the domain's lockoutThreshold is 0, so it is not counted"
        is_recent = self.now - number(self.account, "badpasswordtime") <= self.policy.observation_window
        count = number(self.account, "badpwdcount") + 1 if is_recent else 1
        changes: Attributes = {"badpwdcount": (str(count),), "badpasswordtime": (str(self.now),)}
        locks = self.policy.lockout_threshold <= count and rid_of(self.account) != ADMINISTRATOR
        if locks:
            changes |= {"lockouttime": (str(self.now),), **change_stamps(self._directory)}
        self._store(changes)
        return f"badPwdCount is now {count}" + (", which locks the account" if locks else "")

    def record_success(self) -> None:
        """Record a login with the right password. Most change nothing."""
        changes: Attributes = {}
        if number(self.account, "badpwdcount"):
            changes["badpwdcount"] = ("0",)
            if not self.unlocks_at:
                changes["lastlogon"] = (str(self.now),)
        if self.unlocks_at:
            changes["lockouttime"] = ("0",)
        if self.now - number(self.account, "lastlogontimestamp") > _LOGON_TIMESTAMP_INTERVAL:
            changes |= {"lastlogontimestamp": (str(self.now),), **change_stamps(self._directory)}
        if changes:
            self._store(changes)

    def _store(self, changes: Attributes) -> None:
        changed = self.account.with_values(changes)
        self._directory.tree.replace(self.account, changed)
        self.account = changed
