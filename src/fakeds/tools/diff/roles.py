"""Values that each server makes up for itself, and what stands for each on the other side."""

import json
import re
from typing import Any
from urllib.parse import quote, unquote, unquote_plus

from fakeds.crest.pointers import ABSENT
from fakeds.directory.model.errors import Result
from fakeds.http.credentials import basic_header, parse_authorization
from fakeds.tools.diff.messages import Sent, as_json

UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?|\d{14}(\.\d+)?Z", re.ASCII)
HASH = re.compile(r"\{[A-Za-z][\w-]*\}\S+")
_QUOTED_TEXT = re.compile(r"""(?<=["'])[^"']+(?=["'])""")
# A bearer token or a cookie's value. It is replaced in place, so that the rest is sent as it was recorded.
_TOKEN_IN_HEADER = re.compile(r"(?:(?<=^Bearer )|(?<==))[^;\s]+")

ID_FIELDS = ("_id", "oid", "id")
# The roles: the kinds of value that a server generates.
REVISION = "_rev"
PAGE = "pagedResultsCookie"
TOKEN = "token"
_ROLES = {
    **dict.fromkeys(("_rev", "etag", "_refresourcerev"), REVISION),
    "pagedresultscookie": PAGE,
    "invocationid": "serial",
    **dict.fromkeys(("generatedpassword", "access_token", "refresh_token", "id_token", "tokenid"), TOKEN),
}
_TIMESTAMP_FIELD = re.compile(
    r"timestamp|^_?meta|^created|^(last)?(modified|changed|updated)|^pwd.*time", re.IGNORECASE
)

# With the results that fakeds never gives, so that a real one is not taken for plain prose.
_RESULT_NAMES = {result.value for result in Result} | {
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
    """Return the name of the LDAP result that a message starts with, or "" if there is none."""
    name = message.partition(":")[0]
    return name if name in _RESULT_NAMES else ""


def role_of(field: str, parent: Any = None) -> str | None:
    """Return the kind of generated value that a field of `parent` holds, or None for ordinary data."""
    if field == "version" and isinstance(parent, dict) and "oid" in parent:
        return REVISION
    return _ROLES.get(field.lower())


def is_timestamp_field(field: str) -> bool:
    """Return whether a field's name says that the server sets its time."""
    return bool(_TIMESTAMP_FIELD.search(field))


def id_of(value: Any) -> str | None:
    """Return the id of a JSON resource, or None if the value has none."""
    if isinstance(value, dict):
        for name in ID_FIELDS:
            if isinstance(found := value.get(name), str):
                return found
    return None


def owner_of(sent: Sent) -> str:
    """Return the id of the resource that a request names."""
    return unquote(sent.path.rstrip("/").rpartition("/")[2])


def bare_revision(tag: str) -> str:
    """Return an entity tag without its quotes and its `W/`."""
    return tag.strip().removeprefix("W/").strip('"')


class Counterparts:
    """Maps the values that the reference generated to those that the other side did."""

    def __init__(self) -> None:
        self.ids: dict[str, str] = {}
        """The ids of both sides, paired one to one and permanently."""
        self.taken: set[str] = set()
        """The other side's ids that are paired."""
        self._latest: dict[tuple[str, str, str], str] = {}

    def pair_ids(self, expected: str, actual: str) -> None:
        """Record that two ids name the same resource."""
        self.ids[expected] = actual
        self.taken.add(actual)

    def pair_unused_ids(self, expected: str, actual: str) -> None:
        """Pair two ids, unless either is paired already."""
        if expected not in self.ids and actual not in self.taken:
            self.pair_ids(expected, actual)

    def pair(self, role: str, owner: str, expected: str, actual: str) -> None:
        """Record that two values of a role correspond.

        Two resources may share a revision or a time on one side alone, so the owner's id is kept too.
        """
        self._latest[role, owner.lower(), expected] = actual
        self._latest[role, "", expected] = actual

    def find(self, role: str, owner: str, expected: str) -> str | None:
        """Return the other side's value, preferably that of the same owner, or None if none is known."""
        return self._latest.get((role, owner.lower(), expected)) or self._latest.get((role, "", expected))

    def text(self, text: str) -> str:
        """Return a text in the other side's terms.

        Generated ids are replaced wherever they stand; tokens and times only when they are the whole text.
        """
        found = self.ids.get(text) or self.find(TOKEN, "", text) or self.find("time", "", text)
        return found or UUID.sub(lambda match: self.ids.get(match[0], match[0]), text)

    def carry(self, sent: Sent) -> Sent:
        """Return a request with the other side's ids, revisions, tokens and cookies."""
        owner = owner_of(sent)
        path, mark, query = sent.target.partition("?")
        path = "/".join(self._carry_segment(segment) for segment in path.split("/"))
        query = "&".join(self._carry_parameter(parameter) for parameter in query.split("&"))
        headers = [(name, self._carry_header(name.lower(), value, owner)) for name, value in sent.headers]
        return Sent(sent.method, path + mark + query, headers, self._carry_body(sent.body, owner))

    def _carry_body(self, body: bytes, owner: str) -> bytes:
        content = as_json(body)
        if content is ABSENT:
            return body
        carried = self._carry_json(content, "", None, owner)
        return body if carried == content else json.dumps(carried, ensure_ascii=False).encode()

    def _carry_segment(self, raw: str) -> str:
        text = unquote(raw)
        carried = self.text(text)
        return raw if carried == text else quote(carried, "=@")

    def _carry_parameter(self, piece: str) -> str:
        name, _, raw = piece.partition("=")
        text = unquote_plus(raw)
        if name == "_pagedResultsCookie":
            # Some clients send a cookie's plus signs unencoded.
            carried = self.find(PAGE, "", text) or self.find(PAGE, "", unquote(raw)) or text
        else:
            carried = _QUOTED_TEXT.sub(lambda match: self.text(match[0]), self.text(text))
        return piece if carried == text else f"{name}={quote(carried, '')}"

    def _carry_header(self, name: str, value: str, owner: str) -> str:
        if name in ("if-match", "if-none-match"):
            revision = bare_revision(value)
            found = self.find(REVISION, owner, revision)
            return value.replace(revision, found) if found else value
        login = parse_authorization(value).basic if name == "authorization" else None
        if login:
            carried = self.text(login[0]), self.text(login[1])
            return value if carried == login else basic_header(*carried)
        if name in ("authorization", "cookie"):
            return _TOKEN_IN_HEADER.sub(lambda match: self.text(match[0]), value)
        return self.text(value)

    def _carry_json(self, value: Any, field: str, parent: Any, owner: str) -> Any:
        if isinstance(value, dict):
            owner = id_of(value) or owner
            return {name: self._carry_json(item, name, value, owner) for name, item in value.items()}
        if isinstance(value, list):
            return [self._carry_json(item, field, None, owner) for item in value]
        if not isinstance(value, str):
            return value
        role = role_of(field, parent) or f"time {field}"
        return self.find(role, owner, value) or self.text(value)
