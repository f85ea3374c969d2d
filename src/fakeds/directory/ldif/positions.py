"""Finding the line of one value in a record. It is done only on demand, so that loading does not pay."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from fakeds._support.errors import LoadError
from fakeds._support.text import unify_lines
from fakeds.directory.ldif.lines import Line, Origin, ignore_warning, read_lines, read_value
from fakeds.directory.schema.registry import Schema

_ORIGIN = Origin("", None, allow_file_urls=False, warn=ignore_warning)


class LineFinder:
    """Finds lines in the text of one LDIF file."""

    def __init__(self, text: str = "") -> None:
        self._text = text
        self._start = 0
        self._lines: dict[tuple[str, str | None], int] = {}
        """For the record at `_start`: by attribute and value, and by attribute and None."""

    @cached_property
    def _rows(self) -> list[str]:
        return unify_lines(self._text).split("\n")

    def line_of(self, schema: Schema, start: int, attribute: str, value: str | None = None) -> int:
        """Return the line of a value, else of its attribute, else `start`, where the record begins."""
        if start != self._start:
            self._start = start
            self._lines = {}
            for line, text in self._values(start):
                key = schema.attribute(line.name).key
                self._lines.setdefault((key, text), line.number)
                self._lines.setdefault((key, None), line.number)
        key = schema.attribute(attribute).key
        return self._lines.get((key, value)) or self._lines.get((key, None), start)

    def _values(self, start: int) -> Iterator[tuple[Line, str]]:
        rows = self._rows
        end = start
        while end < len(rows) and rows[end].strip():
            end += 1
        with suppress(LoadError):
            for line in read_lines("\n".join(rows[start - 1 : end]), start, _ORIGIN):
                yield line, line.text if line.marker == ":<" else read_value(line, _ORIGIN)
