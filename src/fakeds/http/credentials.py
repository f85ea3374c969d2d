"""The `Authorization`, `Cookie` and `Set-Cookie` headers.

werkzeug reads cookies, and is imported by the first request that has one. It is not used for the rest:

- Its `Authorization` rejects a Latin-1 password, which `requests` sends, and loses a bearer token that has
  `=` inside. Importing werkzeug would also add about 30% to the start-up of every user of Basic.
- Its `dump_cookie` orders the attributes differently from the servers, and adds an `Expires`.
"""

import base64
from typing import NamedTuple


class Authorization(NamedTuple):
    """An `Authorization` header, split at its first space."""

    scheme: str
    """In lower case, such as `basic`, `bearer` or `negotiate`."""
    value: str

    @property
    def basic(self) -> tuple[str, str] | None:
        """The user name and password, or None unless this is well-formed Basic."""
        if self.scheme != "basic":
            return None
        try:
            decoded = base64.b64decode(self.value)
        except ValueError:
            return None
        try:
            text = decoded.decode()
        except UnicodeDecodeError:
            text = decoded.decode("latin-1")
        name, colon, password = text.partition(":")
        return (name, password) if colon else None

    @property
    def bearer(self) -> str | None:
        """The token, which may be empty, or None unless the scheme is Bearer."""
        return self.value if self.scheme == "bearer" else None


def parse_authorization(header: str) -> Authorization:
    """Return the scheme and the credentials of an `Authorization` header. Any text is accepted."""
    scheme, _, value = header.partition(" ")
    return Authorization(scheme.lower(), value.strip())


def basic_header(user: str, password: str) -> str:
    """Return the value of an `Authorization` header for a Basic login, in UTF-8."""
    return "Basic " + base64.b64encode(f"{user}:{password}".encode(errors="replace")).decode()


def read_cookie(header: str | None, name: str) -> str | None:
    """Return the first cookie of this name in a `Cookie` header, which is given as WSGI has it."""
    if not header:
        return None
    from werkzeug.http import parse_cookie

    return parse_cookie(header).get(name)


def set_cookie(
    name: str,
    value: str,
    *,
    path: str = "/",
    max_age: int | None = None,
    http_only: bool = False,
    same_site: str | None = None,
) -> tuple[str, str]:
    """Return a `Set-Cookie` header as (name, value). `value` is a token that needs no quoting."""
    parts = [f"{name}={value}", f"Path={path}"]
    if max_age is not None:
        parts.append(f"Max-Age={max_age}")
    if http_only:
        parts.append("HttpOnly")
    if same_site:
        parts.append(f"SameSite={same_site}")
    return "Set-Cookie", "; ".join(parts)
