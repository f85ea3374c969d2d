"""Serving one connection: its requests in turn, with those that a delay holds set aside."""

from __future__ import annotations

import threading
from collections.abc import Callable

from fakeds.directory.model.controls import START_TLS
from fakeds.directory.model.errors import Result
from fakeds.ldap import responses
from fakeds.ldap.ber import DecodeError
from fakeds.ldap.call import Abandoned, LdapCall
from fakeds.ldap.client import Client, Delayed
from fakeds.ldap.context import kind_of
from fakeds.ldap.requests import Abandon, Message, Unbind, decode_message
from fakeds.ldap.service import LdapService
from fakeds.net.connection import Connection
from fakeds.net.errors import Disconnected

_MAX_DELAYED = 100
"""Further delayed requests hold up their connection."""
_SERVED_ALONE = ("bind", START_TLS.oid)


class ClientLoop:
    """Reads a client's requests and serves them. `service` gives the directory to serve each from."""

    def __init__(self, connection: Connection, client: Client, service: Callable[[], LdapService]) -> None:
        self._connection = connection
        self._client = client
        self._service = service

    def run(self) -> None:
        """Serve until either side ends the connection. Raises OSError if it breaks."""
        client = self._client
        client.wire.shake_hands()
        client.note_tls()
        try:
            while client.wire.farewell is None:
                content = client.wire.receive()
                if content is None:
                    client.wire.wait()
                else:
                    self._take(content)
        except EOFError:
            return
        except DecodeError as error:
            why = f"the message is malformed: {error}"
            self._service().record_malformed(client, why)
            client.end(responses.notice_of_disconnection(Result.PROTOCOL_ERROR.code, why))
        finally:
            client.log_out()
        client.wire.finish()

    def _take(self, content: bytes) -> None:
        """Act on one message."""
        client = self._client
        message = decode_message(content)
        request = message.request
        if isinstance(request, Unbind):
            client.end()
        elif isinstance(request, Abandon):
            client.abandon(request.message_id)
        else:
            self._serve(message)

    def _serve(self, message: Message) -> None:
        client = self._client
        service = self._service()
        if message.operation == "bind":
            client.log_out()
        call = LdapCall(service.instance, client, message, self._connection.wait)
        if service.faults and self._may_set_aside(service, message) and self._set_aside(service, call):
            return
        data = service.dispatch(call)
        if not (message.operation == "search" and self._is_abandoned_already(message)):
            client.wire.send(data)
        if client.is_starting_tls:
            client.is_starting_tls = False
            client.wire.start_tls(client.tls_context())
            client.note_tls()

    def _is_abandoned_already(self, message: Message) -> bool:
        """Tell whether the next message abandons this one, which the real server would still be serving."""
        try:
            content = self._client.wire.peek()
            return content is not None and decode_message(content).request == Abandon(message.id)
        except DecodeError:
            return False

    def _may_set_aside(self, service: LdapService, message: Message) -> bool:
        delayed = self._client.delayed
        if kind_of(message) in _SERVED_ALONE or len(delayed) >= _MAX_DELAYED or message.id in delayed:
            return False
        return service.faults.find(message, "delay") is not None

    def _set_aside(self, service: LdapService, call: LdapCall) -> bool:
        """Serve a request in a thread of its own, so that later ones can overtake it, or abandon it.

        Return False if the system has no more threads.
        """
        is_under_way = threading.Event()
        call.on_delay = is_under_way.set
        thread = threading.Thread(
            target=self._serve_aside, args=(service, call, is_under_way), name="fakeds-delayed", daemon=True
        )
        self._client.delayed[call.request.id] = Delayed(call, thread)
        try:
            thread.start()
        except RuntimeError:
            del self._client.delayed[call.request.id]
            return False
        # The fault must have counted this request before the next one is matched.
        is_under_way.wait()
        return True

    def _serve_aside(self, service: LdapService, call: LdapCall, is_under_way: threading.Event) -> None:
        client = self._client
        try:
            client.wire.post(service.dispatch(call))
        except Abandoned:
            pass
        except Disconnected:
            client.end()
        finally:
            del client.delayed[call.request.id]
            is_under_way.set()
