"""The definitions of items, and the paths that lead to them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.dialects.midpoint.names import KNOWN_PREFIXES, qualified, split_declarations
from fakeds.http.errors import bad_request

Form = Literal[
    "text",
    "poly",
    "boolean",
    "integer",
    "time",
    "binary",
    "password",
    "reference",
    "container",
    "free",
    "open",
]


class Item(NamedTuple):
    """The definition of an item: what its values are, and how many it takes."""

    form: Form = "text"
    is_many: bool = False
    children: Mapping[str, Item] = {}
    choices: tuple[str, ...] = ()
    why_ignored: str = ""
    """Why what a client sends is dropped, if it is."""
    is_inert: bool = False
    """It is kept and returned, but fakeds does not act on it as a real server would."""

    @property
    def has_ids(self) -> bool:
        """Tell whether each value has a container id."""
        return self.form == "container" and self.is_many


class Step(NamedTuple):
    """One step of a path, which may pick a value by its id."""

    name: str
    item: Item
    id: int | None = None


FREE = Item("free", is_many=True)
"""Anything below `extension`, whose schema is the deployment's own."""
OPEN = Item("open", is_many=True)
"""Anything in a structure that is kept as it was given, empty and repeated values included."""

_MAX_STEPS = MAX_NESTING // 4
_is_name = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII).fullmatch
_STEP = re.compile(r"(?:([\w.-]*):)?([\w.-]+)(?:\[([0-9]{1,18})\])?")


def child_item(parent: Item, name: str, place: str) -> Item:
    """Return the definition of a child. Raises a 400 if it is unknown."""
    if name in parent.children:
        return parent.children[name]
    if parent.form in ("free", "open") and not parent.children and _is_name(name):
        return FREE if parent.form == "free" else OPEN
    raise bad_request(f"{place} has no item {shorten(name)!r}{did_you_mean(name, parent.children)}")


def parse_path(text: str, start: Item, place: str) -> list[Step]:
    """Return the steps of a path such as `c:assignment[12]/description`. `place` names its start."""
    declared, rest = split_declarations(text)
    pieces = rest.replace("/[", "[").split("/")
    if len(pieces) > _MAX_STEPS:
        raise bad_request(f"the path {shorten(text)!r} has more than {_MAX_STEPS} steps")
    steps = []
    item = start
    for piece in pieces:
        match = _STEP.fullmatch(piece)
        if not match:
            raise bad_request(f"{shorten(text)!r} is not a path like name or assignment[1]/description")
        prefix, name, number = match.groups()
        item = child_item(item, name, place)
        place = f"{place}/{name}"
        if number and not (item.has_ids or (item.form == "open" and item.is_many)):
            raise bad_request(f"the values of {place} have no ids, so [{number}] picks nothing")
        if item is FREE or item is OPEN:
            name = qualified(name, declared.get(prefix or "") or KNOWN_PREFIXES.get(prefix, ""))
        steps.append(Step(name, item, int(number) if number else None))
    return steps
