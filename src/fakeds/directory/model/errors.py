"""Refusals, named after the LDAP result that a real server gives."""

from enum import Enum
from typing import Any

from fakeds._support.errors import FakeDSError


class Result(Enum):
    ADMIN_LIMIT_EXCEEDED = "Administrative Limit Exceeded"
    ASSERTION_FAILED = "Assertion Failed"
    CONSTRAINT_VIOLATION = "Constraint Violation"
    ENTRY_ALREADY_EXISTS = "Entry Already Exists"
    INSUFFICIENT_ACCESS = "Insufficient Access Rights"
    INVALID_CREDENTIALS = "Invalid Credentials"
    INVALID_DN = "Invalid DN Syntax"
    INVALID_SYNTAX = "Invalid Attribute Syntax"
    NO_RESULTS = "No Results Returned"
    NO_SUCH_ENTRY = "No Such Entry"
    NOT_ALLOWED_ON_NON_LEAF = "Not Allowed on Non-Leaf"
    NOT_ALLOWED_ON_RDN = "Not Allowed on RDN"
    OBJECT_CLASS_VIOLATION = "Object Class Violation"
    SIZE_LIMIT_EXCEEDED = "Size Limit Exceeded"
    UNEXPECTED_RESULTS = "Unexpected Results Returned"
    UNWILLING_TO_PERFORM = "Unwilling to Perform"


class DirectoryError(FakeDSError):
    """The directory refuses an operation. `message` is for the client; `why` may tell more."""

    def __init__(
        self, result: Result, message: str, why: str = "", detail: dict[str, Any] | None = None
    ) -> None:
        super().__init__(result, message)
        self.result, self.message, self.why, self.detail = result, message, why or message, detail

    def __str__(self) -> str:
        return f"{self.result.value}: {self.why}"


class NoSuchEntryError(DirectoryError, KeyError):
    def __init__(self, dn: object, why: str = "") -> None:
        super().__init__(Result.NO_SUCH_ENTRY, f"there is no entry {dn}", why)


class ParseError(FakeDSError, ValueError):
    """A DN, filter, ACI or schema definition is not well formed."""
