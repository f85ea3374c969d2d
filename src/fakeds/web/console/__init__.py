"""The console at /_fakeds/: its files, and the routes that only they use. Those routes are not an API."""

from collections.abc import Callable
from importlib import resources
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.responses import json_response
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request, Response
from fakeds.runtime.instance import Instance
from fakeds.web.console import activity, browsing, entries

_ROUTES: dict[str, Callable[[Instance, Request], dict[str, Any]]] = {
    "state": activity.state,
    "request": activity.exchange,
    "children": browsing.children,
    "search": browsing.find,
    "entry": entries.show,
    "changes": entries.changes,
}
# Not from `mimetypes`, which on Windows may call a module text/plain.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
# Trusted types make the browser itself refuse any string that is put in as markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


def handle(instance: Instance, request: Request, segments: list[str]) -> Response:
    """`segments` are the elements of the path after /_fakeds/console."""
    if request.method not in ("GET", "HEAD"):
        raise HttpError(405, f"{shorten(request.path)} takes GET", headers=[("Allow", "GET")])
    name = "/".join(segments)
    if name in _ROUTES:
        response = json_response(200, _ROUTES[name](instance, request))
    elif request.path == "/_fakeds/":
        response = _file("index.html")
    elif name in ("", "index.html"):
        # The page's links are relative, so it has one address.
        query = f"?{request.query}" if request.query else ""
        response = Response(302, headers=[("Location", f"{request.base_url}/_fakeds/{query}")])
    else:
        response = _file(name)
    # The address may hold the control token.
    response.headers += [("Content-Security-Policy", _POLICY), ("Referrer-Policy", "same-origin")]
    return response


def _file(name: str) -> Response:
    # The name is compared and never joined to a path, so it cannot lead out of the folder.
    media_type = _TYPES.get(name.rpartition(".")[2])
    for file in (resources.files(__name__) / "static").iterdir():
        if file.name == name and media_type:
            return Response(200, file.read_bytes(), [("Content-Type", f"{media_type}; charset=UTF-8")])
    raise HttpError(404, f"the console has no {shorten(name)}")
