"""What the server remembers of one connection: who is bound, and the requests that are still open."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Result
from fakeds.directory.model.identity import Connection, anonymous_on
from fakeds.directory.operations.persistent_search import Event
from fakeds.directory.storage.directory import Directory
from fakeds.ldap import responses
from fakeds.ldap.wire import MAX_BACKLOG, Wire

if TYPE_CHECKING:
    from ssl import SSLContext

Watch = Callable[[Directory, Sequence[Event]], bytes]
"""A persistent search. It returns the messages that tell of some events."""


class Interruptible(Protocol):
    """A request that a delay may be holding."""

    def interrupt(self, *, responds: bool) -> bool:
        """Drop the request, and tell whether that came in time. With `responds`, it ends as canceled."""


class Delayed(NamedTuple):
    """A request that waits out its delay in a thread of its own."""

    call: Interruptible
    thread: threading.Thread


class Client:
    """The state of one connection. It outlasts any one directory."""

    def __init__(self, wire: Wire, address: str, tls_context: Callable[[], SSLContext]) -> None:
        self.wire = wire
        self.tls_context = tls_context
        self.identity = anonymous_on(Connection(address, is_secure=False))
        self.last_bound = self.identity
        """Whom the last successful bind was for. Their size limit outlasts a bind that fails."""
        self.version = 3
        self.last_cookie = b""
        """That of the last page of a search."""
        self.watches: dict[int, Watch] = {}
        self.delayed: dict[int, Delayed] = {}
        """Both by message ID."""
        self.is_starting_tls = False
        self._unsent_news = 0
        """How much of the wire's backlog tells of changes. A search's first results do not count."""

    def note_tls(self) -> None:
        """Let access rules and password policies know what protects the connection now."""
        bits = self.wire.cipher_bits
        connection = self.identity.connection._replace(ssf=bits, is_secure=bits > 0)
        self.identity = self.identity._replace(connection=connection)

    def end(self, farewell: bytes = b"") -> None:
        """Have the connection ended after a last message, from any thread."""
        self.wire.end(farewell)

    def abandon(self, message_id: int, *, responds: bool = False) -> bool:
        """End an open request, and tell whether there was one. A persistent search never responds."""
        if self.watches.pop(message_id, None):
            return True
        delayed = self.delayed.get(message_id)
        return delayed is not None and delayed.call.interrupt(responds=responds)

    def log_out(self) -> None:
        """End every open request, and become anonymous, as each bind does first."""
        for delayed in list(self.delayed.values()):
            delayed.call.interrupt(responds=False)
            delayed.thread.join()
        self.watches.clear()
        self.identity = anonymous_on(self.identity.connection._replace(auth_method="none", bound_dn=None))

    def follow_account(self, directory: Directory, moves: Mapping[str, Entry | None]) -> None:
        """Follow the bound entry if it was renamed, and end the connection if it was deleted.

        `moves` has what became of such entries, by the key of their old DN.
        """
        if directory.flavor.quirks.keeps_bound_name:
            return
        dn = self.identity.dn
        if dn.key not in moves or self.identity.is_superuser or directory.get(dn):
            return
        if moved := moves[dn.key]:
            self.identity = self.identity._replace(dn=moved.dn, name=moved.dn.compact)
        else:
            message = f"{dn}, which this connection is bound as, has been deleted"
            self.end(responses.notice_of_disconnection(Result.INVALID_CREDENTIALS.code, message))

    def notify(self, directory: Directory, events: Sequence[Event]) -> None:
        """Tell the persistent searches of some events. The writer never waits for the client."""
        self._unsent_news = min(self._unsent_news, self.wire.backlog)
        if self._unsent_news > MAX_BACKLOG:
            self.watches.clear()
            message = "the client has fallen too far behind its persistent search"
            self.end(responses.notice_of_disconnection(Result.ADMIN_LIMIT_EXCEEDED.code, message))
        for watch in list(self.watches.values()):
            if data := watch(directory, events):
                self._unsent_news += len(data)
                self.wire.post(data)
