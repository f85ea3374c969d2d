"""FakeDS: wires the parts, and is the WSGI app."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast, get_args

from fakeds._support.clock import Clock, Instant
from fakeds._support.errors import FakeDSError, OptionError
from fakeds._support.options import PathLike, as_path, check_options
from fakeds._support.text import decode, gunzip, read_bounded
from fakeds.directory.ldif.loader import Notice, Place
from fakeds.directory.ldif.sources import Progress, Source, Text
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import parse_filter
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations.search import search
from fakeds.http.in_process import acting_as
from fakeds.net import is_loopback
from fakeds.runtime.faults import Fault
from fakeds.runtime.instance import Instance, Snapshot
from fakeds.runtime.seeding import Entry, Seeder, as_dn, as_values
from fakeds.tools.remarks import layout_remarks
from fakeds.web.app import App
from fakeds.web.journal import Journal

if TYPE_CHECKING:
    from io import BufferedIOBase

    from werkzeug.test import Client

    from fakeds.http.server import Listener

Methods = str | Iterable[str] | None


def _source(given: PathLike) -> Source:
    if given != "-":
        return as_path("an LDIF argument", given)
    name = "standard input"
    return Text(
        decode(gunzip(read_bounded(cast("BufferedIOBase", sys.stdin.buffer), name), name), name), name
    )


class FakeDS:
    """A directory in memory, and the WSGI app that serves it. docs/options.md describes the arguments."""

    _progress: Progress | None = None

    def __init__(
        self,
        *ldif: PathLike,
        dialect: str | Iterable[str] = "ds",
        mapping: PathLike | None = None,
        anonymous: bool = False,
        access_control: bool = True,
        subtree_delete: bool | None = None,
        people: int = 0,
        cors: str | Iterable[str] = (),
        size_limit: int = 1000,
        seed: int = 0,
        clock: Instant | None = None,
        allow_file_urls: bool = False,
    ) -> None:
        options = check_options(
            dialect=dialect,
            mapping=mapping,
            anonymous=anonymous,
            access_control=access_control,
            subtree_delete=subtree_delete,
            people=people,
            cors=cors,
            size_limit=size_limit,
            seed=seed,
            clock=clock,
            allow_file_urls=allow_file_urls,
        )
        self._instance = Instance([_source(each) for each in ldif], options, self._progress)
        self._app = App(self._instance)
        self._listener: Listener | None = None
        self._shared_url: Callable[[], str] | None = None
        remarks = (Notice(Place("note", 0), remark) for remark in layout_remarks(self._instance))
        self._report([*remarks, *self._instance.loaded.notices])

    def _report(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            logging.getLogger("fakeds").warning("%s", notice)

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        return self._app(environ, start_response)

    def __repr__(self) -> str:
        return f"<FakeDS {'+'.join(self._instance.options.dialect)}, {self._instance.count()} entries>"

    # Serving

    def start(
        self, host: str = "127.0.0.1", port: int = 0, tls: bool = False, *, control_token: str | None = None
    ) -> FakeDS:
        """Listen in a background thread. Port 0 takes a free one."""
        import secrets

        from fakeds.http.server import Listener

        if self._listener:
            raise FakeDSError(f"this FakeDS is being served already, at {self._listener.url}")
        if control_token is not None and not re.fullmatch(r"[\w.~+/=-]+", control_token, re.ASCII):
            raise OptionError("the control token may hold only letters, digits and ._~+/=-")
        guard = self._app.control.guard
        guard.is_exposed = not is_loopback(host)
        guard.token = control_token or (secrets.token_urlsafe(18) if guard.is_exposed else None)
        try:
            self._listener = Listener(self, host, port, tls)
        except BaseException:
            guard.is_exposed, guard.token = False, None
            raise
        return self

    def stop(self) -> None:
        """Close the listener and its connections. The data stays."""
        listener, self._listener = self._listener, None
        if listener:
            listener.stop()
            guard = self._app.control.guard
            guard.is_exposed, guard.token = False, None

    def __enter__(self) -> FakeDS:
        return self if self._listener else self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        """Such as `http://127.0.0.1:41234`, with no final slash."""
        if self._listener:
            return self._listener.url
        if self._shared_url:
            return self._shared_url()
        raise FakeDSError("this FakeDS is not being served: call start(), or use it in a with block")

    @property
    def ca_file(self) -> str | None:
        """The certificate for clients to trust, while it is served with TLS."""
        return self._listener.ca_file if self._listener else None

    @property
    def control_token(self) -> str | None:
        """What the control API asks for, while it is served beyond loopback or was given one."""
        return self._app.control.guard.token

    def client(self, user: str | None = None, password: str | None = None) -> Client:
        """A werkzeug test client that acts as the user. With a password, it really logs in."""
        from werkzeug.test import Client

        return Client(acting_as(self, user, password))

    def requests_adapter(self, *, max_retries: Any = 0) -> Any:
        """An adapter to mount on a `requests.Session`, for any URL."""
        from fakeds.http.requests_adapter import Adapter

        return Adapter(self, max_retries)

    def httpx_transport(self) -> Any:
        """A transport for `httpx.Client` or `httpx.AsyncClient`, for any URL."""
        from fakeds.http.httpx_transport import Transport

        return Transport(self)

    # The data. These methods skip authentication, access control, faults and the journal.

    @contextmanager
    def _seeder(self) -> Iterator[Seeder]:
        instance = self._instance
        with instance.lock, instance.directory.transaction():
            yield Seeder(instance.directory, instance.loaded.layout)

    def add_user(
        self, uid: str, password: str | None = None, groups: Iterable[str | Entry] = (), **attributes: Any
    ) -> Entry:
        """Add a person. `cn` and `sn` default to the uid; a `manager` may be given by uid."""
        with self._seeder() as seeder:
            return Entry(self._instance.directory, seeder.add_user(uid, password, groups, attributes))

    def add_group(self, name: str, members: Iterable[str | Entry] = (), **attributes: Any) -> Entry:
        """Add a static group. A member is a uid, another group's name, or a DN."""
        with self._seeder() as seeder:
            return Entry(self._instance.directory, seeder.add_group(name, members, attributes))

    def add_managed(
        self, type: str, id: str, fields: Mapping[str, Any] | None = None, /, **more: Any
    ) -> dict[str, Any]:
        """Add a managed object of the `openidm` dialect, past its policy."""
        with self._seeder():
            dialect: Any = self._instance.dialect_for("/openidm")
            if dialect is None or dialect.name != "openidm":
                raise OptionError('add_managed() needs dialect="openidm"')
            return dict(dialect.add_managed(type, id, {**(fields or {}), **more}))

    def add(self, dn: str, attributes: Mapping[str, Any]) -> Entry:
        with self._seeder() as seeder:
            return Entry(self._instance.directory, seeder.session.add(as_dn(dn), as_values(attributes)))

    def modify(self, dn: str | Entry, attributes: Mapping[str, Any]) -> Entry:
        """Replace the values of these attributes. None or an empty list removes one."""
        steps = [Modification("replace", name, values) for name, values in as_values(attributes).items()]
        with self._seeder() as seeder:
            return Entry(self._instance.directory, seeder.session.modify(as_dn(dn), steps))

    def delete(self, dn: str | Entry, *, subtree: bool = False) -> None:
        """An entry with children needs `subtree=True`, or the `subtree_delete` option."""
        with self._seeder() as seeder:
            seeder.session.delete(as_dn(dn), subtree=subtree or bool(self._instance.options.subtree_delete))

    def entry(self, dn: str | Entry) -> Entry:
        """Raises a DirectoryError that is also a KeyError if there is none."""
        with self._seeder() as seeder:
            return Entry(self._instance.directory, seeder.session.read(as_dn(dn)).entry)

    def search(self, filter: str = "(&)", base: str | Entry = "", scope: Scope = "sub") -> list[Entry]:
        """The entries that match an LDAP filter, in order of creation."""
        if scope not in get_args(Scope):
            raise OptionError(f"scope must be one of {', '.join(get_args(Scope))}, not {scope!r}")
        with self._instance.lock:
            directory = self._instance.directory
            return [
                Entry(directory, each) for each in search(directory, as_dn(base), scope, parse_filter(filter))
            ]

    def __contains__(self, dn: str | Entry) -> bool:
        with self._instance.lock:
            try:
                return self._instance.directory.get(as_dn(dn)) is not None
            except ParseError:
                return False

    def load(self, *ldif: PathLike) -> None:
        """Add the entries and apply the change records of files or folders: all of them, or none."""
        self._load([_source(each) for each in ldif])

    def load_text(self, text: str) -> None:
        """As `load`. The text may be indented as a whole."""
        import textwrap

        if not isinstance(text, str):
            raise OptionError(f"load_text() takes a str, not {type(text).__name__}")
        self._load(
            [Text(textwrap.dedent(text) if text.lstrip("\n").startswith((" ", "\t")) else text, "<text>")]
        )

    def _load(self, sources: list[Source]) -> None:
        self._report(self._instance.load(sources, allow_file_urls=self._instance.options.allow_file_urls))

    def to_ldif(self) -> str:
        """Everything, custom schema and passwords included."""
        return self._instance.to_ldif()

    def changes(self) -> str:
        """What differs from the start, as LDIF change records; empty if nothing does."""
        return self._instance.changes()

    def snapshot(self) -> Snapshot:
        return self._instance.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        """Put the data back. The faults, the journal and the clock stay as they are."""
        self._instance.restore(snapshot)

    def reset(self) -> None:
        """Put the data, faults, journal, clock and logins back to the start."""
        self._instance.reset()

    # Controls

    @property
    def clock(self) -> Clock:
        return self._instance.clock

    @property
    def requests(self) -> Journal:
        return self._instance.journal

    def fail(
        self,
        status: int = 503,
        *,
        method: Methods = None,
        path: str | None = None,
        times: int | None = None,
        message: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Fault:
        """Answer matching requests with an error in the dialect's own format, and change nothing."""
        faults = self._instance.faults
        return faults.add(
            "fail", status=status, message=message, headers=headers, method=method, path=path, times=times
        )

    def delay(
        self, seconds: float, *, method: Methods = None, path: str | None = None, times: int | None = None
    ) -> Fault:
        """Hold matching requests before they are served. Others go on meanwhile."""
        return self._instance.faults.add("delay", seconds=seconds, method=method, path=path, times=times)

    def disconnect(
        self, *, method: Methods = None, path: str | None = None, times: int | None = None
    ) -> Fault:
        """Drop the connection of matching requests, and change nothing."""
        return self._instance.faults.add("disconnect", method=method, path=path, times=times)

    def conflict(self, *, method: Methods = None, path: str | None = None, times: int | None = 1) -> Fault:
        """Let another writer change the entry just before a matching write, so its `If-Match` is stale."""
        return self._instance.faults.add("conflict", method=method, path=path, times=times)
