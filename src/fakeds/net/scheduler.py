"""Serving many connections in one thread.

Python runs one thread at a time, and switching between them costs almost half as much as a request. So
connections share a thread, which serves whichever has input. One that has to wait for anything else keeps
that thread for itself, and a new thread takes over the rest.
"""

from __future__ import annotations

import selectors
import socket
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

Steps = Iterator[None]
"""The serving of one connection: a generator that yields whenever it has nothing to do until more input."""

STALL_SECONDS = 0.05
"""How long one step may keep the other connections waiting."""
_MAX_SHARING = 500
"""Windows cannot watch more than 512 sockets at once."""


class Task:
    """One connection, as the scheduler knows it."""

    def __init__(self, scheduler: Scheduler, descriptor: int) -> None:
        self._scheduler = scheduler
        self.descriptor = descriptor
        self.steps: Steps = iter(())
        self.has_own_thread = False
        """Once it has, a `yield` returns at once, and the connection must block by itself."""

    def take_thread(self) -> None:
        """Keep the calling thread from now on. Call this from a step, before anything that may block."""
        if not self.has_own_thread:
            self._scheduler.hand_over(self)

    def resume_soon(self) -> None:
        """Have the next step taken even if there is no input. Any thread may call this."""
        if not self.has_own_thread:
            self._scheduler.resume_soon(self)


class Scheduler:
    """Takes the steps of tasks until `stop`. Someone must call `relieve_if_stalled` now and then."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._wakeup_reader, self._wakeup_writer = socket.socketpair()
        self._wakeup_writer.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._wakeup_reader, selectors.EVENT_READ)
        self._new: deque[Task] = deque()
        self._sharing: set[Task] = set()
        self._due: deque[Task] = deque()
        self._running: Task | None = None
        """The task that the shared thread is in. Only then may another thread use the selector."""
        self._running_since = 0.0
        self._threads: list[threading.Thread] = []
        self._is_stopping = False

    def add(self, task: Task) -> None:
        """Start a task. Raises RuntimeError if the system has no thread for it."""
        with self._lock:
            if not self._threads:
                self._start_shared_thread()
            self._new.append(task)
            self._wake()

    def resume_soon(self, task: Task) -> None:
        """Take a task's next step, even if it has no input."""
        self._due.append(task)
        self._wake()

    def hand_over(self, task: Task) -> None:
        """Leave the shared thread to the task that it is in, and start another for the rest."""
        with self._lock:
            if task is not self._running:
                return
            self._release(task)
            try:
                self._start_shared_thread()
            except RuntimeError:  # The system has no more threads, so the others have to wait.
                self._share(task)
                return
            self._running = None
            task.has_own_thread = True

    def relieve_if_stalled(self) -> None:
        """Hand the shared thread over if one step has held it for long, whatever that step is waiting for."""
        with self._lock:
            if self._running and time.monotonic() - self._running_since > STALL_SECONDS:
                self.hand_over(self._running)

    def stop(self) -> None:
        """Wait for every task to end. Each must have been told to."""
        with self._lock:
            self._is_stopping = True
            self._wake()
            if self._running:
                self.hand_over(self._running)  # It may be the one that is calling.
        while thread := self._any_other_thread():
            thread.join()
        with self._lock:
            self._selector.close()
            self._wakeup_reader.close()
            self._wakeup_writer.close()

    def _any_other_thread(self) -> threading.Thread | None:
        with self._lock:
            others = (thread for thread in self._threads if thread is not threading.current_thread())
            return next((thread for thread in others if thread.is_alive()), None)

    def _wake(self) -> None:
        with self._lock, suppress(OSError):  # It is closed, or has been woken often enough.
            self._wakeup_writer.send(b"\0")

    def _start_shared_thread(self) -> None:
        thread = threading.Thread(target=self._run, name="fakeds-connections", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def _share(self, task: Task) -> None:
        self._selector.register(task.descriptor, selectors.EVENT_READ, task)
        self._sharing.add(task)

    def _release(self, task: Task) -> None:
        self._selector.unregister(task.descriptor)
        self._sharing.remove(task)

    def _run(self) -> None:
        """Be the shared thread, until a task takes it; then serve that task to its end."""
        while task := self._next_task():
            self._step(task)
            if task.has_own_thread:
                for _ in task.steps:
                    pass
                return

    def _next_task(self) -> Task | None:
        """Wait for a task that has something to do. Return None once all have ended after `stop`."""
        while True:
            while self._new:
                task = self._new.popleft()
                self._share(task)
                self._due.append(task)
            while self._due:
                task = self._due.popleft()
                if task in self._sharing:
                    return task
            if not self._is_stopping:
                self._wait_for_input()
            elif self._sharing or self._new:
                self._due.extend(self._sharing)
            else:
                return None

    def _wait_for_input(self) -> None:
        for key, _ in self._selector.select():
            if key.data:
                self._due.append(key.data)
            else:
                self._wakeup_reader.recv(4096)

    def _step(self, task: Task) -> None:
        with self._lock:
            self._running = task
            self._running_since = time.monotonic()
        if len(self._sharing) > _MAX_SHARING:
            task.take_thread()
        has_ended = False
        try:
            next(task.steps)
        except StopIteration:
            has_ended = True
        except BaseException:
            task.take_thread()  # A bug ends this thread, with its traceback, and no other connection.
            raise
        with self._lock:
            if not task.has_own_thread:
                self._running = None
                if has_ended:
                    self._release(task)
