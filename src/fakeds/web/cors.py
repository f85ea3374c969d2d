"""Which web pages may call, and the headers that tell their browsers so."""

import re
from collections.abc import Collection

from fakeds._support.hints import shorten
from fakeds.http.messages import Request, Response
from fakeds.net import is_loopback

_ORIGIN = re.compile(r"https?://(\[[0-9a-f:]+\]|[a-z0-9.-]+)(?::[0-9]{1,5})?")
_is_token_list = re.compile(r"[\w, .-]*", re.ASCII).fullmatch
_EXPOSED = "ETag, Location, Content-API-Version, Retry-After"


def is_allowed(origin: str, extra: Collection[str]) -> bool:
    if not re.fullmatch("[!-~]+", origin):
        return False
    found = _ORIGIN.fullmatch(origin.lower())
    return bool(found and is_loopback(found[1])) or origin.lower() in extra or "*" in extra


def refusal(origin: str) -> str:
    return f"pages from {shorten(origin)} may not call; allow them with --cors {shorten(origin)}"


def is_preflight(request: Request) -> bool:
    return (
        request.method == "OPTIONS"
        and {"HTTP_ORIGIN", "HTTP_ACCESS_CONTROL_REQUEST_METHOD"} <= request.environ.keys()
    )


def preflight(request: Request) -> Response:
    """For an origin that is allowed: whatever the page asks for, it may send."""
    headers = [("Access-Control-Max-Age", "600")]
    for asked, granted in (
        ("Method", "Methods"),
        ("Headers", "Headers"),
        ("Private-Network", "Private-Network"),
    ):
        if (value := request.header(f"Access-Control-Request-{asked}")) and _is_token_list(value):
            headers.append((f"Access-Control-Allow-{granted}", value))
    return Response(204, headers=headers)


def headers_for(origin: str) -> list[tuple[str, str]]:
    """The origin is echoed, as browsers refuse `*` for requests with credentials."""
    return [
        ("Access-Control-Allow-Origin", origin),
        ("Access-Control-Allow-Credentials", "true"),
        ("Access-Control-Expose-Headers", _EXPOSED),
        ("Vary", "Origin"),
    ]
