"""A bare LDAP client. Unlike a library, it sends exactly what it is given, and shows all that comes back."""

import socket
import ssl
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from fakeds.directory.model import controls, filters
from fakeds.directory.model.changes import to_text
from fakeds.ldap import ber
from fakeds.ldap.ber import ENUMERATED, SET, element, integer, sequence, text, texts

MANAGER = "cn=Directory Manager"
SCOPES = ["base", "one", "sub", "subordinates"]
CHANGES = ["add", "delete", "replace", "increment"]
SORTED = "1.2.840.113556.1.4.474"
VIEWED = "2.16.840.1.113730.3.4.10"
CHANGED = "2.16.840.1.113730.3.4.7"
_ENTRY, _REFERENCE = 0x64, 0x73
_PATIENCE = 20


def boolean(value, tag=ber.BOOLEAN):
    return element(tag, b"\xff" if value else b"\0")


def encode_filter(condition):
    """Encode a filter, which is text or has been parsed."""
    if isinstance(condition, str):
        condition = filters.parse_filter(condition)
    if isinstance(condition, filters.Junction):
        return sequence(*map(encode_filter, condition.parts), tag=0xA0 if condition.operator == "&" else 0xA1)
    if isinstance(condition, filters.Not):
        return element(0xA2, encode_filter(condition.part))
    if isinstance(condition, filters.Present):
        return text(condition.attribute, 0x87)
    if isinstance(condition, filters.Equal):
        return texts([condition.attribute, *condition.values], 0xA3)
    if isinstance(condition, filters.Ordered):
        return texts([condition.attribute, condition.value], 0xA5 if condition.operator == ">=" else 0xA6)
    if isinstance(condition, filters.Approximate):
        return texts([condition.attribute, condition.value], 0xA8)
    if isinstance(condition, filters.Substring):
        parts = [(condition.start, 0x80), *((part, 0x81) for part in condition.middle), (condition.end, 0x82)]
        listed = sequence(*(text(part, tag) for part, tag in parts if part))
        return sequence(text(condition.attribute), listed, tag=0xA4)
    named = [text(name, tag) for name, tag in [(condition.rule, 0x81), (condition.attribute, 0x82)] if name]
    return sequence(*named, text(condition.value, 0x83), boolean(condition.dn_attributes, 0x84), tag=0xA9)


# Requests


def bind(dn="", password="", version=3):
    return sequence(integer(version), text(dn), text(password, 0x80), tag=0x60)


def sasl(credentials, mechanism="PLAIN"):
    return sequence(integer(3), text(""), texts([mechanism, credentials], 0xA3), tag=0x60)


def search(
    base, scope="base", condition="(objectClass=*)", attributes=(), limit=0, deref=0, types_only=False
):
    how = [integer(SCOPES.index(scope), ENUMERATED), integer(deref, ENUMERATED), integer(limit), integer(0)]
    wanted = [boolean(types_only), encode_filter(condition), texts(attributes, ber.SEQUENCE)]
    return sequence(text(base), *how, *wanted, tag=0x63)


def compare(dn, name, value):
    return sequence(text(dn), texts([name, value], ber.SEQUENCE), tag=0x6E)


def add(dn, attributes):
    listed = [sequence(text(name), texts(values, SET)) for name, values in attributes.items()]
    return sequence(text(dn), sequence(*listed), tag=0x68)


def modify(dn, *changes):
    """Each change is an operation, a name, and any values."""
    listed = [
        sequence(integer(CHANGES.index(operation), ENUMERATED), sequence(text(name), texts(values, SET)))
        for operation, name, *values in changes
    ]
    return sequence(text(dn), sequence(*listed), tag=0x66)


def rename(dn, rdn, delete_old=True, superior=None):
    moved = b"" if superior is None else text(superior, 0x80)
    return sequence(text(dn), text(rdn), boolean(delete_old), moved, tag=0x6C)


def delete(dn):
    return text(dn, 0x4A)


def abandon(message_id):
    return integer(message_id, 0x50)


def extended(oid, value=None):
    return sequence(text(oid, 0x80), b"" if value is None else element(0x81, value), tag=0x77)


def who_am_i():
    return extended(controls.WHO_AM_I.oid)


def cancel(message_id):
    return extended(controls.CANCEL.oid, sequence(integer(message_id)))


def change_password(user=None, old=None, new=None):
    given = [text(value, tag) for tag, value in enumerate([user, old, new], 0x80) if value is not None]
    return extended(controls.PASSWORD_MODIFY.oid, sequence(*given))


# Controls


def control(kind, value=None, critical=False):
    """`kind` is a Control or an OID."""
    given = b"" if value is None else element(ber.STRING, value)
    return sequence(text(getattr(kind, "oid", kind)), boolean(critical), given)


def paged(size, cookie=b"", critical=False):
    return control(controls.PAGED_RESULTS, sequence(integer(size), element(ber.STRING, cookie)), critical)


