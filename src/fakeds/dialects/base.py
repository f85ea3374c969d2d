"""What the emulator needs from a dialect. Every method is called under the directory's lock."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from fakeds.crest.responses import RefusalWithoutBasic, error_response
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.identity import OWNER, SUPERUSER
from fakeds.directory.operations.session import Session
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request, Response
from fakeds.runtime.instance import Context as Context


class Example(NamedTuple):
    """A GET that works on a fresh directory, for the start-up message."""

    path: str
    user: str
    password: str


class Dialect(ABC):
    """One product's HTTP API over the directory."""

    challenge = ""
    """What a 401 has in `WWW-Authenticate`."""
    escapes_messages = True
    """Whether the characters of markup in an error's message are written as entities."""
    needs_token = False
    """Whether `example()` works only with a bearer token, and not with Basic."""

    def __init__(self, name: str, context: Context) -> None:
        self.name = name
        self.directory = context.directory
        self.layout = context.layout
        self.options = context.options
        self.tokens = context.tokens

    @classmethod
    def build(cls, name: str, context: Context) -> Sequence["Dialect"]:
        """Return what serves this dialect: one object, unless a config gives it several endpoints."""
        return [cls(name, context)]

    @abstractmethod
    def serves(self, path: str) -> bool:
        """Tell whether a raw path is this dialect's."""

    @abstractmethod
    def handle(self, request: Request) -> Response:
        """Return the response to a request. Set `request.user`, and add reasons to `request.notes`.

        An HttpError or a DirectoryError that is raised goes to `refuse`, and its `why` to the journal.
        """

    @abstractmethod
    def example(self) -> Example:
        """Return a request to show in the start-up message."""

    def as_superuser(self, path: str, name: str = SUPERUSER.name) -> Example:
        """Return the example in which the superuser, under this name, gets a path."""
        return Example(path, name, self.directory.settings.admin_password)

    def refuse(self, request: Request, error: HttpError) -> Response:
        """Render an error in the product's own format. Injected faults and the limits come here too."""
        if isinstance(error, RefusalWithoutBasic):
            return error.response()
        response = error_response(error, escape=self.escapes_messages)
        if error.status == 401 and self.challenge:
            response.headers.append(("WWW-Authenticate", self.challenge))
        return response

    def refuse_unknown_path(self, request: Request, why: str) -> Response | None:
        """Return the response to a path outside the API, or None for a bare 404. Only if served alone."""
        return None

    def prepare(self) -> None:  # noqa: B027
        """Add the product's own entries under its private root, unless an export has brought them."""

    def snapshot(self) -> Any:
        """Return the state kept outside the directory and the token store. It must not change later."""
        return None

    def restore(self, state: Any) -> None:  # noqa: B027
        """Go back to what `snapshot` gave. One state may be restored many times."""

    def target(self, request: Request) -> DN | None:
        """Return the DN of the entry that a write would change, or None. May raise what `handle` would."""
        return None

    def interfere(self, request: Request) -> str | None:
        """Change what the request is about to write, as another client would. Return its name, or None."""
        dn = self.target(request)
        entry = self.directory.get(dn) if dn else None
        if entry is None:
            return None
        # The stamp is the only change, and it differs each time even when the clock stands still.
        writer = f"cn=another writer {self.directory.random_bytes(4).hex()}"
        Session(self.directory, OWNER).modify(entry.dn, [Modification("replace", "modifiersName", [writer])])
        return entry.dn.text

    def paths_of(self, entry: Entry) -> Sequence[str]:
        """Return the raw paths at which a GET by the superuser shows this entry."""
        return ()

    def describe(self, request: Request) -> dict[str, Any] | None:
        """Return an OpenAPI description, if the dialect has one."""
        return None

    def own_apis(self) -> Sequence[Any]:
        """Return the versions of the user's own mapping, if the dialect serves one."""
        return ()

    def notes(self) -> Sequence[str]:
        """Return notes on the loaded people and groups that this dialect leaves out, and why."""
        return ()

    def secret_fields(self) -> Collection[str]:
        """Return the fields that hold secrets under names that do not say so."""
        return ()


def is_below(path: str, prefix: str) -> bool:
    """Tell whether a path is `prefix` itself, or lies below it."""
    return path == prefix or path.startswith(prefix + "/")
