"""Keeping passwords, tokens and cookies out of all that is shown: logs, reports, the console and HAR."""

import html
import json
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any
from urllib.parse import parse_qsl, quote, unquote_plus

from fakeds.directory.model.changes import AddRecord, ModifyRecord, Record
from fakeds.http.errors import HttpError
from fakeds.http.jsontext import parse_json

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
_TEST = re.compile(r"""([^\s()!\[]+)( +\w+ *)("(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?)""")


class Censor:
    def __init__(self, secret_fields: Collection[str] = ()) -> None:
        """`secret_fields` are names that do not say that they hold secrets."""
        self._fields = {name.lower() for name in secret_fields}

    def is_secret(self, name: str) -> bool:
        """`name` may be a pointer or a path."""
        parts = name[-500:].lower().split("/")
        return any(
            part in self._fields or (_SECRET_NAME.search(part) and not _HARMLESS_NAME.search(part))
            for part in parts
        )

    def _mentions_secret(self, text: str) -> bool:
        lower = text.replace("\0", "").lower()
        return (
            bool(_SECRET_NAME.search(lower))
            or "token" in lower
            or any(name in lower for name in self._fields)
        )

    def headers(self, headers: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(name, self._header(name.lower(), value)) for name, value in headers]

    def _header(self, name: str, value: str) -> str:
        if name in _URL_HEADERS:
            start, mark, query = value.partition("?")
            return start + mark + self.query(query)
        return HIDDEN if name in _SECRET_HEADERS or _SECRET_NAME.search(name) else value

    def text(self, text: str) -> str:
        """Hide the values in tests such as `password eq "x"`, in a filter or a message that quotes one."""
        if not self._mentions_secret(text):
            return text
        if len(text) > 4000:
            return HIDDEN
        # The servers' messages have their quotes as entities.
        plain = html.unescape(text)
        shown = _TEST.sub(
            lambda test: f'{test[1]}{test[2]}"{HIDDEN}"' if self.is_secret(test[1]) else test[0], plain
        )
        return text if shown == plain else shown

    def query(self, query: str) -> str:
        pieces = []
        for piece in query.split("&"):
            name, equals, raw = piece.partition("=")
            value = unquote_plus(raw)
            shown = HIDDEN if equals and self.is_secret(unquote_plus(name)) else self.text(value)
            pieces.append(piece if shown == value else f"{name}={quote(shown)}")
        return "&".join(pieces)

    def _hide(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: self._hide(item) for name, item in value.items()}
        if isinstance(value, list):
            return [self._hide(item) for item in value]
        return value if isinstance(value, bool | None) else HIDDEN

    def json(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.json(item) for item in value]
        if not isinstance(value, dict):
            return self._string(self.text(value)) if isinstance(value, str) else value
        # A patch operation names its field beside its value.
        named = (item for key, item in value.items() if key.lower() in _FIELD_KEYS)
        hides_value = any(isinstance(name, str) and self.is_secret(name) for name in named)
        return {
            name: self._hide(item)
            if self.is_secret(name) or (hides_value and name.lower() == "value")
            else self.json(item)
            for name, item in value.items()
        }

    def body(self, body: bytes) -> str:
        """JSON loses its secret values. Any other body that mentions a secret is withheld whole."""
        text = body.decode(errors="replace")
        if not self._mentions_secret(text) and "\\u" not in text:
            return text
        try:
            value = parse_json(body)
        except HttpError:
            return WITHHELD
        if not isinstance(value, dict | list):
            return WITHHELD
        shown = self.json(value)
        return text if shown == value else json.dumps(shown, ensure_ascii=False)

    def answer(self, query: str, body: bytes) -> str:
        """As `body`. With `_mimeType` it is one field's bare value, and only the query names the field."""
        if body and "_" in query:
            asked = parse_qsl(query)
            is_bare = any(name == "_mimeType" for name, _ in asked)
            if is_bare and any(name == "_fields" and self.is_secret(value) for name, value in asked):
                return WITHHELD
        return self.body(body)

    def values(self, attribute: str, values: Iterable[str]) -> list[str]:
        """An attribute's values. Those that are JSON may have secrets inside."""
        if self.is_secret(attribute.partition(";")[0]):
            return [HIDDEN for _ in values]
        return list(map(self._string, values))

    def _string(self, text: str) -> str:
        is_json = text.startswith(("{", "[")) and not text.startswith("[hidden")
        return self.body(text.encode(errors="replace")) if is_json and self._mentions_secret(text) else text

    def records(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, AddRecord):
                yield record._replace(attributes={n: self.values(n, v) for n, v in record.attributes.items()})
            elif isinstance(record, ModifyRecord):
                steps = [m._replace(values=self.values(m.attribute, m.values)) for m in record.modifications]
                yield record._replace(modifications=steps)
            else:
                yield record
