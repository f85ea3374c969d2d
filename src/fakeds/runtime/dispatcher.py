"""The way of every request, in any protocol: faults, the lock, crash capture and the journal.

A protocol opens a `Channel`, wraps each request in a `Call`, and passes both to `Dispatcher.dispatch`.
"""

from __future__ import annotations

import itertools
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from fakeds._support import log
from fakeds._support.clock import Clock
from fakeds._support.errors import SaveError
from fakeds.net.errors import Disconnected
from fakeds.runtime.faults import Fault, Faults
from fakeds.runtime.journal import BoundedJournal, JournalEntry
from fakeds.runtime.reasons import Reason, ReasonKind

_MAX_CRASHES = 10


class Refusal(Protocol):
    """A protocol's own error, before it becomes a response."""

    @property
    def why(self) -> str:
        """The reason for the journal."""


ResponseT = TypeVar("ResponseT")
RefusalT = TypeVar("RefusalT", bound=Refusal)


class Channel(NamedTuple):
    """One protocol's journal and faults. They never see another protocol's requests."""

    journal: BoundedJournal[Any]
    faults: Faults


class Call(ABC, Generic[ResponseT, RefusalT]):
    """One request, with the steps that only its protocol knows how to take."""

    is_journaled = True
    """A crash is recorded even if this is False."""
    loses_response = False
    """Set before `execute` if a fault will replace or drop what that returns."""

    def __init__(self, request: Any) -> None:
        self.request = request
        """What the matchers of faults are given."""
        self.reasons: list[Reason] = []

    @property
    def is_write(self) -> bool:
        """Whether a `conflict` fault can concern it."""
        return False

    def screen(self) -> ResponseT | None:
        """Respond, or raise, ahead of faults and outside the lock. Return None to go on."""
        return None

    def wait(self, seconds: float, wakeup: threading.Event) -> None:
        """Spend a delay, outside the lock, and return at once when `wakeup` is set.

        The transport may set it too, which drops the request, or raise TimeoutError, which does not.
        """
        wakeup.wait(seconds)

    def note_offered_user(self) -> None:
        """Note for the journal who the client claims to be, since a fault strikes before the login."""

    def interfere(self) -> str | None:
        """Change what the request is about to write, and return its name; None if it writes nothing."""
        return None

    @abstractmethod
    def execute(self) -> ResponseT:
        """Serve the request, under the lock."""

    def withdraw_response(self) -> None:
        """Forget what `execute` has made ready for the client, which is never to get it."""

    @abstractmethod
    def refusal_for_error(self, error: Exception) -> RefusalT | None:
        """Return the refusal for an expected error, or None if the error is a bug."""

    @abstractmethod
    def refusal_for_fault(self, failure: Any) -> RefusalT:
        """Return the refusal that a `fail` fault asks for. `failure` is what it was activated with."""

    @abstractmethod
    def refusal_for_crash(self, message: str, why: str) -> RefusalT:
        """Return the protocol's internal error."""

    @abstractmethod
    def refuse(self, refusal: RefusalT) -> ResponseT:
        """Turn a refusal into a response, under the lock."""

    def finish(self, response: ResponseT) -> None:
        """Add what every response has, before it is recorded."""

    @abstractmethod
    def journal_entry(self, response: ResponseT | None, arrival: datetime, duration: float) -> JournalEntry:
        """Return what the journal keeps, with `reasons`. `response` is None if the client gets none."""

    def without_secrets(self, text: str) -> str:
        """Hide the request's secrets in a traceback, whose messages may repeat them."""
        return text

    @abstractmethod
    def describe(self) -> str:
        """Name the request in a few words, without secrets, for a crash report."""


