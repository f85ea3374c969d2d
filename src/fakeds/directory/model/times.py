"""Generalized time (RFC 4517, 3.3.13) and its ISO 8601 form."""

import re
from datetime import datetime, timedelta, timezone

_GENERALIZED = re.compile(
    r"(\d{4})(\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)?)?(?:[.,](\d{1,30}))?(Z|[+-]\d\d(?:[0-5]\d)?)", re.ASCII
)
_ISO = re.compile(
    r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(?:\.(\d{1,30}))?)?)?)?(Z|[+-]\d\d:[0-5]\d)?",
    re.ASCII,
)


def _zone(text: str | None) -> timezone:
    if not text or text == "Z":
        return timezone.utc
    digits = text[1:].replace(":", "")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-offset if text[0] == "-" else offset)


def _moment(match: re.Match[str] | None, what: str, days: int = 0) -> datetime:
    if not match:
        raise ValueError(f"it is not {what}")
    year, month, day, hour, minute, second, fraction, zone = match.groups()
    unit = 1 if second else 60 if minute else 3600
    start = datetime(
        int(year), int(month or 1), int(day or 1), int(hour or 0), int(minute or 0), tzinfo=_zone(zone)
    )
    if int(second or 0) > 60:
        raise ValueError("a minute has 60 seconds")
    milliseconds = int(fraction) * unit * 1000 // 10 ** len(fraction) if fraction else 0
    try:
        return start + timedelta(days, seconds=int(second or 0), milliseconds=milliseconds)
    except OverflowError:
        raise ValueError("it is past the year 9999") from None


def parse_generalized(text: str) -> datetime:
    return _moment(_GENERALIZED.fullmatch(text), "a time like 20300131090000Z")


def parse_iso(text: str) -> datetime:
    """24:00:00 is the start of the next day."""
    text, days = re.subn("T24(?=:00:00)", "T00", text.strip())
    return _moment(_ISO.fullmatch(text), "a time like 2030-01-31T09:00:00Z", days)


def format_iso(moment: datetime) -> str:
    text = moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")
    return text.replace("+00:00", "Z")


def format_milliseconds(moment: datetime) -> str:
    """ISO 8601 that always has three decimals."""
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def format_generalized(moment: datetime) -> str:
    text = format_iso(moment)
    return text[:10].replace("-", "") + text[11:].replace(":", "")
