"""Reading HAR, as fakeds, browsers and proxies write it."""

import base64
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import SplitResult, quote, urlencode, urlsplit

from fakeds._support.errors import LoadError
from fakeds.crest.pointers import ABSENT
from fakeds.directory.model.dn import DN
from fakeds.runtime.redaction import HIDDEN, WITHHELD
from fakeds.tools.diff.har_files import HarFiles
from fakeds.tools.diff.messages import TOKEN, Headers, Reply, Sent, as_json, basic_login, header, without
from fakeds.tools.diff.roles import bare_revision
from fakeds.web.har import CREATOR

T = TypeVar("T")
HAS_SECRET = "a secret in it is hidden"

_KINDS: dict[type, str] = {dict: "an object", list: "an array", str: "a string", int: "a whole number"}
_URL_SAFE = "!$%&'()*+,/:;=?@~"


class Page(NamedTuple):
    """A group of entries: in a file of the pytest plugin, one run of one test."""

    id: str = ""
    is_fresh: bool = False
    """Whether it began with the data as it was loaded."""
    options: dict[str, Any] | None = None
    """What its fakeds was made with, if the file says."""
    own_options: Sequence[str] = ()
    """The names of those that came from its marker or fixture, and not from the ini file."""


class Setup(NamedTuple):
    """Changes to the data that no replayed request makes."""

    is_reset: bool
    ldif: str
    draws: int


class TokenGrant(NamedTuple):
    """What a hidden bearer token stood for."""

    user: str
    dn: str
    scopes: list[str]


class Recorded(NamedTuple):
    """One entry of a HAR file: a request and its response."""

    number: int
    """Its place in the file, from 1."""
    page: Page
    origin: str
    prefix: str
    """The start of the URL's path, where the API is mounted. `sent` is without it."""
    started: str
    sent: Sent
    reply: Reply
    user: str | None
    is_own: bool
    """Written by fakeds, so `user` is None only if nobody logged in."""
    skip_reason: str
    """Why it cannot be replayed; empty if it can."""
    body_gap: str
    """Why the response's body cannot be compared; empty if it can."""
    setup: Setup | None
    effect: Setup | None
    """What the request changed, if that depended on a secret."""
    has_token: bool
    grant: TokenGrant | None


def _get(holder: Any, path: str, kind: type[T], default: T | None = None) -> T:
    """Return the value of type `kind` at a dotted path. Without a default, it must be there."""
    for key in path.split("."):
        holder = holder.get(key) if isinstance(holder, dict) else None
    if holder is None and default is not None:
        return default
    if not isinstance(holder, kind) or isinstance(holder, bool):
        raise ValueError(f"{path} is missing" if holder is None else f"{path} must be {_KINDS[kind]}")
    return holder


def _pairs(entry: Any, path: str) -> Iterator[tuple[str, str]]:
    """Yield the names and values of a list such as `request.headers`."""
    for pair in _get(entry, path, list, []):
        if not (isinstance(pair, dict) and isinstance(pair.get("name"), str)):
            raise ValueError(f"each of {path} must have a name and a value")
        value = pair.get("value")
        yield pair["name"], "" if value is None else str(value)


def _bytes(entry: Any, path: str, files: HarFiles) -> bytes | None:
    """Return the body at `path`: text, base64, or a file as Playwright attaches it. None if that is lost."""
    text = _get(entry, f"{path}.text", str, "")
    attached = _get(entry, f"{path}._file", str, "") or _get(entry, f"{path}._sha1", str, "")
    if attached and not text:
        return files.attachment(attached)
    encodings = (_get(entry, f"{path}.{key}", str, "") for key in ("encoding", "_encoding"))
    if "base64" not in encodings:
        return text.encode(errors="replace")
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise ValueError(f"{path}.text is not base64, though its encoding says so") from None


def _size(holder: Any, key: str) -> float:
    """Return a size field, or 0 if it is missing or is not a number."""
    size = holder.get(key) if isinstance(holder, dict) else None
    return size if isinstance(size, int | float) else 0


def _reply(entry: Any, files: HarFiles, *, is_own: bool) -> tuple[Reply, str]:
    """Return an entry's response, and why its body is None unless the file holds all of it."""
    reply = Reply(_get(entry, "response.status", int), list(_pairs(entry, "response.headers")))
    body = _bytes(entry, "response.content", files)
    # A browser shows its cached body with a 304.
    if reply.status in (204, 304):
        return reply, ""
    if body is None:
        return reply, "the file that it is attached as is missing"
    if body == WITHHELD.encode():
        return reply, "it is hidden, as it may hold a password"
    size = _size(entry["response"].get("content"), "size")
    if not body:
        is_empty = not size and (is_own or header(reply.headers, "Content-Length") == "0")
        return (reply._replace(body=b""), "") if is_empty else (reply, "it was not recorded")
    # Firefox keeps only the start of a long body.
    if not is_own and len(body) < size and as_json(body) is ABSENT:
        return reply, "it is cut short"
    return reply._replace(body=body), ""


def _skip_reason(entry: dict[str, Any], sent: Sent, reply: Reply) -> str:
    """Return why an entry cannot be replayed, or "" if it can."""
    if entry.get("_fault"):
        return "answered by an injected fault"
    if sent.method == "OPTIONS" and header(sent.headers, "Access-Control-Request-Method"):
        return "CORS preflight"
    if reply.status < 200:
        return "no answer was recorded"
    if entry.get("_fromCache") and reply.status != 304:
        return "answered from the browser's cache"
    if sent.body == WITHHELD.encode() or quote(HIDDEN) in sent.target:
        return HAS_SECRET
    if not sent.body and sent.method not in ("GET", "HEAD", "DELETE"):
        length = header(sent.headers, "Content-Length") or "0"
        is_chunked = header(sent.headers, "Transfer-Encoding") is not None
        is_attached = "_file" in _get(entry, "request.postData", dict, {})
        if length != "0" or is_chunked or is_attached or _size(entry["request"], "bodySize") > 0:
            return "its body was not recorded"
    return ""