def sort(*keys, critical=False):
    """Each key is written `name`, `-name` or `name:rule`."""
    listed = []
    for key in keys:
        name, _, rule = key.removeprefix("-").partition(":")
        listed.append(sequence(text(name), text(rule, 0x80) if rule else b"", boolean(key[0] == "-", 0x81)))
    return control(controls.SORT, sequence(*listed), critical)


def window(before, after, target, critical=False):
    is_value = isinstance(target, str)
    place = text(target, 0x81) if is_value else sequence(integer(target), integer(0), tag=0xA0)
    return control(controls.VIRTUAL_LIST_VIEW, sequence(integer(before), integer(after), place), critical)


def persist(kinds=15, changes_only=True):
    value = sequence(integer(kinds), boolean(changes_only), boolean(True))
    return control(controls.PERSISTENT_SEARCH, value, critical=True)


def proxy(name, critical=True):
    return control(controls.PROXIED_AUTHORIZATION, name.encode(), critical)


def message(message_id, request, *sent_controls):
    listed = sequence(*sent_controls, tag=0xA0) if sent_controls else b""
    return sequence(integer(message_id), request, listed)


# Responses


def decode_entry(content):
    """Return a DN, and its attributes' values by name."""
    dn, listed = ber.fields(content, ber.STRING, ber.SEQUENCE)
    attributes = {}
    for item in ber.items(listed, ber.SEQUENCE):
        name, values = ber.fields(item, ber.STRING, SET)
        attributes.setdefault(to_text(name), []).extend(ber.to_texts(values))
    return to_text(dn), attributes


def parts_of(value):
    """Return the members of a control's SEQUENCE: numbers as such, and all else as bytes."""
    members = ber.split(ber.fields(value, ber.SEQUENCE)[0])
    return [ber.to_integer(part) if tag in (ber.INTEGER, ENUMERATED) else part for tag, part in members]


@dataclass
class Response:
    """One message, or all that a request has brought."""

    id: int = 0
    code: int | None = None
    matched: str = ""
    message: str = ""
    referrals: tuple = ()
    name: str | None = None
    value: bytes | None = None
    entries: list = field(default_factory=list)
    references: list = field(default_factory=list)
    controls: dict = field(default_factory=dict)

    @property
    def dns(self):
        return [dn for dn, _ in self.entries]

    @property
    def attributes(self):
        """Those of the only entry."""
        ((_, attributes),) = self.entries
        return attributes

    @property
    def cookie(self):
        return parts_of(self.controls[controls.PAGED_RESULTS.oid])[1]


def decode_response(content):
    (_, number), (tag, body), *rest = ber.split(content)
    response = Response(ber.to_integer(number))
    for item in ber.items(rest[0][1], ber.SEQUENCE) if rest else []:
        (_, oid), *more = ber.split(item)
        response.controls[to_text(oid)] = dict(more).get(ber.STRING)
    if tag == _ENTRY:
        response.entries.append(decode_entry(body))
    elif tag == _REFERENCE:
        response.references.append(ber.to_texts(body))
    else:
        (_, code), (_, matched), (_, diagnostic), *optional = ber.split(body)
        given = dict(optional)
        response.code = ber.to_integer(code)
        response.matched = to_text(matched)
        response.message = to_text(diagnostic)
        response.referrals = ber.to_texts(given.get(0xA3, b""))
        response.name = to_text(given[0x8A]) if 0x8A in given else None
        response.value = given.get(0x8B)
    return response


class LdapClient:
    """One connection. With `ca_file`, an ldaps:// URL is verified by it."""

    def __init__(self, url, ca_file=None):
        address = urlsplit(url)
        self._last_id = 0
        self.socket = socket.create_connection((address.hostname, address.port), _PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        if address.scheme == "ldaps":
            self.use_tls(ca_file)

    def use_tls(self, ca_file):
        context = ssl.create_default_context(cafile=ca_file)
        self.socket = context.wrap_socket(self.socket, server_hostname="127.0.0.1")

    def close(self):
        self.socket.close()

    def send(self, request, *sent_controls):
        """Send a request, and return its message ID."""
        self._last_id += 1
        self.socket.sendall(message(self._last_id, request, *sent_controls))
        return self._last_id

    def _read(self, count):
        data = bytearray()
        while len(data) < count:
            chunk = self.socket.recv(count - len(data))
            if not chunk:
                raise ConnectionResetError("the server has closed the connection")
            data += chunk
        return bytes(data)

    def receive(self):
        """Return the next message."""
        length = self._read(2)[1]
        if length > 0x80:
            length = int.from_bytes(self._read(length - 0x80), "big")
        return decode_response(self._read(length))

    def ask(self, request, *sent_controls):
        """Send a request, and return its result with all that came before it."""
        self.send(request, *sent_controls)
        received = [self.receive()]
        while received[-1].code is None:
            received.append(self.receive())
        result = received.pop()
        result.entries = [entry for earlier in received for entry in earlier.entries]
        result.references = [urls for earlier in received for urls in earlier.references]
        return result

    def is_closed(self):
        """Wait for the server's next move, and tell whether that is to close the connection."""
        try:
            return not self.socket.recv(1)
        except ConnectionError:
            return True
