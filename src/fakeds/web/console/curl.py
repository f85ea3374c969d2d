"""An exchange as a curl command. It is made from the censored form, so it can hold no secret."""

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from fakeds.runtime.redaction import HIDDEN

# What curl sets by itself, and what browsers add that no dialect reads.
_is_noise = re.compile(
    r"host|content-length|transfer-encoding|connection|expect|user-agent|referer|priority|dnt|pragma"
    r"|cache-control|accept-(encoding|language)|sec-.*|upgrade-insecure-requests",
    re.IGNORECASE,
).fullmatch
# Any other name might start with @, with which curl reads a file.
_is_header_name = re.compile("[A-Za-z][A-Za-z0-9-]*").fullmatch


def _quote(text: str) -> str:
    """A terminal acts on control characters that are pasted into it, so they are written as escapes."""
    if text.replace("\n", "").isprintable():
        return shlex.quote(text)
    data = text.encode(errors="replace")
    escaped = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in "'\\!" else f"\\x{byte:02x}" for byte in data
    )
    return f"$'{''.join(escaped)}'"


def _headers(headers: Mapping[str, str], user: str | None) -> Iterator[str]:
    for name, value in headers.items():
        is_login = user is not None and name in ("Authorization", "Cookie")
        if _is_noise(name) or is_login or not _is_header_name(name) or (name, value) == ("Accept", "*/*"):
            continue
        if value == HIDDEN:
            variable = "PASSWORD" if "password" in name.lower() else name.upper().replace("-", "_")
            yield f'-H "{name}: ${variable}"'
        else:
            yield "-H " + _quote(f"{name}: {value}" if value else f"{name};")


def curl_command(shown: Mapping[str, Any], base_url: str, user: str | None) -> str:
    """curl asks for the password of `user`. Any other secret header is left to a shell variable.

    It goes to `base_url`: a request that was served in process may carry the name of a real server.
    """
    method, query, body = shown["method"], shown["query"], shown["body"]
    url = base_url + shown["path"] + (f"?{query}" if query else "")
    first = ["curl"]
    if method != "GET" or body:
        first += ["--head"] if method == "HEAD" else ["-X", _quote(method)]
    if re.search(r"[][{}]", url):
        first.append("--globoff")
    if re.search(r"/\.\.?(/|$)", shown["path"]):
        first.append("--path-as-is")
    lines = [" ".join([*first, _quote(url)])]
    if user is not None:
        # A colon would end the name, and a DN's own colon can be written as an escape.
        lines.append("-u " + _quote(user.replace(":", "\\3A")))
    lines += _headers(shown["headers"], user)
    if body:
        if "Content-Type" not in shown["headers"]:
            lines.append("-H Content-Type:")
        lines.append(f"--data-raw {_quote(body)}")
    return " \\\n  ".join(lines)
