"""Connections share a thread, and none of them holds up the others."""

import socket
import threading
from contextlib import ExitStack

import pytest

from fakeds.net import scheduler
from fakeds.net.listener import SocketListener


class Server:
    """Responds to each line with the name of the thread that serves it. Some lines make it misbehave."""

    def __init__(self, stack):
        self._stack = stack
        self.is_stuck = threading.Event()
        self.release = threading.Event()
        self.listener = SocketListener("127.0.0.1", 0)
        self.listener.start(self._serve)
        stack.callback(self.listener.stop)
        stack.callback(self.release.set)

    def _serve(self, connection):
        with connection.reader() as stream:
            while True:
                if not stream.has_buffered:
                    yield
                if not (line := stream.readline()):
                    return
                self._act(line.strip(), connection)
                connection.send(b"%d\n" % id(threading.current_thread()))

    def _act(self, word, connection):
        if word == b"crash":
            raise ValueError("a bug")
        if word == b"stop":
            self.listener.stop()
            self.release.set()
        if word == b"block":
            self.is_stuck.set()
            self.release.wait()
        if word == b"wait":
            self.is_stuck.set()
            connection.wait(60, self.release)

    def connect(self):
        sock = self._stack.enter_context(socket.create_connection(("127.0.0.1", self.listener.port), 30))
        return self._stack.enter_context(sock.makefile("rwb", buffering=0))


@pytest.fixture
def server():
    with ExitStack() as stack:
        yield Server(stack)


@pytest.fixture
def _never_relieved(monkeypatch):
    """On a busy machine any step may seem to stall."""
    monkeypatch.setattr(scheduler, "STALL_SECONDS", 3600)


def thread_of(client):
    client.write(b"hello\n")
    return int(client.readline())


@pytest.mark.usefixtures("_never_relieved")
def test_prompt_clients_share_one_thread(server):
    clients = [server.connect() for _ in range(20)]
    assert len({thread_of(client) for client in clients * 3}) == 1


@pytest.mark.usefixtures("_never_relieved")
def test_requests_that_come_together_are_all_served(server):
    client = server.connect()
    client.write(b"one\ntwo\nthree\n")
    assert len({int(client.readline()) for _ in range(3)}) == 1


@pytest.mark.usefixtures("_never_relieved")
def test_a_client_that_sends_half_a_request_keeps_the_thread(server):
    slow, other = server.connect(), server.connect()
    shared = thread_of(slow)
    slow.write(b"hel")
    while thread_of(other) == shared:
        pass
    assert thread_of(slow) == shared


@pytest.mark.usefixtures("_never_relieved")
def test_a_delay_gives_up_the_shared_thread_at_once(server):
    server.connect().write(b"wait\n")
    server.is_stuck.wait()
    assert thread_of(server.connect())


def test_a_step_that_blocks_unannounced_is_relieved(server):
    stuck = server.connect()
    stuck.write(b"block\n")
    server.is_stuck.wait()
    other_thread = thread_of(server.connect())
    server.release.set()
    assert int(stuck.readline()) == thread_of(stuck) != other_thread


@pytest.mark.usefixtures("_never_relieved")
def test_connections_past_the_limit_get_threads_of_their_own(server, monkeypatch):
    monkeypatch.setattr(scheduler, "_MAX_SHARING", 2)
    clients = [server.connect() for _ in range(5)]
    assert thread_of(clients[-1])
    assert len(set(map(thread_of, clients))) == 4


def test_a_bug_ends_only_its_own_connection(server, monkeypatch):
    errors = []
    monkeypatch.setattr(threading, "excepthook", lambda failure: errors.append(str(failure.exc_value)))
    unlucky, other = server.connect(), server.connect()
    unlucky.write(b"crash\n")
    assert unlucky.readline() == b""
    assert thread_of(other)
    server.listener.stop()
    assert errors == ["a bug"]


def test_a_step_may_stop_the_listener(server):
    idle = server.connect()
    thread_of(idle)
    server.connect().write(b"stop\n")
    assert server.release.wait(30)
    assert idle.readline() == b""


@pytest.mark.usefixtures("_never_relieved")
def test_without_another_thread_a_slow_client_is_still_served(server, monkeypatch):
    client = server.connect()
    shared = thread_of(client)
    has_tried = threading.Event()

    def refuse(thread):
        has_tried.set()
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    client.write(b"hel")
    has_tried.wait()
    assert thread_of(client) == shared
