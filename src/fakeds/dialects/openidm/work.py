"""One piece of work on the directory: who does it, and the records that it leaves if it succeeds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.openidm.memory import Memory
from fakeds.dialects.openidm.repository.store import CONFIG, INTERNAL_USERS, Json, Store
from fakeds.directory.layout import Layout
from fakeds.directory.model.times import format_milliseconds
from fakeds.directory.storage.directory import Directory
from fakeds.http.errors import HttpError

LATER = "send an Accept-API-Version header, with any value, for the answer of later versions"
_MOST_NOTES = 10


class User(NamedTuple):
    name: str
    id: str
    component: str
    roles: tuple[Any, ...]
    is_admin: bool


SUPERUSER = User("admin", "admin", INTERNAL_USERS, ("openidm-admin", "openidm-authorized"), True)


class Work:
    def __init__(self, directory: Directory, layout: Layout, memory: Memory, notes: list[str]) -> None:
        self.directory, self.layout, self.memory, self._notes = directory, layout, memory, notes
        self.store = Store(directory)
        self.now = directory.clock.now()
        self.user = SUPERUSER
        self.is_later = False
        """Whether the client asked for the answers of the versions after 3."""
        self.reauthenticates: Callable[[], bool] = lambda: False
        self._deferred: list[Callable[[], None]] = []
        self._configs: dict[str, Json] = {}

    @cached_property
    def timestamp(self) -> str:
        return format_milliseconds(self.now)

    @cached_property
    def id(self) -> str:
        return self.directory.new_uuid()

    def note(self, surprise: str) -> None:
        if len(self._notes) < _MOST_NOTES and surprise not in self._notes:
            self._notes.append(surprise)

    def config(self, id: str) -> Json:
        """Empty if there is none. Read once, so callers must not change it."""
        if id not in self._configs:
            self._configs[id] = self.store.get(CONFIG, id) or {}
        return self._configs[id]

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If the block raises, neither its changes nor what it deferred are kept."""
        start = len(self._deferred)
        try:
            with self.directory.transaction():
                yield
        except BaseException:
            del self._deferred[start:]
            raise

    def defer(self, change: Callable[[], None]) -> None:
        """Change the memory, which has no transactions, once the work is known to stand."""
        self._deferred.append(change)

    def commit(self) -> None:
        for change in self._deferred:
            change()
        self._deferred.clear()

    def record(self, fields: Json, is_success: bool = True) -> Json:
        """An audit record."""
        status = "SUCCESS" if is_success else "FAILURE"
        return {"_id": self.directory.new_uuid(), "timestamp": self.timestamp, "status": status, **fields}

    def log_activity(
        self, action: str, path: str, before: Json | None, after: Json | None, has_new_password: bool = False
    ) -> None:
        either = after or before or {}
        fields = {
            "action": action,
            "objectId": f"{path}/{either['_id']}",
            "requester": self.user.name,
            "rev": either.get("_rev"),
            "before": before,
            "after": after,
            "passwordChanged": has_new_password,
            "parentActionId": self.id,
            "rootActionId": self.id,
        }
        self.defer(partial(self.memory.activity.append, self.record(fields)))

    def taken(self, what: str) -> HttpError:
        message = f"{shorten(what, 300)} exists already"
        if self.is_later:
            return HttpError(412, message)
        return HttpError(409, message, f"{message}; {LATER}, which is 412")


def not_found(kind: str, name: str, known: Any = ()) -> HttpError:
    message = f"there is no {kind} {shorten(name)!r}"
    return HttpError(404, message, message + did_you_mean(name, known))


def denied(why: str) -> HttpError:
    return HttpError(403, "Access denied", why)


def as_object(value: Any) -> Json:
    """Config is any JSON, so a part that has the wrong shape counts as empty."""
    return value if isinstance(value, dict) else {}


def objects_in(value: Any) -> list[Json]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
