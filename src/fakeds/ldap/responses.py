"""The responses of RFC 4511, and how they are encoded."""

from collections.abc import Iterable, Sequence
from itertools import starmap
from typing import NamedTuple

from fakeds._support.hints import one_line
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.operations.selection import Attributes
from fakeds.ldap import ber

_RESULT_TAGS = {
    "bind": 0x61,
    "search": 0x65,
    "modify": 0x67,
    "add": 0x69,
    "delete": 0x6B,
    "rename": 0x6D,
    "compare": 0x6F,
    "extended": 0x78,
}
OPERATIONS = tuple(_RESULT_TAGS)
"""Those that have a response."""
_ENTRY, _REFERENCE = 0x64, 0x73
_CONTROLS, _REFERRAL, _RESPONSE_NAME, _RESPONSE_VALUE = 0xA0, 0xA3, 0x8A, 0x8B
_NOTICE_OF_DISCONNECTION = "1.3.6.1.4.1.1466.20036"


class Outcome(NamedTuple):
    """How an operation ended: an LDAPResult, and the reason for the journal."""

    code: int
    message: str = ""
    why: str = ""
    matched_dn: str = ""
    referrals: Sequence[str] = ()
    name: str | None = None
    value: bytes | None = None
    """This and `name` are those of an extended response."""

    @classmethod
    def of(cls, error: DirectoryError) -> "Outcome":
        """Return the outcome for a refusal by the directory."""
        return cls(error.result.code, error.message, error.why, error.matched_dn, error.referrals)


SUCCESS = Outcome(0)
_PLAIN_SUCCESS = ber.integer(0, ber.ENUMERATED) + ber.text("") + ber.text("")


def message(message_id: int, operation: bytes, controls: Sequence[bytes] = ()) -> bytes:
    """Encode an LDAPMessage around an operation."""
    listed = ber.sequence(*controls, tag=_CONTROLS) if controls else b""
    return ber.element(ber.SEQUENCE, ber.integer(message_id) + operation + listed)


def result(operation: str, outcome: Outcome) -> bytes:
    """Encode the response that ends an operation."""
    if outcome is SUCCESS:
        return ber.element(_RESULT_TAGS[operation], _PLAIN_SUCCESS)
    parts = [
        ber.integer(outcome.code, ber.ENUMERATED),
        ber.text(outcome.matched_dn),
        ber.text(one_line(outcome.message)),
    ]
    if outcome.referrals:
        parts.append(ber.texts(outcome.referrals, _REFERRAL))
    if outcome.name is not None:
        parts.append(ber.text(outcome.name, _RESPONSE_NAME))
    if outcome.value is not None:
        parts.append(ber.element(_RESPONSE_VALUE, outcome.value))
    return ber.element(_RESULT_TAGS[operation], b"".join(parts))


def _attribute(name: str, values: Sequence[str]) -> bytes:
    encoded = ber.text(values[0]) if len(values) == 1 else b"".join(map(ber.text, values))
    return ber.element(ber.SEQUENCE, ber.text(name) + ber.element(ber.SET, encoded))


def entry(dn: str, attributes: Attributes) -> bytes:
    """Encode a SearchResultEntry."""
    listed = b"".join(starmap(_attribute, attributes))
    return ber.element(_ENTRY, ber.text(dn) + ber.element(ber.SEQUENCE, listed))


def reference(urls: Iterable[str]) -> bytes:
    """Encode a SearchResultReference."""
    return ber.texts(urls, _REFERENCE)


def notice_of_disconnection(code: int, text: str) -> bytes:
    """Encode the whole message with which the server ends a connection."""
    return message(0, result("extended", Outcome(code, text, name=_NOTICE_OF_DISCONNECTION)))
