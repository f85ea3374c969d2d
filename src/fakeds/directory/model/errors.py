"""Refusals, named after the LDAP result that a real server gives."""

from enum import Enum
from typing import Any

from fakeds._support.errors import FakeDSError


class Result(Enum):
    """An LDAP result that refuses an operation. `value` is its name in words, and `code` its number."""

    _value_: str
    code: int

    def __new__(cls, text: str, code: int) -> "Result":
        member = object.__new__(cls)
        member._value_ = text
        member.code = code
        return member

    ADMIN_LIMIT_EXCEEDED = "Administrative Limit Exceeded", 11
    ASSERTION_FAILED = "Assertion Failed", 122
    CONSTRAINT_VIOLATION = "Constraint Violation", 19
    ENTRY_ALREADY_EXISTS = "Entry Already Exists", 68
    INSUFFICIENT_ACCESS = "Insufficient Access Rights", 50
    INVALID_CREDENTIALS = "Invalid Credentials", 49
    INVALID_DN = "Invalid DN Syntax", 34
    INVALID_SYNTAX = "Invalid Attribute Syntax", 21
    NO_RESULTS = "No Results Returned", 94
    NO_SUCH_ENTRY = "No Such Entry", 32
    NOT_ALLOWED_ON_NON_LEAF = "Not Allowed on Non-Leaf", 66
    NOT_ALLOWED_ON_RDN = "Not Allowed on RDN", 67
    OBJECT_CLASS_VIOLATION = "Object Class Violation", 65
    SIZE_LIMIT_EXCEEDED = "Size Limit Exceeded", 4
    UNEXPECTED_RESULTS = "Unexpected Results Returned", 95
    UNWILLING_TO_PERFORM = "Unwilling to Perform", 53


class DirectoryError(FakeDSError):
    """The directory refused an operation, as a real server would.

    Attributes:
        result: The LDAP result. For a missing entry, `result.name` is "NO_SUCH_ENTRY",
            `result.value` is "No Such Entry" and `result.code` is 32.
        message: What a client is told.
        why: The full reason, which may say more than a client is allowed to learn.
        detail: Structured data for the error response, or None.
    """

    def __init__(
        self, result: Result, message: str, why: str = "", detail: dict[str, Any] | None = None
    ) -> None:
        super().__init__(result, message)
        self.result = result
        self.message = message
        self.why = why or message
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.result.value}: {self.why}"


class NoSuchEntryError(DirectoryError, KeyError):
    """No entry has the given DN. This is both a DirectoryError and a KeyError."""

    def __init__(self, dn: object, why: str = "") -> None:
        super().__init__(Result.NO_SUCH_ENTRY, f"there is no entry {dn}", why)


class ParseError(FakeDSError, ValueError):
    """A DN, filter, ACI or schema definition is not well formed. This is also a ValueError."""
