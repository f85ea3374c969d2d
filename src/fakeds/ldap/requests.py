"""The requests of RFC 4511, as data, and how they are decoded."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification, Operation, to_text
from fakeds.directory.model.filters import Filter
from fakeds.directory.model.urls import Scope
from fakeds.ldap import ber
from fakeds.ldap.ber import BOOLEAN, ENUMERATED, INTEGER, SEQUENCE, SET, STRING, DecodeError
from fakeds.ldap.filters import decode_filter

T = TypeVar("T")

_MAX_MESSAGE_ID = 2**31 - 1
_CONTROLS = 0xA0
_SIMPLE, _SASL = 0x80, 0xA3
_NTLM_STEPS = (0x89, 0x8A, 0x8B)  # MS-ADTS 5.1.1.1.3
_FIRST_OPTION, _SECOND_OPTION, _THIRD_OPTION = range(0x80, 0x83)
_SCOPES: Sequence[Scope] = ("base", "one", "sub", "subordinates")
_CHANGES: Sequence[Operation] = ("add", "delete", "replace", "increment")
_DEREFERENCING = ((False, False), (False, True), (True, False), (True, True))
"""Whether to follow an alias at the base, and those below it: never, in searching, finding, always."""


class Bind(NamedTuple):
    """A simple bind or, with a mechanism, one by SASL."""

    dn: str
    version: int
    credentials: str
    mechanism: str | None = None


class Search(NamedTuple):
    """A search. Its time limit is left out."""

    dn: str
    scope: Scope
    follows_base_alias: bool
    follows_aliases: bool
    size_limit: int
    types_only: bool
    condition: Filter
    attributes: tuple[str, ...]


class Compare(NamedTuple):
    """A comparison of one value."""

    dn: str
    attribute: str
    value: str


class Add(NamedTuple):
    """A new entry. Each of its attributes is a modification that adds."""

    dn: str
    modifications: tuple[Modification, ...]


class Modify(NamedTuple):
    """Changes to an entry's values."""

    dn: str
    modifications: tuple[Modification, ...]


class Rename(NamedTuple):
    """A modify DN request."""

    dn: str
    new_rdn: str
    delete_old_rdn: bool
    new_superior: str | None


class Delete(NamedTuple):
    """The removal of an entry."""

    dn: str


class Extended(NamedTuple):
    """An extended operation. `dn` is the user whom a Password Modify names, and is otherwise empty."""

    dn: str
    oid: str
    value: bytes | None


class Abandon(NamedTuple):
    """Asks to drop an earlier request. It has no response."""

    message_id: int


class Unbind(NamedTuple):
    """Ends the connection."""


class SentControl(NamedTuple):
    """A control as it came. Its value is decoded only if it is used."""

    is_critical: bool
    value: bytes | None


Request = Bind | Search | Compare | Add | Modify | Rename | Delete | Extended


class Message(NamedTuple):
    """One request, with its controls by OID."""

    id: int
    operation: str
    """The name that faults and the journal use, such as `search`."""
    request: Request | Abandon | Unbind
    controls: dict[str, SentControl]

    @property
    def dn(self) -> str:
        """The DN that the request names, as it was sent."""
        return "" if isinstance(self.request, Abandon | Unbind) else self.request.dn


def _choice(content: bytes, choices: Sequence[T], what: str) -> T:
    number = ber.to_integer(content)
    if not 0 <= number < len(choices):
        raise DecodeError(f"there is no {what} {number}")
    return choices[number]


def _optional_text(given: dict[int, bytes], tag: int) -> str | None:
    return to_text(given[tag]) if tag in given else None


def _bind(content: bytes) -> Bind:
    elements = ber.split(content)
    version, name = ber.contents(elements, INTEGER, STRING)
    proof = dict(elements[2:3])
    if _SIMPLE in proof:
        return Bind(to_text(name), ber.to_integer(version), to_text(proof[_SIMPLE]))
    if not proof.keys().isdisjoint(_NTLM_STEPS):
        return Bind("", ber.to_integer(version), "", "NTLM")
    if not proof.get(_SASL):
        raise DecodeError("a bind is neither simple nor SASL")
    mechanism, credentials, *_ = (*ber.to_texts(proof[_SASL]), "")
    return Bind(to_text(name), ber.to_integer(version), credentials, mechanism)