class _Hold:
    """A request that a delay has caught, from then until it is recorded."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.wakeup = threading.Event()
        self.is_cancelled = False
        self.thread: threading.Thread | None = None
        """What serves the request, once its client has timed out."""


class Dispatcher:
    """Serves the requests of one instance, one at a time.

    `before_request` is called under the lock, just before a request is executed. `checkpoint` returns a
    function that puts back the state outside the directory, such as tokens, if a change cannot be saved.
    """

    def __init__(
        self,
        lock: threading.RLock,
        clock: Clock,
        before_request: Callable[[], None],
        checkpoint: Callable[[], Callable[[], None]],
    ) -> None:
        self._lock = lock
        self._clock = clock
        self._before_request = before_request
        self._checkpoint = checkpoint
        self._awaiting_save: list[Callable[[], None]] | None = None
        """What `once_saved` has put off. It is None unless a `saving` block has a save to make."""
        self.channels: list[Channel] = []
        self._holds: set[_Hold] = set()
        self._holds_lock = threading.Lock()
        self.fault_ids = itertools.count(1)
        """For every channel's `Faults`, so that a number names one fault."""
        self.crashes: deque[str] = deque(maxlen=_MAX_CRASHES)
        """Tracebacks of bugs in fakeds itself."""
        self.save: Callable[[], None] | None = None
        """Makes changes last, before their response is sent. If it cannot, it undoes them and raises."""

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Hold the lock, and save what the block changes. If blocks nest, the outermost saves."""
        with self._lock:
            if self.save is None or self._awaiting_save is not None:
                yield
                return
            roll_back = self._checkpoint()
            actions = self._awaiting_save = []
            try:
                yield
            finally:
                # Also after a refusal: a failed login is recorded in the account.
                self._awaiting_save = None
                try:
                    self.save()
                except SaveError:
                    roll_back()
                    raise
                for action in actions:
                    action()

    def once_saved(self, action: Callable[[], None]) -> None:
        """Do what cannot be taken back when the changes so far are saved, and never if they are undone."""
        if self._awaiting_save is None:
            action()
        else:
            self._awaiting_save.append(action)

    def open_channel(self, journal: BoundedJournal[Any], faults: Faults) -> Channel:
        """Register a protocol's journal and faults, which `reset` then clears."""
        channel = Channel(journal, faults)
        with self._lock:
            self.channels.append(channel)
        return channel

    def reset(self) -> None:
        """End every protocol's faults and delayed requests, and clear its journal."""
        with self._lock:
            self.end_faults()
            for channel in self.channels:
                channel.journal.clear()

    def end_faults(self) -> None:
        """Remove every protocol's faults, and cancel the requests that they are delaying."""
        with self._lock:
            # In this order, no request can be caught after the holds have been cancelled.
            for channel in self.channels:
                channel.faults.clear()
            self.cancel_held()

    def cancel_held(self) -> None:
        """Wake the requests that a delay is holding. They are dropped, unapplied and unrecorded."""
        with self._lock, self._holds_lock:
            for hold in self._holds:
                hold.is_cancelled = True
                hold.wakeup.set()

    def dispatch(self, channel: Channel, call: Call[ResponseT, Any]) -> ResponseT:
        """Return the response to a request, and record it.

        Raises Disconnected if the connection is to be dropped, and the TimeoutError of `Call.wait`.
        """
        return self._complete(channel, call, self._clock.now(), time.perf_counter(), None)

    def _complete(
        self,
        channel: Channel,
        call: Call[ResponseT, Any],
        arrival: datetime,
        began: float,
        hold: _Hold | None,
    ) -> ResponseT:
        """Serve and record a request: a new one, or one whose client has left it in `hold`."""
        response = None
        is_handed_on = False
        try:
            if hold is None:
                response = call.screen()
                if response is None and channel.faults:
                    hold = self._catch(channel.faults, call)
            if response is None:
                response = self._serve(channel.faults, call, hold)
        except Disconnected:
            raise
        except TimeoutError:
            if hold and not hold.thread:
                self._go_on_without_client(channel, call, arrival, began, hold)
                is_handed_on = True
            raise
        except Exception as error:
            response = self._respond_to_error(call, error)
        finally:
            if response is not None:
                call.finish(response)
            if call.is_journaled and not is_handed_on:
                entry = call.journal_entry(response, arrival, time.perf_counter() - began)
                self._record(channel, entry, hold)
            if hold and not is_handed_on:
                with self._holds_lock:
                    self._holds.remove(hold)
        return response

    def _go_on_without_client(
        self, channel: Channel, call: Call[Any, Any], arrival: datetime, began: float, hold: _Hold
    ) -> None:
        """Serve a request when its delay is over, as a server does whose client has timed out."""

        def serve() -> None:
            hold.wakeup.wait(began + hold.seconds - time.perf_counter())
            hold.seconds = 0
            with suppress(Disconnected):
                self._complete(channel, call, arrival, began, hold)

        thread = threading.Thread(target=serve, name="fakeds-delayed", daemon=True)
        with self._holds_lock:
            hold.thread = thread
            thread.start()

    def drop_abandoned(self) -> None:
        """Drop the delayed requests whose in-process clients have timed out, and wait for their threads."""
        with self._holds_lock:
            abandoned = [(hold.wakeup, hold.thread) for hold in self._holds if hold.thread]
        for wakeup, thread in abandoned:
            wakeup.set()
            thread.join()

    def _catch(self, faults: Faults, call: Call[Any, Any]) -> _Hold | None:
        """Return a hold if a delay matches. No cancellation can fall between the hit and the hold."""
        with self._holds_lock:
            delay = faults.take(call.request, "delay")
            if delay is None:
                return None
            hold = _Hold(delay._seconds)
            self._holds.add(hold)
        call.reasons.append(Reason(ReasonKind.DELAY, f"delayed by {hold.seconds:g} s, as delay() asked"))
        return hold

    def _serve(self, faults: Faults, call: Call[ResponseT, Any], hold: _Hold | None) -> ResponseT:
        """Wait out the delay, then apply the other faults or execute the request."""
        if hold:
            call.wait(hold.seconds, hold.wakeup)
        with self._lock:
            # Checked under the lock, because a reset may come just as the delay ends.
            if hold and hold.wakeup.is_set():
                raise Disconnected("fakeds was reset, reloaded or stopped while delay() held the request")
            if self.save is None:  # Even an idle `saving()` would take a tenth of a bind's time.
                return self._execute(faults, call)
            with self.saving():
                return self._execute(faults, call)

    def _execute(self, faults: Faults, call: Call[ResponseT, Any]) -> ResponseT:
        fault = faults.take(call.request, "fail", "disconnect") if faults else None
        if fault is None:
            return self._apply(faults, call)
        if fault._is_applied:
            self._apply_unanswered(faults, call)
        else:
            call.note_offered_user()
        return self._inject_failure(fault, call)

    def _apply(self, faults: Faults, call: Call[ResponseT, Any]) -> ResponseT:
        if faults and call.is_write:
            self._inject_conflict(faults, call)
        self._before_request()
        return call.execute()

    def _apply_unanswered(self, faults: Faults, call: Call[Any, Any]) -> None:
        """Serve a request whose response is to be replaced or lost, and tell only the journal how it went."""
        call.loses_response = True
        why = "the request was served first, as applied=True asked"
        try:
            self._apply(faults, call)
        except Exception as error:
            refusal = call.refusal_for_error(error)
            if refusal is None:
                raise
            why += f", and was refused: {refusal.why}"
        call.reasons.append(Reason(ReasonKind.NOTE, why))
        call.withdraw_response()

    def _inject_failure(self, fault: Fault, call: Call[ResponseT, Any]) -> ResponseT:
        """Apply a `fail` or `disconnect` fault."""
        if fault._kind == "disconnect":
            why = "the connection is dropped, as disconnect() asked"
            call.reasons.append(Reason(ReasonKind.DISCONNECT, why))
            raise Disconnected("fakeds dropped the connection, as disconnect() asked")
        return self._refuse(call, call.refusal_for_fault(fault._failure), ReasonKind.FAIL)

    def _inject_conflict(self, faults: Faults, call: Call[Any, Any]) -> None:
        """Apply a `conflict` fault. It counts a hit only if the request has something to change."""
        fault = faults.offer(call.request, "conflict")
        if fault is None:
            return
        changed = call.interfere()
        if changed:
            faults.count_hit(fault)
            why = f"another writer changed {changed} first, as conflict() asked"
            call.reasons.append(Reason(ReasonKind.CONFLICT, why))

    def _respond_to_error(self, call: Call[ResponseT, Any], error: Exception) -> ResponseT:
        refusal = call.refusal_for_error(error)
        if refusal is None and isinstance(error, SaveError):
            call.is_journaled = True
            refusal = call.refusal_for_crash(
                "fakeds cannot save its state, so nothing is changed", str(error)
            )
        if refusal is not None:
            return self._refuse(call, refusal, ReasonKind.REFUSAL)
        self._capture_crash(call, error)
        refusal = call.refusal_for_crash(
            "fakeds failed on this request; its log has the details",
            f"a fault in fakeds itself: {type(error).__name__}",
        )
        return self._refuse(call, refusal, ReasonKind.CRASH)

    def _capture_crash(self, call: Call[Any, Any], error: Exception) -> None:
        import traceback

        details = call.without_secrets("".join(traceback.format_exception(error)))
        self.crashes.append(f"{call.describe()}\n{details}")
        log.error(f"fakeds crashed on {call.describe()}", details)
        call.is_journaled = True

    def _refuse(self, call: Call[ResponseT, RefusalT], refusal: RefusalT, kind: ReasonKind) -> ResponseT:
        call.reasons.insert(0, Reason(kind, refusal.why))
        with self._lock:
            return call.refuse(refusal)

    def _record(self, channel: Channel, entry: JournalEntry, hold: _Hold | None) -> None:
        if hold is None:
            channel.journal._record(entry)
            return
        # Under the lock, so that no reset falls between the check and the record.
        with self._lock:
            if not hold.is_cancelled:
                channel.journal._record(entry)
