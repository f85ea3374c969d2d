"""An `_id` is a DN from the top down: its RDNs are escaped, percent-encoded and joined by slashes."""

import re
from functools import lru_cache
from urllib.parse import quote

from fakeds._support.hints import shorten
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.http.errors import HttpError
from fakeds.http.messages import decode_segment

PREFIX = "/hdap"

_BARE = r"[A-Za-z]+=[\w.@-]+"
_is_bare_dn = re.compile(rf"{_BARE}(?:,{_BARE})*", re.ASCII).fullmatch
_is_bare_id = re.compile(rf"{_BARE}(?:/{_BARE})*", re.ASCII).fullmatch
_SPECIAL = re.compile(r'["#+,;<=>\\\x00-\x1f\x7f]|\A | \Z')
# A colon is encoded although a path may hold one, so that any `_id` can be a Basic user name.
_SAFE = "!$&'()*@"


def _element(name: str, value: str) -> str:
    """Return one attribute and value of an RDN as they appear in an `_id`."""
    escaped = _SPECIAL.sub(lambda match: "\\\\" if match[0] == "\\" else f"\\{ord(match[0]):02X}", value)
    return f"{name}={quote(to_bytes(escaped), _SAFE)}"


def id_of(dn: DN) -> str:
    """Return the `_id` of a DN."""
    if _is_bare_dn(dn.text):
        return "/".join(reversed(dn.text.split(",")))
    return "/".join("+".join(_element(*pair) for pair in rdn.pairs) for rdn in reversed(dn.rdns))


def path_of(dn: DN, base_path: str) -> str:
    """Return the URL path of a DN."""
    return f"{base_path}/{id_of(dn)}"


@lru_cache(maxsize=1024)
def _rdn(element: str) -> str:
    """Return the RDN in one element of an `_id`. Raises ParseError."""
    dn = DN(decode_segment(element))
    if len(dn.rdns) > 1:
        raise ParseError(
            f"it has a bare comma or semicolon; the DN {shorten(dn.text)} is {shorten(id_of(dn))}"
        )
    if not dn:
        raise ParseError("it has an empty element")
    return dn.rdns[0].text


def dn_of(text: str) -> DN:
    """Return the DN of an `_id`. One slash at either end is ignored. Raises ParseError."""
    path = text.removeprefix("/").removesuffix("/")
    elements = path.split("/")[::-1] if path else []
    try:
        return DN(",".join(elements if _is_bare_id(path) else map(_rdn, elements)))
    except (ParseError, HttpError) as error:
        cause = error.message if isinstance(error, HttpError) else error
        raise ParseError(f"{shorten(text)!r} is not a DN in the form of an _id: {cause}") from None
