"""LDIF text to records, a chunk at a time.

A few pattern searches show that a block is a well-formed entry, as nearly all are. Only the others
(changes, oddities and mistakes) are gone through line by line.
"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from fakeds._support.text import unify_lines
from fakeds.directory.ldif.lines import FULL_LINE, INDENTED_ATTRIBUTE, Origin, ignore_warning, read_lines
from fakeds.directory.ldif.package import parse_attributes
from fakeds.directory.ldif.records import Content, Parsed, parse_record
from fakeds.directory.ldif.syntax import KEYWORDS, NAME
from fakeds.directory.ldif.templates import could_hold_placeholder
from fakeds.directory.model.changes import AddRecord, Record

_CHUNK_SIZE = 64 * 1024

_LINES_OF_BLANKS = re.compile(r"\n[ \t]+\n(?:[ \t\n]*\n)?")
_BLOCK_START = re.compile(r"[ \t]*(?:\Z|#|(?:dn|version|search|result|ref)[ \t]*:)", re.IGNORECASE)

_DOUBTFUL_FOLD = re.compile(rf"\n{INDENTED_ATTRIBUTE}")
_ABOVE_DN = re.compile(r"\n(?![\n #])")
_COMMENT = re.compile(r"\n#.*")
_HEAD = re.compile(
    rf"dn: (?P<dn>[^\s$][^\n$]*)(?<!\s)(?:\nchangetype: add)?(?=\n(?!(?:{'|'.join(sorted(KEYWORDS))}):))",
    re.IGNORECASE | re.ASCII,
)
# The start of a line that the `ldif` modules would misread, or read differently, or one after a blank.
_ODD_LINE = re.compile(rf"\n(?:(?<=\s\n)|(?ai:dn|changetype):|(?!{NAME}:(?: \S|:|\n)))")
_BASE64_VALUE = re.compile(r"\n[^:]*:: ?([A-Za-z0-9+/]*={0,2})(.?)")


def read_records(
    text: str,
    source: str,
    *,
    folder: Path | None = None,
    allow_file_urls: bool = False,
    warn: Callable[[str, int, str], None] = ignore_warning,
    progress: Callable[[float], None] | None = None,
    never_folded: tuple[str, ...] = (),
) -> Iterator[Record]:
    """Yield the records in `text`, in order. LoadError names the line that cannot be understood.

    Relative `file:` URLs start from `folder`. `warn(source, line, message)` hears of what is readable
    but doubtful, and `progress(fraction)` of how much is done. An indented attribute whose name
    starts with one of `never_folded` is an error.
    """
    origin = Origin(source, folder, allow_file_urls, warn, never_folded)
    text = _LINES_OF_BLANKS.sub(_empty_separator, unify_lines(text))
    start = 0
    line = 1
    while start < len(text):
        end = text.find("\n\n", start + _CHUNK_SIZE)
        if end < 0:
            end = len(text)
        parsed, line = _parse_chunk(text[start:end], line, origin)
        yield from _with_attributes(parsed, source)
        start = end + 2
        if progress:
            progress(min(start / len(text), 1.0))


def _with_attributes(parsed: list[Parsed], source: str) -> list[Record]:
    """Return a chunk's records, with the lines of each entry parsed."""
    entries = iter(parse_attributes([item.body for item in parsed if isinstance(item, Content)], source))
    return [
        AddRecord(item.dn, next(entries), source, item.line) if isinstance(item, Content) else item
        for item in parsed
    ]


def _empty_separator(match: re.Match[str]) -> str:
    """Empty the lines that hold only blanks, unless they are part of a folded value."""
    text = match.string
    blanks = match[0]
    start, end = match.span()
    if "\n\n" not in blanks and not _BLOCK_START.match(text, end):
        length_above = start - text.rfind("\n", 0, start) - 1
        is_continued_below = length_above > 0 and text[end] == " "
        if length_above >= FULL_LINE or is_continued_below:
            return blanks
    return "\n" * blanks.count("\n")


def _parse_chunk(chunk: str, line: int, origin: Origin) -> tuple[list[Parsed], int]:
    """Return the records in a chunk that starts on `line`, and the line that the next chunk starts on."""
    parsed: list[Parsed] = []
    encodable = _is_encodable(chunk)
    for block in chunk.split("\n\n"):
        item: Parsed | None = _plain_entry(block, line) if encodable else None
        if item is None and block:
            item = parse_record(read_lines(block, line, origin), origin)
        if item is not None:
            parsed.append(item)
        line += block.count("\n") + 2
    return parsed, line


def _plain_entry(block: str, line: int) -> Content | None:
    """Return the entry in a block if it needs no more than unfolding and dropping comments, or None."""
    block = block.removesuffix("\n")
    folded = "\n " in block
    if folded and _DOUBTFUL_FOLD.search(block):
        return None
    if block.startswith(("#", "\n")):
        above = _ABOVE_DN.search(block)
        if not above or block.lstrip("\n").startswith(" "):
            return None
        line += block.count("\n", 0, above.end())
        block = block[above.end() :]
    if folded:
        block = block.replace("\n ", "")
    if "#" in block:
        block = _COMMENT.sub("", block)
    head = _HEAD.match(block)
    if not head or block[-1].isspace() or could_hold_placeholder(head["dn"]):
        return None
    body = block[head.end() :]
    if _ODD_LINE.search(body):
        return None
    if "::" in body and _has_bad_base64(body):
        return None
    return Content(head["dn"], body, line)


def _has_bad_base64(body: str) -> bool:
    return any(stray or len(value) % 4 != 0 for value, stray in _BASE64_VALUE.findall(body))


def _is_encodable(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True