def _search(content: bytes) -> Search:
    elements = ber.split(content)
    base, scope, aliases, size_limit, _, types_only = ber.contents(
        elements, STRING, ENUMERATED, ENUMERATED, INTEGER, INTEGER, BOOLEAN
    )
    (attributes,) = ber.contents(elements[7:], SEQUENCE)
    return Search(
        to_text(base),
        _choice(scope, _SCOPES, "scope"),
        *_choice(aliases, _DEREFERENCING, "way to follow aliases"),
        max(ber.to_integer(size_limit), 0),
        ber.to_boolean(types_only),
        decode_filter(elements[6]),
        ber.to_texts(attributes),
    )


def _compare(content: bytes) -> Compare:
    dn, assertion = ber.fields(content, STRING, SEQUENCE)
    attribute, value = ber.fields(assertion, STRING, STRING)
    return Compare(to_text(dn), to_text(attribute), to_text(value))


def _modification(operation: Operation, attribute: bytes) -> Modification:
    name, values = ber.fields(attribute, STRING, SET)
    return Modification(operation, to_text(name), ber.to_texts(values))


def _add(content: bytes) -> Add:
    dn, attributes = ber.fields(content, STRING, SEQUENCE)
    return Add(to_text(dn), tuple(_modification("add", item) for item in ber.items(attributes, SEQUENCE)))


def _modify(content: bytes) -> Modify:
    dn, changes = ber.fields(content, STRING, SEQUENCE)
    modifications = []
    for change in ber.items(changes, SEQUENCE):
        operation, attribute = ber.fields(change, ENUMERATED, SEQUENCE)
        modifications.append(_modification(_choice(operation, _CHANGES, "kind of change"), attribute))
    return Modify(to_text(dn), tuple(modifications))


def _rename(content: bytes) -> Rename:
    elements = ber.split(content)
    dn, new_rdn, delete_old_rdn = ber.contents(elements, STRING, STRING, BOOLEAN)
    new_superior = _optional_text(dict(elements[3:]), _FIRST_OPTION)
    return Rename(to_text(dn), to_text(new_rdn), ber.to_boolean(delete_old_rdn), new_superior)


def password_modify_fields(value: bytes | None) -> tuple[str | None, str | None, str | None]:
    """Return the user, the old password and the new one in a Password Modify request (RFC 3062)."""
    given = dict(ber.split(ber.fields(value, SEQUENCE)[0])) if value else {}
    return (
        _optional_text(given, _FIRST_OPTION),
        _optional_text(given, _SECOND_OPTION),
        _optional_text(given, _THIRD_OPTION),
    )


def _extended(content: bytes) -> Extended:
    elements = ber.split(content)
    oid = to_text(ber.contents(elements, _FIRST_OPTION)[0])
    value = dict(elements).get(_SECOND_OPTION)
    try:
        user = password_modify_fields(value)[0] if oid == controls.PASSWORD_MODIFY.oid else None
    except DecodeError:
        user = None  # A bad value fails the operation, not the connection.
    return Extended((user or "").removeprefix("dn:"), oid, value)


_DECODERS: dict[int, tuple[str, Callable[[bytes], Request | Abandon | Unbind]]] = {
    0x60: ("bind", _bind),
    0x42: ("unbind", lambda content: Unbind()),
    0x63: ("search", _search),
    0x66: ("modify", _modify),
    0x68: ("add", _add),
    0x4A: ("delete", lambda content: Delete(to_text(content))),
    0x6C: ("rename", _rename),
    0x6E: ("compare", _compare),
    0x50: ("abandon", lambda content: Abandon(ber.to_integer(content))),
    0x77: ("extended", _extended),
}


def _controls(content: bytes) -> dict[str, SentControl]:
    found: dict[str, SentControl] = {}
    for control in ber.items(content, SEQUENCE):
        elements = ber.split(control)
        (oid,) = ber.contents(elements, STRING)
        rest = dict(elements[1:])
        found.setdefault(
            to_text(oid), SentControl(ber.to_boolean(rest.get(BOOLEAN, b"\0")), rest.get(STRING))
        )
    return found


def decode_message(content: bytes) -> Message:
    """Return the request in the content of an LDAPMessage, or raise DecodeError."""
    elements = ber.split(content)
    message_id = ber.to_integer(ber.contents(elements, INTEGER)[0])
    if not 0 <= message_id <= _MAX_MESSAGE_ID:
        raise DecodeError("the message ID is out of range")
    if len(elements) < 2 or elements[1][0] not in _DECODERS:
        raise DecodeError("the message holds no known request")
    tag, body = elements[1]
    operation, decode = _DECODERS[tag]
    request = decode(body)
    listed = dict(elements[2:]).get(_CONTROLS)
    return Message(message_id, operation, request, _controls(listed) if listed else {})
