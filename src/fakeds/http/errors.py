"""The one family of refusals. Each dialect renders them in its own format."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

# Python renames some phrases from version to version; the servers keep these.
_PHRASES = {status.value: status.phrase for status in HTTPStatus} | {
    413: "Request Entity Too Large",
    414: "Request-URI Too Long",
    422: "Unprocessable Entity",
}


def phrase(status: int) -> str:
    """Return the reason phrase of a status code."""
    return _PHRASES.get(status, "Unknown")


class HttpError(Exception):
    """A refusal of a request.

    `message` is for the client. `why` is for the journal, and may tell what the real server withholds.
    """

    def __init__(
        self,
        status: int,
        message: str,
        why: str = "",
        *,
        detail: Any = None,
        headers: Sequence[tuple[str, str]] = (),
    ) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message
        self.why = why or message
        self.detail = detail
        self.headers = headers


def bad_request(message: str, why: str = "") -> HttpError:
    """Return a 400."""
    return HttpError(400, message, why)


def not_emulated(what: str) -> HttpError:
    """Return the 501 for a feature that fakeds lacks."""
    return HttpError(501, f"fakeds does not emulate {what}")
