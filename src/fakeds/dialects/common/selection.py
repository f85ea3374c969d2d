"""Which fields to read: `_fields` as a tree."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from fakeds.crest.pointers import Pointer


class Selection:
    """The parts of one value that a client has asked for."""

    __slots__ = ("fields", "is_reviewed", "is_whole")

    def __init__(self, *, is_whole: bool = False) -> None:
        self.is_whole = is_whole
        """All the fields that come by default, beside those that are named."""
        self.fields: dict[str, Selection] = {}
        self.is_reviewed = False
        """Its unknown names have been noted, which is done for the first result only."""

    def trim(self, value: Any) -> Any:
        """Apply the selection to plain JSON. None means that nothing is left."""
        if self.is_whole:
            return value
        if isinstance(value, list):
            items = map(self.trim, value)
            return [kept for kept in items if kept is not None] or None
        if isinstance(value, dict):
            parts = ((name, part.trim(value.get(name))) for name, part in self.fields.items())
            return {name: kept for name, kept in parts if kept is not None} or None
        return None


UNNAMED = Selection(is_whole=True)
"""What a field gets when it comes by default. References are expanded only when they are named."""


def select(pointers: Iterable[Pointer]) -> Selection:
    """Return the selection that these pointers make. With none, it is the default fields."""
    root = Selection()
    for pointer in pointers:
        node = root
        for token in pointer:
            node = node.fields.setdefault(token, Selection())
        node.is_whole = True
    return root if root.fields else UNNAMED
