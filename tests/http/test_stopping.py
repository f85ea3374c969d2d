"""`stop()` where `shutdown()` wakes no blocked thread, as on Windows."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest

from fakeds import FakeDS
from fakeds.net import connection


@pytest.mark.parametrize(
    ("sent", "tls"),
    [
        (b"", False),
        (b"GET /api HTTP/1.1\r\n\r\n", False),
        (b"PUT /api HTTP/1.1\r\nContent-Length: 9\r\n\r\n{", False),
        (b"GET /_fakeds/ldif HTTP/1.1\r\n\r\n" * 1000, False),
        (b"nonsense\r\n", False),
        (b"", True),
    ],
    ids=["silent", "idle", "half a body", "not reading", "lingering", "no handshake"],
)
def test_stop_returns_and_leaves_no_thread(monkeypatch, sent, tls):
    monkeypatch.setattr(socket.socket, "shutdown", lambda self, how: None)
    monkeypatch.setattr(connection, "_TIMEOUT", connection._POLL_SECONDS)
    before = set(threading.enumerate())
    ds = FakeDS().start(tls=tls)
    address = "127.0.0.1", urlsplit(ds.url).port
    with socket.create_connection(address) as client, socket.create_connection(address) as later:
        client.sendall(sent)
        # Connections are accepted in order, so a reaction to this one shows that the first has its thread.
        later.sendall(b"nonsense\r\n")
        with suppress(ConnectionResetError):
            later.recv(1)
        stopper = threading.Thread(target=ds.stop, daemon=True)
        stopper.start()
        stopper.join(20)
        assert set(threading.enumerate()) <= before
