"""Users' files as text, whatever saved them."""

import codecs
import io
import os
import re
from itertools import islice
from pathlib import Path

from fakeds._support.errors import LoadError

_MEGABYTE = 1024 * 1024
MAX_FILE = 512 * _MEGABYTE
GARBLED = "this is not UTF-8, and looks garbled as Windows-1252; convert it to UTF-8"
GUESSED = "this is not UTF-8, so it is read as Windows-1252; if it is in another code page, convert it"

_GZIP = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_WIDE_ENCODINGS = ("UTF-32-LE", "UTF-32-BE", "UTF-16-LE", "UTF-16-BE")
_OTHER_FORMATS = {
    _GZIP: "gzip data; unpack it first",
    b"PK\x03\x04": "a zip archive or an Office document; unpack it, or save it as plain text",
    b"\xfd7zXZ\x00": "xz data; unpack it first",
    b"BZh91AY&SY": "bzip2 data; unpack it first",
    b"%PDF-": "a PDF document; save it as plain text",
    b"{\\rtf": "a rich text document; save it as plain text",
}
# As in browsers, the five bytes that Windows-1252 leaves out keep their Latin-1 meaning.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FOLDED_CHARACTER = re.compile(rb"([\xc2-\xf4][\x80-\xbf]{0,2})(\r?\n )([\x80-\xbf]{1,3})")
# Western words seldom have so many accented letters in a row; Cyrillic, Greek and CJK words do.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4,}")
_SAMPLE_SIZE = 4096


def read_file(path: Path) -> bytes:
    """Return the bytes of a file, unpacked if they are gzip data."""
    try:
        with path.open("rb") as file:
            data = read_bounded(file, str(path))
    except FileNotFoundError:
        raise LoadError(str(path), "there is no such file") from None
    except LoadError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        if os.path.isdir(path):  # Windows reports a folder as a matter of permission.
            reason = "it is a folder"
        raise LoadError(str(path), f"the file cannot be read: {reason}") from None
    return gunzip(data, str(path))


def gunzip(data: bytes, source: str) -> bytes:
    """Unpack gzip data. Other data is returned as it is."""
    if not data.startswith(_GZIP):
        return data
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return read_bounded(file, source)
    except (OSError, EOFError, zlib.error):
        raise LoadError(source, "the gzip data is damaged or cut short; pack or copy it again") from None


def read_bounded(file: io.BufferedIOBase, source: str) -> bytes:
    """Read a file to its end. Raises LoadError if it holds more than MAX_FILE bytes."""
    data = io.BytesIO()
    while piece := file.read(_MEGABYTE):
        if data.tell() + len(piece) > MAX_FILE:
            raise LoadError(source, f"the file holds more than {MAX_FILE // _MEGABYTE} MB; split it up")
        data.write(piece)
    return data.getvalue()


def decode(data: bytes, source: str) -> str:
    """Return the text in `data`, with no byte-order mark and with `\\n` for every line end."""
    for magic, description in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise LoadError(source, f"this is not text but {description}")
    encoding = _wide_encoding(data)
    text = _decode_wide(data, encoding, source) if encoding else _decode_narrow(data)
    text = unify_lines(text)
    _check_is_text(text, source)
    return text


def _check_is_text(text: str, source: str) -> None:
    """Raise LoadError if what was decoded is binary data."""
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise LoadError(source, "this is not text: it holds a NUL byte; save it as UTF-8", line)
    sample = text[:_SAMPLE_SIZE]
    if len(_CONTROL.findall(sample)) * 20 > len(sample):
        raise LoadError(source, "this is not text: it is full of control characters; save it as UTF-8")


def is_windows_1252(data: bytes) -> bool:
    """Tell whether `decode` falls back on Windows-1252 for some of this data, which is then a guess."""
    if _wide_encoding(data):
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


def doubtful_line(data: bytes, text: str) -> int | None:
    """Return the number of the first line that was read as Windows-1252 but looks garbled, or None.

    `text` is what `decode` made of `data`. Such a line is probably in another code page.
    """
    if text.isascii() or not is_windows_1252(data):
        return None
    for run in islice(_NOT_WESTERN.finditer(data), 1000):
        word = _decode_line(run[0])
        # Only in a single-byte reading is there a character for every byte.
        if len(word) != len(run[0]):
            continue
        position = text.find(word)
        if position >= 0:
            return text.count("\n", 0, position) + 1
    return None


def unify_lines(text: str) -> str:
    """Make every line end `\\n`, and drop byte-order marks and DOS's end-of-file mark."""
    if "\r" in text:
        # CR CR LF is CRLF that was written once more in Windows' text mode.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined keep a mark at the start of each part.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 encoding that `data` is in, or None if it is in neither."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    sample = data[:_SAMPLE_SIZE]
    if b"\0" not in sample:
        return None
    # With no mark, the right encoding is the one that shows the ASCII of names and punctuation.
    ascii_bytes = {encoding: _count_ascii_bytes(sample, encoding) for encoding in _WIDE_ENCODINGS}
    best = max(ascii_bytes, key=ascii_bytes.__getitem__)
    return best if ascii_bytes[best] > len(sample) / 3 else None


def _count_ascii_bytes(sample: bytes, encoding: str) -> int:
    """Return how many bytes of `sample` stand for printable ASCII in this encoding."""
    characters = re.findall(r"[\t\n\r -~]", sample.decode(encoding, "replace"))
    bytes_per_character = len(" ".encode(encoding))
    return len(characters) * bytes_per_character


def _decode_wide(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = unify_lines(data[: error.start].decode(encoding)).count("\n") + 1
        cause = f"the {encoding[:6]} text is damaged or cut short; save the file again, as UTF-8"
        raise LoadError(source, cause, line) from None


def _decode_narrow(data: bytes) -> str:
    """Decode UTF-8, reading any line that is not UTF-8 as Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        data = _FOLDED_CHARACTER.sub(_join_character, data)
        # Line by line, so that one line pasted from an older file does not garble the others.
        lines = io.BytesIO(data.removeprefix(codecs.BOM_UTF8))
        text = io.StringIO()
        text.writelines(map(_decode_line, lines))
        return text.getvalue()


def _join_character(match: re.Match[bytes]) -> bytes:
    """Mend a UTF-8 character that was cut in two by a tool that folds LDIF lines by bytes."""
    start, fold, end = match.groups()
    try:
        (start + end).decode()
    except UnicodeDecodeError:
        return match[0]
    return start + end + fold


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1").translate(_WINDOWS_1252)
