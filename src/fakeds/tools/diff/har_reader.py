"""Reading HAR, as fakeds, browsers and proxies write it."""

import base64
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, urlencode, urlsplit

from fakeds._support.errors import LoadError
from fakeds._support.text import decode, read_file
from fakeds.crest.pointers import ABSENT
from fakeds.runtime.redaction import HIDDEN, WITHHELD
from fakeds.tools.diff.messages import TOKEN, Reply, Sent, as_json, header, without
from fakeds.tools.diff.roles import bare_revision, basic_login
from fakeds.web.har import CREATOR

T = TypeVar("T")
HAS_SECRET = "a secret in it is hidden"

_KINDS: dict[type, str] = {dict: "an object", list: "an array", str: "a string", int: "a whole number"}
_URL_SAFE = "!$%&'()*+,/:;=?@~"


class Recorded(NamedTuple):
    number: int
    """Its place in the file, from 1."""
    page: str
    is_fresh: bool
    """Whether its page began with the data as it was loaded."""
    origin: str
    sent: Sent
    reply: Reply
    user: str | None
    is_own: bool
    """Written by fakeds, so `user` is None only if nobody logged in."""
    flaw: str
    """Why it cannot be replayed; empty if it can."""


def _get(holder: Any, path: str, kind: type[T], default: T | None = None) -> T:
    for key in path.split("."):
        holder = holder.get(key) if isinstance(holder, dict) else None
    if holder is None and default is not None:
        return default
    if not isinstance(holder, kind) or isinstance(holder, bool):
        raise ValueError(f"{path} is missing" if holder is None else f"{path} must be {_KINDS[kind]}")
    return holder


def _pairs(entry: Any, path: str) -> Iterator[tuple[str, str]]:
    for each in _get(entry, path, list, []):
        if not (isinstance(each, dict) and isinstance(each.get("name"), str)):
            raise ValueError(f"each of {path} must have a name and a value")
        value = each.get("value")
        yield each["name"], "" if value is None else str(value)


def _bytes(entry: Any, path: str) -> bytes:
    text = _get(entry, f"{path}.text", str, "")
    if "base64" not in (_get(entry, f"{path}.{key}", str, "") for key in ("encoding", "_encoding")):
        return text.encode(errors="replace")
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise ValueError(f"{path}.text is not base64, though its encoding says so") from None


def _size(holder: Any, key: str) -> float:
    size = holder.get(key) if isinstance(holder, dict) else None
    return size if isinstance(size, int | float) else 0


def _reply(entry: Any) -> Reply:
    status, body = _get(entry, "response.status", int), _bytes(entry, "response.content")
    # Firefox keeps only the start of a long body, and a browser shows its cached one with a 304.
    is_cut = len(body) < _size(entry["response"].get("content"), "size") and as_json(body) is ABSENT
    is_known = body and not is_cut and status not in (204, 304)
    return Reply(status, list(_pairs(entry, "response.headers")), body if is_known else None)


def _flaw(entry: dict[str, Any], sent: Sent, reply: Reply) -> str:
    length = header(sent.headers, "Content-Length") or "0"
    if entry.get("_fault"):
        return "answered by an injected fault"
    if sent.method == "OPTIONS" and header(sent.headers, "Access-Control-Request-Method"):
        return "CORS preflight"
    if reply.status < 200:
        return "no answer was recorded"
    if entry.get("_fromCache") and reply.status != 304:
        return "answered from the browser's cache"
    second_password = header(sent.headers, "X-OpenIDM-Reauth-Password")
    if sent.body == WITHHELD.encode() or quote(HIDDEN) in sent.target or second_password == HIDDEN:
        return HAS_SECRET
    if not sent.body and sent.method not in ("GET", "HEAD", "DELETE"):
        return "its body was not recorded" if length != "0" or _size(entry["request"], "bodySize") > 0 else ""
    return ""


def _recorded(number: int, entry: Any, pages: dict[str, Any], is_own: bool) -> Recorded:
    method, url = _get(entry, "request.method", str).upper(), _get(entry, "request.url", str)
    if not TOKEN.fullmatch(method):
        raise ValueError("request.method is not an HTTP method")
    try:
        parts = urlsplit(url)
    except ValueError:
        raise ValueError("request.url is not a URL") from None
    target = quote(parts.path + "?" * bool(parts.query) + parts.query, _URL_SAFE, errors="replace")
    headers, reply = list(_pairs(entry, "request.headers")), _reply(entry)
    form = urlencode(list(_pairs(entry, "request.postData.params")), errors="replace")
    body = _bytes(entry, "request.postData") or form.encode()
    if (
        body
        and not header(headers, "Content-Type")
        and (kind := _get(entry, "request.postData.mimeType", str, ""))
    ):
        headers.append(("Content-Type", kind))
    tags = header(headers, "If-None-Match"), header(reply.headers, "ETag")
    if reply.status == 200 and method == "GET" and tags[0] and tags[1] and not is_own:
        # A browser may show a 304 as the 200 that it made of it.
        is_same = bare_revision(tags[0]) == bare_revision(tags[1])
        headers = without(headers, "if-none-match") if is_same else headers
    login = basic_login(header(headers, "Authorization") or "")
    user = (
        _get(entry, "_user", str, "")
        or header(headers, "X-OpenIDM-Username")
        or (login[0] if login else None)
    )
    sent, page_id = Sent(method, target, headers, body), str(entry.get("pageref") or "")
    page = pages.get(page_id, {})
    return Recorded(
        number,
        page_id,
        page.get("_fresh") is True,
        f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}".lower(),
        sent,
        reply,
        user,
        is_own,
        _flaw(entry, sent, reply),
    )


def _started(entry: Any) -> float:
    text = _get(entry, "startedDateTime", str).replace("Z", "+00:00")
    # Python 3.10 reads only three or six decimals.
    return datetime.fromisoformat(re.sub(r"\.(\d+)", lambda m: f".{m[1]:0<6.6}", text)).timestamp()


def read_har(path: Path) -> list[Recorded]:
    """In the order in which the requests were sent."""
    name = str(path)
    text = decode(read_file(path), name)
    if not text.strip():
        raise LoadError(name, "the file is empty")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise LoadError(name, f"this is not HAR, which is JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise LoadError(name, "this is not HAR: it is nested too deep, or a number is too long") from None
    try:
        entries = _get(content, "log.entries", list)
        pages = {
            str(each.get("id")): each
            for each in _get(content, "log.pages", list, [])
            if isinstance(each, dict)
        }
        is_own = _get(content, "log.creator.name", str, "") == CREATOR
    except ValueError as error:
        raise LoadError(name, f"this is not HAR: {error}") from None
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(_recorded(number, entry, pages, is_own))
        except ValueError as error:
            raise LoadError(name, f"entry {number}: {error}") from None
    # The times that fakeds writes come from a clock that tests may turn back.
    if not is_own:
        with suppress(ValueError, OverflowError, OSError):
            return sorted(found, key=lambda each: _started(entries[each.number - 1]))
    return found
