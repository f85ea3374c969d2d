"""Attribute lines to values, through whichever module is installed as `ldif`.

The `ldif` package and python-ldap both install a file named ldif.py, and the later one wins. They differ
in API and in how they take odd lines, so they get only lines that both read alike.
"""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from typing import Any

from fakeds._support import log
from fakeds._support.errors import LoadError
from fakeds.directory.model.changes import to_text

Attributes = Mapping[str, Sequence[str]]

_CLASS_LINES = re.compile(r"(?P<start>\nobject[Cc]lass:).*(?:(?P=start).*)*")


def parse_attributes(bodies: Sequence[str], source: str) -> list[Attributes]:
    """Return the attributes of every body, in order.

    A body is a run of unfolded lines, each after a line break: `name: trimmed value`, `name:: base64`
    or `name:`.
    """
    if not bodies:
        return []
    parser = _parser_class(source)
    # Most entries begin with the same few lines of classes, so those are parsed once.
    splits = [_split_classes(body) for body in bodies]
    heads = list({head for head, _ in splits})
    parsed_heads = dict(zip(heads, _parse(parser, heads), strict=True))
    parsed_rests = list(_parse(parser, [rest for _, rest in splits]))
    return [{**parsed_heads[head], **rest} for (head, _), rest in zip(splits, parsed_rests, strict=True)]


def _split_classes(body: str) -> tuple[str, str]:
    """Return the lines of object classes that a body begins with, if it has no others, and the rest."""
    found = _CLASS_LINES.match(body)
    if found is None or found["start"] in body[found.end() :]:
        return "", body
    return found[0], body[found.end() :]


def _parse(parser: Any, bodies: Sequence[str]) -> Iterator[Attributes]:
    # The DN stays empty: both modules check it with a pattern that refuses some valid DNs,
    # and takes exponential time over some others.
    text = "dn:" + "\n\ndn:".join(bodies) + "\n\n"
    if hasattr(parser, "parse_entry_records"):
        return _with_python_ldap(parser, text)
    return _with_ldif_package(parser, text, bodies)


def _parser_class(source: str) -> Any:
    """Return the installed LDIFParser, or raise a LoadError that says how to get it."""
    remedy = "run: pip install --force-reinstall ldif"
    try:
        import ldif  # late, because it brings in urllib.request and ssl
    except ImportError:
        # Removing either distribution takes away the file that they share.
        raise LoadError(source, f"the 'ldif' module, which reads LDIF, is missing; {remedy}") from None
    parser = getattr(ldif, "LDIFParser", None)
    if not hasattr(parser, "parse"):
        cause = f"{ldif!r} is not the 'ldif' package; rename it if it is yours, or else {remedy}"
        raise LoadError(source, cause)
    if not hasattr(parser, "parse_entry_records"):
        _warn_if_python_ldap_is_broken()
    return parser


@cache
def _warn_if_python_ldap_is_broken() -> None:
    """Say, once, that python-ldap is installed and has lost its own `ldif` module to the package."""
    if find_spec("_ldap"):
        log.warning(
            "the 'ldif' package has replaced python-ldap's module of that name, which breaks code that "
            "imports it for python-ldap; fakeds works with either, so run: "
            "pip install --force-reinstall --no-deps python-ldap"
        )


def _with_ldif_package(parser: Any, text: str, bodies: Sequence[str]) -> Iterator[Attributes]:
    records = parser(io.BytesIO(text.encode())).parse()
    for body, (_, entry) in zip(bodies, records, strict=True):
        if "::" in body:  # only base64 can hold what is not UTF-8, which comes back as bytes
            for values in entry.values():
                if bytes in map(type, values):
                    values[:] = [to_text(value) if isinstance(value, bytes) else value for value in values]
        yield entry


def _with_python_ldap(parser: Any, text: str) -> Iterator[Attributes]:
    entries: list[dict[str, list[bytes]]] = []
    reader = parser(io.StringIO(text))
    reader.handle = lambda _, entry: entries.append(entry)
    reader.parse_entry_records()
    for entry in entries:
        yield {name: list(map(to_text, values)) for name, values in entry.items()}
