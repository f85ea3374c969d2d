"""The OperationResult: the body of every error, and of the statuses 240 and 250."""

import zlib
from datetime import datetime
from typing import Any

from fakeds.dialects.midpoint.names import NAMESPACES
from fakeds.directory.model.times import format_milliseconds
from fakeds.http.errors import HttpError

QUALIFIED_SUCCESSES = {240: "handled_error", 250: "partial_error"}


class OperationError(HttpError):
    """An error that came after the operation began, and so bears its name."""

    def __init__(self, operation: str, error: HttpError, prefix: str = "") -> None:
        super().__init__(error.status, prefix + error.message, error.why, headers=error.headers)
        self.operation = operation


def wrapped(content: dict[str, Any]) -> dict[str, Any]:
    """Return the document for a value that has no root element of its own."""
    return {"@ns": NAMESPACES["t"], "object": content}


def operation_result(operation: str, status: int, message: str, now: datetime) -> dict[str, Any]:
    """Return the document of an OperationResult. Its ids come from its content, so runs repeat."""
    outcome = {"operation": operation, "status": QUALIFIED_SUCCESSES.get(status, "fatal_error")}
    time = format_milliseconds(now)
    number = zlib.crc32(ascii((operation, message, time)).encode()) % 1_000_000
    return wrapped(
        {
            "@type": "c:OperationResultType",
            **outcome,
            "importance": "normal",
            "start": time,
            "end": time,
            "microseconds": 0,
            "invocationId": number,
            "token": 10**18 + number,
            "message": message,
            "partialResults": [{**outcome, "message": message}],
        }
    )
