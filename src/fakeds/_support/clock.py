"""The time that a directory sees."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING, TypedDict

from fakeds._support.errors import OptionError
from fakeds._support.hints import did_you_mean

if TYPE_CHECKING:
    from typing_extensions import Unpack

Instant = datetime | str | float

# Timestamps have four-digit years, and policies add durations to the present.
_EARLIEST = datetime(1000, 1, 1, tzinfo=timezone.utc)
_LATEST = datetime(9000, 1, 1, tzinfo=timezone.utc)


class Units(TypedDict, total=False):
    """The keywords of `Clock.advance()`, which are those of timedelta."""

    weeks: float
    days: float
    hours: float
    minutes: float
    seconds: float
    milliseconds: float
    microseconds: float


def _as_datetime(instant: Instant) -> datetime:
    try:
        if isinstance(instant, str):
            moment = datetime.fromisoformat(instant.replace("Z", "+00:00"))
        elif isinstance(instant, datetime):
            moment = instant
        elif isinstance(instant, int | float) and not isinstance(instant, bool):
            moment = datetime.fromtimestamp(instant, timezone.utc)
        else:
            raise ValueError
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=timezone.utc)
        return _within_range(moment.astimezone(timezone.utc))
    except (ValueError, OverflowError, OSError):
        raise OptionError(
            f"clock: {instant!r} is not a usable time; write one like 2030-01-31T09:00:00Z"
        ) from None


def _within_range(moment: datetime) -> datetime:
    if not _EARLIEST <= moment <= _LATEST:
        raise ValueError("the clock runs from the year 1000 to the year 9000")
    return moment


class Clock:
    """The time that a directory uses for timestamps, password expiry, lockouts and tokens.

    It follows the real time unless it is given a `start` or is `set()`; then it stands still until it is
    set again or advanced. It runs from the year 1000 to the year 9000.
    """

    def __init__(self, start: Instant | None = None) -> None:
        self._start = None if start is None else _as_datetime(start)
        self._fixed = self._start
        self._offset = timedelta()
        self._before_moving: Callable[[], None] = lambda: None
        """Called before every move, so that what has expired stays so if the clock goes back."""

    def __repr__(self) -> str:
        state = "stopped" if self._fixed else "running"
        return f"<Clock {self.now().isoformat().replace('+00:00', 'Z')}, {state}>"

    def now(self) -> datetime:
        """Return the clock's present time, as an aware datetime in UTC."""
        return (self._fixed or datetime.now(timezone.utc)) + self._offset

    def set(self, instant: Instant) -> None:
        """Stop the clock at an instant, which may be in the past.

        `instant` is a datetime (UTC if naive), an ISO 8601 string, or seconds since 1970. Raises
        OptionError if it is none of these, or is out of range.
        """
        moment = _as_datetime(instant)
        self._before_moving()
        self._fixed = moment
        self._offset = timedelta()

    def advance(self, delta: timedelta | float = 0, /, **units: Unpack[Units]) -> None:
        """Move the clock by a timedelta, by seconds, or by timedelta's keywords: `advance(days=31)`.

        A stopped clock stays stopped, and a running one keeps running. Raises OptionError if the step is
        not a duration, or would take the clock out of range.
        """
        known = Units.__annotations__
        for unit in units:
            if unit not in known:
                hint = did_you_mean(unit, known)
                raise OptionError(f"the clock cannot advance by {unit}: use {', '.join(known)}{hint}")
        try:
            step = delta if isinstance(delta, timedelta) else timedelta(seconds=delta)
            step += timedelta(**units)
            _within_range(self.now() + step)
        except (TypeError, ValueError, OverflowError) as error:
            raise OptionError(f"the clock cannot advance by {units or delta!r}: {error}") from None
        self._before_moving()
        self._offset += step

    def _reset(self) -> None:
        self._fixed = self._start
        self._offset = timedelta()
