"""One request's work on the directory: who does it, and the records that it leaves if it succeeds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.openidm.storage.store import CONFIG, INTERNAL_USERS, Json, Store
from fakeds.dialects.openidm.storage.transient_state import TransientState
from fakeds.directory.accounts.tokens import TokenStore
from fakeds.directory.layout import Layout
from fakeds.directory.model.times import format_milliseconds
from fakeds.directory.storage.directory import Directory
from fakeds.http.errors import HttpError

V4_HINT = "send an Accept-API-Version header, with any value, for the answer of later versions"
_MAX_NOTES = 10


class User(NamedTuple):
    """The caller of a request. `component` is the collection that holds them."""

    name: str
    id: str
    component: str
    roles: tuple[Any, ...]
    is_admin: bool


SUPERUSER = User("admin", "admin", INTERNAL_USERS, ("openidm-admin", "openidm-authorized"), is_admin=True)


class UnitOfWork:
    """What the endpoints need for one request: the stores, the user, the time and the audit logs."""

    def __init__(
        self,
        directory: Directory,
        layout: Layout,
        tokens: TokenStore,
        state: TransientState,
        notes: list[str],
    ) -> None:
        self.directory = directory
        self.layout = layout
        self.tokens = tokens
        self.state = state
        self.store = Store(directory)
        self.now = directory.clock.now()
        self.user = SUPERUSER
        self.wants_v4_responses = False
        """Whether the client asked for the responses of version 4 and later."""
        self.is_reauthenticated = False
        """Whether the request repeats its user's password in `X-OpenIDM-Reauth-Password`."""
        self._notes = notes
        self._deferred: list[Callable[[], None]] = []
        self._configs: dict[str, Json] = {}

    @cached_property
    def timestamp(self) -> str:
        """The time of the request, as OpenIDM writes it."""
        return format_milliseconds(self.now)

    @cached_property
    def id(self) -> str:
        """A UUID for this work, which its audit records, recon run or scan carry."""
        return self.directory.new_uuid()

    def note(self, text: str) -> None:
        """Add a reason to the journal, unless it is there already or there are too many."""
        if len(self._notes) < _MAX_NOTES and text not in self._notes:
            self._notes.append(text)

    def config(self, id: str) -> Json:
        """Return a config object, or an empty one. It is read once, so callers must not change it."""
        if id not in self._configs:
            self._configs[id] = self.store.get(CONFIG, id) or {}
        return self._configs[id]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Run a block so that, if it raises, neither its changes nor what it deferred are kept."""
        start = len(self._deferred)
        try:
            with self.directory.transaction():
                yield
        except BaseException:
            del self._deferred[start:]
            raise

    def defer(self, change: Callable[[], None]) -> None:
        """Put off a change to the transient state, which has no transactions, until `commit`."""
        self._deferred.append(change)

    def commit(self) -> None:
        """Make the deferred changes, now that the work has succeeded."""
        for change in self._deferred:
            change()
        self._deferred.clear()

    def audit_record(self, fields: Json, *, is_success: bool = True) -> Json:
        """Return a new audit record with these fields."""
        status = "SUCCESS" if is_success else "FAILURE"
        return {"_id": self.directory.new_uuid(), "timestamp": self.timestamp, "status": status, **fields}

    def log_activity(
        self,
        action: str,
        path: str,
        before: Json | None,
        after: Json | None,
        *,
        has_new_password: bool = False,
    ) -> None:
        """Record a write in the activity log, if the work succeeds."""
        latest = after or before or {}
        fields = {
            "action": action,
            "objectId": f"{path}/{latest['_id']}",
            "requester": self.user.name,
            "rev": latest.get("_rev"),
            "before": before,
            "after": after,
            "passwordChanged": has_new_password,
            "parentActionId": self.id,
            "rootActionId": self.id,
        }
        self.defer(partial(self.state.activity.append, self.audit_record(fields)))

    def already_exists(self, what: str) -> HttpError:
        """Return the error for an id or a DN that is in use. Its status depends on the version."""
        message = f"{shorten(what, 300)} exists already"
        if self.wants_v4_responses:
            return HttpError(412, message)
        return HttpError(409, message, f"{message}; {V4_HINT}, which is 412")


def not_found(kind: str, name: str, known: Any = ()) -> HttpError:
    """Return a 404 whose reason suggests the closest of the known names."""
    message = f"there is no {kind} {shorten(name)!r}"
    return HttpError(404, message, message + did_you_mean(name, known))


def denied(why: str) -> HttpError:
    """Return a 403 that tells only the journal why."""
    return HttpError(403, "Access denied", why)


def as_object(value: Any) -> Json:
    """Return a JSON object as it is, and anything else as an empty one: config may have any shape."""
    return value if isinstance(value, dict) else {}


def objects_in(value: Any) -> list[Json]:
    """Return the objects in a JSON array. Any other value has none."""
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
