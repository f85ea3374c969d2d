"""Values that each server makes up for itself, and what stands for each on the other side."""

import base64
import json
import re
from typing import Any
from urllib.parse import quote, unquote, unquote_plus

from fakeds.crest.pointers import ABSENT
from fakeds.directory.model.errors import Result
from fakeds.tools.diff.messages import Sent, as_json

UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?|\d{14}(\.\d+)?Z", re.ASCII)
HASH = re.compile(r"\{[A-Za-z][\w-]*\}\S+")

ID_FIELDS = ("_id", "oid", "id")
REVISION, PAGE, TOKEN = "_rev", "pagedResultsCookie", "token"
_ROLES = {
    **dict.fromkeys(("_rev", "etag", "_refresourcerev"), REVISION),
    "pagedresultscookie": PAGE,
    "invocationid": "serial",
    **dict.fromkeys(("generatedpassword", "access_token", "refresh_token", "id_token", "tokenid"), TOKEN),
}
_STAMP = re.compile(
    r"timestamp|^_?meta|^created|^(last)?(modified|changed|updated)|^pwd.*time", re.IGNORECASE
)

# With the results that fakeds never gives, so that a real one is not taken for plain prose.
_RESULT_NAMES = {each.value for each in Result} | {
    "Attribute or Value Exists",
    "Authorization Denied",
    "Busy",
    "Inappropriate Matching",
    "Naming Violation",
    "No Such Attribute",
    "Operations Error",
    "Protocol Error",
    "Time Limit Exceeded",
    "Unavailable",
    "Undefined Attribute Type",
}


def result_name(message: str) -> str:
    """The name of the LDAP result that a message starts with; empty if there is none."""
    name = message.partition(":")[0]
    return name if name in _RESULT_NAMES else ""


def role_of(field: str, parent: Any = None) -> str | None:
    if field == "version" and isinstance(parent, dict) and "oid" in parent:
        return REVISION
    return _ROLES.get(field.lower())


def is_stamp(field: str) -> bool:
    return bool(_STAMP.search(field))


def id_of(value: Any) -> str | None:
    found = (value.get(name) for name in ID_FIELDS) if isinstance(value, dict) else ()
    return next((each for each in found if isinstance(each, str)), None)


def owner_of(sent: Sent) -> str:
    """The id of the resource that a request names."""
    return unquote(sent.path.rstrip("/").rpartition("/")[2])


def bare_revision(tag: str) -> str:
    return tag.strip().removeprefix("W/").strip('"')


def basic_login(value: str) -> tuple[str, str] | None:
    scheme, _, encoded = value.partition(" ")
    try:
        user, colon, password = base64.b64decode(encoded).decode().partition(":")
    except ValueError:
        return None
    return (user, password) if colon and scheme.lower() == "basic" else None


def basic_header(user: str, password: str) -> str:
    return "Basic " + base64.b64encode(f"{user}:{password}".encode(errors="replace")).decode()


class Counterparts:
    """From the reference's values to the other side's."""

    def __init__(self) -> None:
        self.ids: dict[str, str] = {}
        """One to one, for good."""
        self.taken: set[str] = set()
        self._latest: dict[tuple[str, str, str], str] = {}

    def pair_ids(self, expected: str, actual: str) -> None:
        self.ids[expected] = actual
        self.taken.add(actual)

    def pair(self, role: str, owner: str, expected: str, actual: str) -> None:
        """Two resources may share a revision or a time on one side alone, so the owner is kept too."""
        self._latest[role, owner.lower(), expected] = self._latest[role, "", expected] = actual

    def find(self, role: str, owner: str, expected: str) -> str | None:
        return self._latest.get((role, owner.lower(), expected)) or self._latest.get((role, "", expected))

    def text(self, text: str) -> str:
        """Generated ids are replaced wherever they stand; tokens and times when they are the whole text."""
        found = self.ids.get(text) or self.find(TOKEN, "", text) or self.find("time", "", text)
        return found or UUID.sub(lambda match: self.ids.get(match[0], match[0]), text)

    def carry(self, sent: Sent) -> Sent:
        owner = owner_of(sent)
        path, mark, query = sent.target.partition("?")
        path = "/".join(self._segment(each) for each in path.split("/"))
        query = "&".join(self._parameter(each) for each in query.split("&"))
        headers = [(name, self._header(name.lower(), value, owner)) for name, value in sent.headers]
        body, content = sent.body, as_json(sent.body)
        if content is not ABSENT and (carried := self._json(content, "", None, owner)) != content:
            body = json.dumps(carried, ensure_ascii=False).encode()
        return Sent(sent.method, path + mark + query, headers, body)

    def _segment(self, raw: str) -> str:
        carried = self.text(text := unquote(raw))
        return raw if carried == text else quote(carried, "=@")

    def _parameter(self, piece: str) -> str:
        name, _, raw = piece.partition("=")
        text = unquote_plus(raw)
        if name == "_pagedResultsCookie":
            # Some clients send a cookie's plus signs unencoded.
            carried = self.find(PAGE, "", text) or self.find(PAGE, "", unquote(raw)) or text
        else:
            carried = re.sub(r"""(?<=["'])[^"']+(?=["'])""", lambda m: self.text(m[0]), self.text(text))
        return piece if carried == text else f"{name}={quote(carried, '')}"

    def _header(self, name: str, value: str, owner: str) -> str:
        if name in ("if-match", "if-none-match"):
            found = self.find(REVISION, owner, revision := bare_revision(value))
            return value.replace(revision, found) if found else value
        if name == "authorization" and (login := basic_login(value)):
            carried = self.text(login[0]), self.text(login[1])
            return value if carried == login else basic_header(*carried)
        if name in ("authorization", "cookie"):
            return re.sub(r"(?:(?<=^Bearer )|(?<==))[^;\s]+", lambda match: self.text(match[0]), value)
        return self.text(value)

    def _json(self, value: Any, field: str, parent: Any, owner: str) -> Any:
        if isinstance(value, dict):
            owner = id_of(value) or owner
            return {name: self._json(item, name, value, owner) for name, item in value.items()}
        if isinstance(value, list):
            return [self._json(item, field, None, owner) for item in value]
        if not isinstance(value, str):
            return value
        return self.find(role_of(field, parent) or f"time {field}", owner, value) or self.text(value)
