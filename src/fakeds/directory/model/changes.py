"""Changes to the directory, as data: what an LDIF record or a request asks for.

Every value is a `str`. Bytes that are not UTF-8 are held as surrogate escapes, so that
`to_bytes(to_text(data)) == data` for any data.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

Operation = Literal["add", "delete", "replace", "increment"]


def to_text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def to_bytes(value: str) -> bytes:
    return value.encode("utf-8", "surrogateescape")


class Modification(NamedTuple):
    operation: Operation
    attribute: str
    values: Sequence[str] = ()


class AddRecord(NamedTuple):
    """An entry, or `changetype: add`. Attribute names are spelled as in the file."""

    dn: str
    attributes: Mapping[str, Sequence[str]]
    source: str = ""
    line: int = 0


class ModifyRecord(NamedTuple):
    dn: str
    modifications: Sequence[Modification]
    source: str = ""
    line: int = 0


class DeleteRecord(NamedTuple):
    dn: str
    subtree: bool = False
    source: str = ""
    line: int = 0


class RenameRecord(NamedTuple):
    dn: str
    new_rdn: str
    delete_old_rdn: bool
    new_superior: str | None = None
    source: str = ""
    line: int = 0


Record = AddRecord | ModifyRecord | DeleteRecord | RenameRecord