def _method_and_url(entry: Any) -> tuple[str, SplitResult]:
    method = _get(entry, "request.method", str).upper()
    url = _get(entry, "request.url", str)
    if not TOKEN.fullmatch(method):
        raise ValueError("request.method is not an HTTP method")
    try:
        return method, urlsplit(url)
    except ValueError:
        raise ValueError("request.url is not a URL") from None


def _request(entry: Any, method: str, url: SplitResult, files: HarFiles) -> Sent:
    """Return an entry's request, whose body may be given as text or as a form's parameters."""
    path = url.path.removeprefix(_get(entry, "_mount", str, ""))
    target = f"{path}?{url.query}" if url.query else path
    headers = list(_pairs(entry, "request.headers"))
    form = urlencode(list(_pairs(entry, "request.postData.params")), errors="replace")
    body = _bytes(entry, "request.postData", files) or form.encode()
    if body and not header(headers, "Content-Type"):
        media_type = _get(entry, "request.postData.mimeType", str, "")
        if media_type:
            headers.append(("Content-Type", media_type))
    return Sent(method, quote(target, _URL_SAFE, errors="replace"), headers, body)


def _is_revalidated(sent: Sent, reply: Reply) -> bool:
    """Return whether this is a 304 that a browser shows as the 200 that it made of it."""
    wanted = header(sent.headers, "If-None-Match")
    given = header(reply.headers, "ETag")
    if reply.status != 200 or sent.method != "GET" or not wanted:
        return False
    # Playwright gives the 200 the headers of the 304, which has no ETag.
    return not given or bare_revision(given) in map(bare_revision, wanted.split(","))


def _user(entry: Any, headers: Headers) -> str | None:
    """Return the name that the request logged in with, or None."""
    if user := _get(entry, "_user", str, "") or header(headers, "X-OpenIDM-Username"):
        return user
    login = basic_login(headers)
    return login[0] if login else None


def _setup(entry: Any, name: str) -> Setup | None:
    if not _get(entry, name, dict, {}):
        return None
    return Setup(
        is_reset=entry[name].get("reset") is True,
        ldif=_get(entry, f"{name}.ldif", str, ""),
        draws=_get(entry, f"{name}.draws", int, 0),
    )


def _grant(entry: Any) -> TokenGrant | None:
    if not _get(entry, "_token", dict, {}):
        return None
    scopes = [str(scope) for scope in _get(entry, "_token.scopes", list, [])]
    return TokenGrant(_get(entry, "_token.user", str), DN(_get(entry, "_token.dn", str)).text, scopes)


def _page(page: dict[str, Any]) -> Page:
    return Page(
        id=str(page.get("id")),
        is_fresh=page.get("_fresh") is True,
        options=_get(page, "_options", dict) if "_options" in page else None,
        own_options=[str(name) for name in _get(page, "_ownOptions", list, [])],
    )


def _recorded(number: int, entry: Any, pages: dict[str, Page], files: HarFiles, *, is_own: bool) -> Recorded:
    """Return what an entry records. Raise ValueError if it is not valid HAR."""
    method, url = _method_and_url(entry)
    sent = _request(entry, method, url, files)
    reply, body_gap = _reply(entry, files, is_own=is_own)
    if not is_own and _is_revalidated(sent, reply):
        sent = sent._replace(headers=without(sent.headers, "if-none-match"))
    page_id = str(entry.get("pageref") or "")
    host = url.netloc.rpartition("@")[2]
    return Recorded(
        number=number,
        page=pages.get(page_id, Page(page_id)),
        origin=f"{url.scheme}://{host}".lower(),
        prefix=_get(entry, "_mount", str, ""),
        started=str(entry.get("startedDateTime", "")),
        sent=sent,
        reply=reply,
        user=_user(entry, sent.headers),
        is_own=is_own,
        skip_reason=_skip_reason(entry, sent, reply),
        body_gap=body_gap,
        setup=_setup(entry, "_setup"),
        effect=_setup(entry, "_effect"),
        has_token="_token" in entry,
        grant=_grant(entry),
    )


def _started(entry: Any) -> float:
    """Return the time at which an entry's request was sent, as a POSIX timestamp."""
    text = _get(entry, "startedDateTime", str).replace("Z", "+00:00")
    # Python 3.10 reads only three or six decimals.
    text = re.sub(r"\.(\d+)", lambda match: "." + match[1][:6].ljust(6, "0"), text)
    return datetime.fromisoformat(text).timestamp()


def read_har(path: Path) -> list[Recorded]:
    """Return a file's exchanges in the order in which they were sent. Raise LoadError if it is not HAR."""
    name = str(path)
    files = HarFiles(path)
    content = files.content
    try:
        entries = _get(content, "log.entries", list)
        pages = [_page(page) for page in _get(content, "log.pages", list, []) if isinstance(page, dict)]
        is_own = _get(content, "log.creator.name", str, "") == CREATOR
    except ValueError as error:
        raise LoadError(name, f"this is not HAR: {error}") from None
    pages_by_id = {page.id: page for page in pages}
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(_recorded(number, entry, pages_by_id, files, is_own=is_own))
        except ValueError as error:
            raise LoadError(name, f"entry {number}: {error}") from None
    # The times that fakeds writes come from a clock that tests may turn back.
    if not is_own:
        with suppress(ValueError, OverflowError, OSError):
            return sorted(found, key=lambda recorded: _started(entries[recorded.number - 1]))
    return found
