"""The journal as HAR 1.2, without secrets."""

import base64
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any
from urllib.parse import parse_qsl

from fakeds.directory.model.times import format_milliseconds
from fakeds.http.errors import phrase
from fakeds.tools.diff.messages import Headers, header
from fakeds.web.journal import Exchange

CREATOR = "fakeds"


def document(entries: Iterable[dict[str, Any]], pages: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
    creator = {"name": CREATOR, "version": version("fakeds")}
    return {"log": {"version": "1.2", "creator": creator, "pages": list(pages), "entries": list(entries)}}


def page(name: str, started: str, *, is_fresh: bool) -> dict[str, Any]:
    """`is_fresh` says that the page began with the data as it was loaded."""
    return {"startedDateTime": started, "id": name, "title": name, "pageTimings": {}, "_fresh": is_fresh}


def _named(pairs: Headers) -> list[dict[str, str]]:
    return [{"name": name, "value": value} for name, value in pairs]


def _content(headers: Headers, body: bytes, shown: str, encoding_key: str) -> dict[str, Any]:
    content = {"mimeType": header(headers, "Content-Type") or "", "text": shown}
    if shown == body.decode(errors="replace") and shown.encode() != body:
        content |= {"text": base64.b64encode(body).decode(), encoding_key: "base64"}
    return content


def _message(headers: Headers, body: bytes) -> dict[str, Any]:
    return {
        "httpVersion": "HTTP/1.1",
        "cookies": [],
        "headers": _named(headers),
        "headersSize": -1,
        "bodySize": len(body),
    }


def _is_injected(exchange: Exchange) -> bool:
    """Whether a fault decided the answer. A write without a condition gets past a conflict."""
    notes = exchange._request.notes
    if any(note.startswith("an injected fault") or note.endswith("as disconnect() asked") for note in notes):
        return True
    return exchange.status in (409, 412) and any(note.endswith("as conflict() asked") for note in notes)


def entry(exchange: Exchange) -> dict[str, Any]:
    shown, censor = exchange._shown(), exchange._censor
    sent, answered = (censor.headers(each.headers) for each in (exchange._request, exchange._response))
    request = {
        "method": exchange.method,
        "url": shown["url"],
        "queryString": _named(parse_qsl(shown["query"], keep_blank_values=True)),
        **_message(sent, exchange.body),
    }
    if exchange.body:
        request["postData"] = _content(sent, exchange.body, shown["body"], "_encoding")
    body, text = (
        (b"", "") if exchange.method == "HEAD" else (exchange.response_body, shown["response"]["body"])
    )
    response = {
        "status": exchange.status,
        "statusText": phrase(exchange.status) if exchange.status else "",
        "redirectURL": (header(answered, "Location") or "") if 300 <= exchange.status < 400 else "",
        "content": {"size": len(body), **_content(answered, body, text, "encoding")},
        **_message(answered, body),
    }
    milliseconds, why = round(exchange.duration * 1000, 3), exchange.why
    return {
        "startedDateTime": format_milliseconds(exchange.time),
        "time": milliseconds,
        "request": request,
        "response": response,
        "cache": {},
        "timings": {"send": 0, "wait": milliseconds, "receive": 0},
        "_user": exchange.user,
        **({"comment": why} if why else {}),
        **({"_fault": True} if _is_injected(exchange) else {}),
    }
