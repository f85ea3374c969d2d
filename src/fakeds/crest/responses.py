"""Common REST's responses."""

import base64
import html
import re
from collections.abc import Iterable, Sequence
from typing import Any

from fakeds.crest.pointers import ABSENT, Pointer, resolve
from fakeds.http.errors import HttpError, bad_request, phrase
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Response

JSON = "application/json; charset=UTF-8"


def json_response(
    status: int, value: Any, pretty: bool = False, headers: Iterable[tuple[str, str]] = ()
) -> Response:
    """Return a response whose body is `value` as JSON."""
    return Response(status, dump_json(value, pretty), [("Content-Type", JSON), *headers])


def error_response(error: HttpError, *, escape: bool = True) -> Response:
    """Return the Common REST response for an error.

    With `escape`, the characters of markup in the message are written as entities, as the servers do.
    """
    message = error.message
    if escape:
        message = html.escape(message).replace("&#x27;", "&#39;")
    body = {"code": error.status, "reason": phrase(error.status), "message": message}
    if error.detail is not None:
        body["detail"] = error.detail
    return json_response(error.status, body, headers=error.headers)


class RefusalWithoutBasic(HttpError):
    """A refusal that has no `Basic` challenge. Without a message, it has no body either."""

    def response(self) -> Response:
        """Return it as the server sends it."""
        return error_response(self) if self.message else Response(self.status, headers=self.headers)


def query_envelope(
    results: list[Any],
    cookie: str | None,
    *,
    total: tuple[str, int] | None = ("NONE", -1),
    remaining: int = -1,
) -> dict[str, Any]:
    """Return the body of a query's response.

    `total` is the count policy and the count; the first protocol has neither.
    """
    envelope = {"result": results, "resultCount": len(results), "pagedResultsCookie": cookie}
    if total:
        envelope["totalPagedResultsPolicy"], envelope["totalPagedResults"] = total
    return {**envelope, "remainingPagedResults": remaining}


def flatten_fields(document: dict[str, Any], fields: Sequence[Pointer]) -> dict[str, Any]:
    """Apply `_fields` as older servers do: each value goes under its pointer's last token."""
    if not fields:
        return document
    chosen: dict[str, Any] = {}
    for pointer in fields:
        if not pointer:
            chosen.update(document)
        elif (value := resolve(document, pointer)) is not ABSENT:
            chosen[pointer[-1]] = value
    return chosen


def _as_plain_text(value: Any) -> str:
    """Return a value as Java prints it, such as `{a=[1, 2]}`."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}={_as_plain_text(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_plain_text, value)) + "]"
    return value if isinstance(value, str) else dump_json(value).decode()


def bare_response(value: Any, mime_type: str) -> Response:
    """Return one field's value for `_mimeType`: text as it is, anything else decoded from base64."""
    if not re.fullmatch(r"[\w.+-]+/[\w.+-]+", mime_type, re.ASCII):
        raise bad_request("_mimeType must be a media type such as text/plain")
    if isinstance(value, list) and len(value) == 1 and mime_type != "text/plain":
        value = value[0]
    text = "" if value is ABSENT else _as_plain_text(value)
    if mime_type == "text/plain":
        body = text.encode(errors="replace")
    else:
        try:
            body = base64.b64decode(text, validate=True)
        except ValueError:
            raise bad_request(f"the field is not binary, so it cannot be sent as {mime_type}") from None
    return Response(200, body, [("Content-Type", f"{mime_type}; charset=UTF-8")])
