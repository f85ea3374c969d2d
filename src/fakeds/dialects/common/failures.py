"""The HTTP form of the directory's refusals."""

from collections.abc import Mapping

from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.http.errors import HttpError

STATUSES: Mapping[Result, int] = {
    **dict.fromkeys(Result, 400),
    Result.ADMIN_LIMIT_EXCEEDED: 413,
    Result.ASSERTION_FAILED: 412,
    Result.ENTRY_ALREADY_EXISTS: 412,
    Result.INSUFFICIENT_ACCESS: 403,
    Result.INVALID_CREDENTIALS: 401,
    Result.NO_RESULTS: 404,
    Result.NO_SUCH_ENTRY: 404,
    Result.REFERRAL: 404,
    Result.SIZE_LIMIT_EXCEEDED: 413,
}
"""The status for each result, where a product has no table of its own."""


def http_error(
    error: DirectoryError, *, with_advice: bool = False, statuses: Mapping[Result, int] = STATUSES
) -> HttpError:
    """Return the HTTP error for a directory's. Its message starts with the name of the LDAP result."""
    message = f"{error.result.value}: {error.message}" if error.message else error.result.value
    return HttpError(statuses[error.result], message, error.why, detail=error.detail if with_advice else None)


def too_many(size_limit: int) -> DirectoryError:
    """Return the error for a query that matches more entries than the size limit allows."""
    return DirectoryError(
        Result.SIZE_LIMIT_EXCEEDED,
        f"one answer may hold at most {size_limit} entries",
        f"more than {size_limit} entries match; page with _pageSize, or raise the size_limit option",
    )
