"""The attributes of a result: under the schema's names, and long lists in ranges (MS-ADTS 3.1.1.3.1.3.3)."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.directory.model.entry import Values
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.selection import Attributes, Selection
from fakeds.directory.operations.view import View
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.reading.server_entries import root_dse

MAX_VALUES = 1500
_RANGE = re.compile(r"([0-9]{1,10})-([0-9]{1,10}|\*)")


class _Range(NamedTuple):
    first: int = 0
    last: int | None = None

    def of(self, name: str, values: Values) -> tuple[str, Values]:
        """Return the name and the values of this part of a list."""
        end = self.first + MAX_VALUES
        if self.last is not None:
            end = min(end, self.last + 1)
        last = "*" if end >= len(values) else end - 1
        return f"{name};range={self.first}-{last}", values[self.first : end]


def _read_range(name: str, text: str) -> _Range:
    match = _RANGE.fullmatch(text)
    if not match:
        raise DomainError(Refusal.BAD_REQUEST, f"{shorten(name)!r} has no range like 0-1499 or 1500-*")
    return _Range(int(match[1]), None if match[2] == "*" else int(match[2]))


class RangedSelection(Selection):
    """A request's list of attributes. `+` and `@class` mean nothing."""

    def __init__(self, directory: Directory, names: Sequence[str]) -> None:
        self._ranges: dict[str, _Range] = {}
        """By the attribute's name."""
        plain = []
        for name in names:
            description, has_range, text = name.lower().partition(";range=")
            spelled = directory.schema.attribute(description if has_range else name).name
            if has_range:
                self._ranges[spelled] = _read_range(name, text)
            plain.append("1.1" if name == "+" or name.startswith("@") else spelled)
        super().__init__(directory, plain)
        self._asked_of_root = {name.lower() for name in names} or {"*"}

    def of(self, view: View) -> Attributes:
        if not view.entry.dn:
            asked = self._asked_of_root
            found = root_dse(self._directory).items()
            return [(name, values) for name, values in found if "*" in asked or name.lower() in asked]
        attributes: Attributes = []
        for name, values in super().of(view):
            if name in self._ranges:
                attributes.append(self._ranges[name].of(name, values))
            elif len(values) > MAX_VALUES and view.entry.serial >= 0:  # The published schema comes whole.
                attributes += [(name, ()), _Range().of(name, values)]
            else:
                attributes.append((name, values))
        return attributes

    def note_surprises(self, reader: Reader, view: View, attributes: Attributes) -> None:
        if not view.entry.dn:
            return
        super().note_surprises(reader, view, attributes)
        for name, values in attributes:
            if not values and ";" not in name:
                reader.note(
                    f"{name} of {view.entry.dn} has over {MAX_VALUES:,} values, so it comes empty, beside "
                    f"its first range; ask for {name};range={MAX_VALUES}-* next"
                )
