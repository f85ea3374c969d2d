"""Keeping passwords, tokens and cookies out of all that is shown: logs, reports, the console and HAR."""

import html
import json
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any
from urllib.parse import parse_qsl, quote, unquote_plus

from fakeds._support.jsontext import decode_json
from fakeds.directory.model.changes import AddRecord, ModifyRecord, Record

HIDDEN = "[hidden]"
WITHHELD = "[hidden: this body may hold a password]"

_SECRET_NAME = re.compile(
    r"passw|passphrase|secret|credential|clearvalue|pwdhistory|token(id)?$|api[-_]?key|^pwd$", re.IGNORECASE
)
# Settings and advice about passwords are not passwords.
_HARMLESS_NAME = re.compile(
    r"^ds-pwp-|password-|password(quality|expires|fields|polic)|synctoken|^secretary$", re.IGNORECASE
)
_SECRET_HEADERS = ("authorization", "proxy-authorization", "cookie", "set-cookie")
_URL_HEADERS = ("location", "content-location", "referer")
_FIELD_KEYS = ("field", "path")
_COMPARISON = re.compile(r"""([^\s()!\[]+)( +\w+ *)("(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?)""")
_MAX_NAME_LENGTH = 500
_MAX_TEXT_LENGTH = 4000


class Censor:
    """Hides secrets. `secret_fields` are names that do not say that they hold one."""

    def __init__(self, secret_fields: Collection[str] = ()) -> None:
        self._fields = {name.lower() for name in secret_fields}

    def is_secret(self, name: str) -> bool:
        """Tell whether a field holds a secret. `name` may be a pointer or a path."""
        parts = name[-_MAX_NAME_LENGTH:].lower().split("/")
        return any(map(self._is_secret_part, parts))

    def _is_secret_part(self, part: str) -> bool:
        if part in self._fields:
            return True
        return bool(_SECRET_NAME.search(part)) and not _HARMLESS_NAME.search(part)

    def _mentions_secret(self, text: str) -> bool:
        lower = text.replace("\0", "").lower()
        return (
            bool(_SECRET_NAME.search(lower))
            or "token" in lower
            or any(name in lower for name in self._fields)
        )

    def headers(self, headers: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        """Return headers with credentials, cookies and the secrets in URLs hidden."""
        return [(name, self._header(name.lower(), value)) for name, value in headers]

    def _header(self, name: str, value: str) -> str:
        if name in _URL_HEADERS:
            start, mark, query = value.partition("?")
            return start + mark + self.query(query)
        return HIDDEN if name in _SECRET_HEADERS or _SECRET_NAME.search(name) else value

    def text(self, text: str) -> str:
        """Hide the values in comparisons such as `password eq "x"`, in a filter or a message with one."""
        if not self._mentions_secret(text):
            return text
        if len(text) > _MAX_TEXT_LENGTH:
            return HIDDEN
        # The servers' messages have their quotes as entities.
        plain = html.unescape(text)
        shown = _COMPARISON.sub(self._comparison, plain)
        return text if shown == plain else shown

    def _comparison(self, match: re.Match[str]) -> str:
        field, operator, _ = match.groups()
        return f'{field}{operator}"{HIDDEN}"' if self.is_secret(field) else match[0]

    def query(self, query: str) -> str:
        """Return a query string with its secret parameters and filter values hidden."""
        pieces = []
        for piece in query.split("&"):
            name, equals, raw = piece.partition("=")
            value = unquote_plus(raw)
            shown = HIDDEN if equals and self.is_secret(unquote_plus(name)) else self.text(value)
            pieces.append(piece if shown == value else f"{name}={quote(shown)}")
        return "&".join(pieces)

    def _hide_all(self, value: Any) -> Any:
        """Hide every string and number in a JSON value, and keep its shape."""
        if isinstance(value, dict):
            return {name: self._hide_all(item) for name, item in value.items()}
        if isinstance(value, list):
            return [self._hide_all(item) for item in value]
        return value if isinstance(value, bool | None) else HIDDEN

    def json(self, value: Any) -> Any:
        """Return a JSON value with its secrets hidden."""
        if isinstance(value, dict):
            return self._json_object(value)
        if isinstance(value, list):
            return [self.json(item) for item in value]
        if isinstance(value, str):
            return self._string(self.text(value))
        return value

    def _json_object(self, members: dict[str, Any]) -> dict[str, Any]:
        # A patch operation names its field beside its value.
        fields = (item for name, item in members.items() if name.lower() in _FIELD_KEYS)
        has_secret_value = any(isinstance(field, str) and self.is_secret(field) for field in fields)
        shown = {}
        for name, item in members.items():
            if self.is_secret(name) or (has_secret_value and name.lower() == "value"):
                shown[name] = self._hide_all(item)
            else:
                shown[name] = self.json(item)
        return shown

    def body(self, body: bytes) -> str:
        """Return a body as text. JSON loses its secret values; any other that mentions one is withheld."""
        text = body.decode(errors="replace")
        if not self._mentions_secret(text) and "\\u" not in text:
            return text
        try:
            value = decode_json(body.decode("utf-8-sig"))
        except (ValueError, RecursionError):
            return WITHHELD
        if not isinstance(value, dict | list):
            return WITHHELD
        shown = self.json(value)
        return text if shown == value else json.dumps(shown, ensure_ascii=False)

    def answer(self, query: str, body: bytes) -> str:
        """Return a response's body as `body` does, given the request's query.

        With `_mimeType` the body is one field's bare value, and only the query names the field.
        """
        if body and "_" in query:
            parameters = parse_qsl(query)
            is_bare = any(name == "_mimeType" for name, _ in parameters)
            if is_bare and any(name == "_fields" and self.is_secret(value) for name, value in parameters):
                return WITHHELD
        return self.body(body)

    def values(self, attribute: str, values: Iterable[str]) -> list[str]:
        """Return an attribute's values, hidden if it is secret. JSON values may have secrets inside."""
        if self.is_secret(attribute.partition(";")[0]):
            return [HIDDEN for _ in values]
        return list(map(self._string, values))

    def _string(self, text: str) -> str:
        """Hide the secrets in a string that holds JSON."""
        is_json = text.startswith(("{", "[")) and not text.startswith("[hidden")
        if is_json and self._mentions_secret(text):
            return self.body(text.encode(errors="replace"))
        return text

    def records(self, records: Iterable[Record]) -> Iterator[Record]:
        """Yield LDIF records with their secret values hidden."""
        for record in records:
            if isinstance(record, AddRecord):
                attributes = {name: self.values(name, values) for name, values in record.attributes.items()}
                yield record._replace(attributes=attributes)
            elif isinstance(record, ModifyRecord):
                modifications = [
                    change._replace(values=self.values(change.attribute, change.values))
                    for change in record.modifications
                ]
                yield record._replace(modifications=modifications)
            else:
                yield record
