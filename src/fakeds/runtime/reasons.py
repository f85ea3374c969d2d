"""Why a request ended as it did. Code reads a reason's kind; only people read its text."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from fakeds.directory.access import Caveat


class ReasonKind(Enum):
    """What sort of event a reason tells of."""

    REFUSAL = auto()
    """The server refused the request by its own rules."""
    NOTE = auto()
    """Something that may surprise the user, such as an ignored parameter."""
    CRASH = auto()
    """A bug in fakeds."""
    # The rest are the faults of the same names.
    FAIL = auto()
    DELAY = auto()
    DISCONNECT = auto()
    CONFLICT = auto()


class Reason(NamedTuple):
    """One part of a journal entry's `why`. The text may hold secrets."""

    kind: ReasonKind
    text: str


def with_notes(reasons: Sequence[Reason], notes: Iterable[str]) -> list[Reason]:
    """Return reasons, followed by those for the plain notes that dialects and the directory leave."""
    if any(reason.kind is ReasonKind.REFUSAL for reason in reasons):
        notes = [note for note in notes if not isinstance(note, Caveat)]
    return [*reasons, *[Reason(ReasonKind.NOTE, str(note)) for note in notes]]
