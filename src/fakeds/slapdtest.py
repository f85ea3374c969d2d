"""A stand-in for python-ldap's `slapdtest` module, on the `openldap` flavor. It needs no slapd."""

from __future__ import annotations

import atexit
import getopt
import logging
import os
import socket
import tempfile
import unittest
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from fakeds._support.errors import FakeDSError, LoadError, MissingExtraError, OptionError
from fakeds._support.text import read_file
from fakeds.directory.accounts.authentication import superuser_identity
from fakeds.directory.ldif import read_records, write_records
from fakeds.directory.model.changes import AddRecord, DeleteRecord, ModifyRecord, Record, to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import DirectoryError, ParseError
from fakeds.directory.model.sources import Notice, Text
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.operations.session import Session
from fakeds.emulator import FakeDS
from fakeds.ldap.server import LdapServer
from fakeds.web.instance import WebInstance

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = [
    "SlapdObject",
    "SlapdTestCase",
    "requires_init_fd",
    "requires_ldapi",
    "requires_sasl",
    "requires_tls",
]

# As python-ldap's module does: libldap is not to read the user's ldap.conf or .ldaprc.
os.environ.setdefault("LDAPNOINIT", "1")

_Test = TypeVar("_Test", bound=Callable[..., Any])
_Part = Text | str
"""A part of the config: LDIF, or the name of a stock schema's file."""

_CONFIG_DN = DN("cn=config")
_TEMPLATE = """\
dn: cn=config
olcAllows: bind_v2

dn: olcDatabase=%(database)s,cn=config
olcSuffix: %(suffix)s
olcRootDN: %(rootdn)s
olcRootPW: %(rootpw)s
"""
# With no file at all the sample would be loaded. This one adds nothing.
_NO_DATA = "dn: cn=schema,cn=config\nobjectClass: olcSchemaConfig\n"


class _ToolError(FakeDSError, RuntimeError):
    """What python-ldap raises as a RuntimeError: a command failed, or the server did not start."""


class _LdapOnly(FakeDS):
    """Logs the notes on the config, and leaves out those on what the REST APIs would serve."""

    def _report(self, notices: Iterable[Notice]) -> None:
        super()._report(notice for notice in notices if notice.place.line)


@contextmanager
def _running(tool: str) -> Iterator[None]:
    try:
        yield
    except (LoadError, ParseError) as error:
        raise _ToolError(f"{tool} failed: {error}") from None


def _unemulated_option(tool: str, option: str) -> OptionError:
    return OptionError(f"{tool} is not really run, and its option {option} is not emulated")


def _refuse_options(tool: str, given: Sequence[str]) -> None:
    if given:
        raise _unemulated_option(tool, given[0])


def _not_emulated(what: str, remedy: str) -> property:
    def refuse(server: object) -> str:
        raise FakeDSError(f"fakeds does not emulate {what}; {remedy}")

    return property(refuse, doc=f"Raises FakeDSError: {what} is not emulated.")


class SlapdObject:
    """An empty OpenLDAP server with no access rules, as python-ldap's class of this name starts one.

    Set the attributes, on the object or in a subclass, before `start()`. A method that stands for a command
    raises RuntimeError if that would fail.

    Attributes:
        suffix: The DN of the top entry, which the test adds.
        root_cn: The superuser's `cn`, below the suffix.
        root_pw: The superuser's password.
        openldap_schema_files: Stock schemas such as `nis.ldif`, or the paths of your own.
        slapd_conf_template: The config, as LDIF in `cn=config`. `gen_config()` fills it in.
        ldap_uri: The URL, such as `ldap://127.0.0.1:41234/`.
    """

    slapd_conf_template = _TEMPLATE
    database = "mdb"
    suffix = "dc=slapd-test,dc=python-ldap,dc=org"
    root_cn = "Manager"
    root_pw = "password"
    local_host = "127.0.0.1"
    openldap_schema_files: Sequence[str | os.PathLike[str]] = ("core.ldif",)

    ldapi_uri = _not_emulated("ldapi", "use ldap_uri")
    clientcert = clientkey = _not_emulated("a login by client certificate", "bind with a password")
    servercert = serverkey = _not_emulated("slapd's certificate files", "cafile verifies the server")

    # Suites read `_log` and `_proc`, so both have python-ldap's names.
    _log = logging.getLogger("fakeds.slapdtest")

    def __init__(self) -> None:
        self._proc: LdapServer | None = None
        """The listener, while it accepts connections."""
        self._server: LdapServer | None = None
        self._instance: WebInstance | None = None
        self._config: list[_Part] = []
        """The config's LDIF, and then each change to it."""
        with socket.create_server((self.local_host, 0)) as probe:
            self._port: int = probe.getsockname()[1]
        self.ldap_uri = f"ldap://{self.local_host}:{self._port}/"
        self.default_ldap_uri = self.ldap_uri

    @property
    def root_dn(self) -> str:
        """The superuser's DN."""
        return f"cn={self.root_cn},{self.suffix}"

    @property
    def hostname(self) -> str:
        """The address that it listens on."""
        return self.local_host

    @property
    def port(self) -> int:
        """The port that it listens on."""
        return self._port

    @property
    def cafile(self) -> str:
        """The path of the certificate that verifies StartTLS, after `start()`. It needs the `tls` extra."""
        path = self._started()[1].ca_file
        if path is None:
            raise MissingExtraError("TLS", "tls")
        return path

    def gen_config(self) -> str:
        """Return the config, as LDIF. Override it to add access rules or overlays."""
        values = {
            "database": self.database,
            "suffix": self.suffix,
            "rootdn": self.root_dn,
            "rootpw": self.root_pw,
        }
        # python-ldap's other values are files, ids and a log level, which change nothing here.
        return self.slapd_conf_template % defaultdict(lambda: "0", values)

    # Starting and stopping

    def start(self) -> None:
        """Start an empty server, unless it is running."""
        if self._proc:
            return
        self.stop()
        with _running("slapd"):
            config = [Text(self.gen_config(), "config.ldif"), *map(_schema_file, self.openldap_schema_files)]
            instance = self._new_instance(config)
        server = LdapServer(instance.ldap())
        server.listen("ldap", self.local_host, self._port)
        self._config = config
        self._instance = instance
        self._server = self._proc = server
        atexit.register(self.stop)

    def stop(self) -> None:
        """Stop the server, and forget its data."""
        if self._server:
            self._server.stop()
        self._instance = self._server = self._proc = None
        atexit.unregister(self.stop)

    def terminate(self) -> None:
        """Close the port and every connection, and keep the data for `resume()`."""
        self._started()[1].pause()
        self._proc = None

    def wait(self) -> None:
        """Return at once, since `terminate()` leaves nothing to wait for."""

    def resume(self) -> None:
        """Listen on the same port again."""
        _, server = self._started()
        server.resume()
        self._proc = server

    def restart(self) -> None:
        """Close every connection, and go on with the same data."""
        self.terminate()
        self.resume()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _started(self) -> tuple[WebInstance, LdapServer]:
        if self._instance is None or self._server is None:
            raise _ToolError("this SlapdObject has not been started: call start(), or use it in a with block")
        return self._instance, self._server

    def _new_instance(self, config: Sequence[_Part]) -> WebInstance:
        """Return an empty server with this config. Raises LoadError."""
        with tempfile.TemporaryDirectory(prefix="fakeds-slapdtest-") as name:
            folder = Path(name)
            main_file = _write_config(config, folder)
            no_data = folder / "data.ldif"
            no_data.write_text(_NO_DATA, encoding="utf-8")
            fakeds = _LdapOnly(no_data, flavor="openldap", config=main_file, admin_password=self.root_pw)
            return fakeds._instance

    def _reconfigure(self, change: _Part) -> None:
        """Serve the same data and connections under a changed config. Raises LoadError."""
        old, server = self._started()
        new = self._new_instance([*self._config, change])
        with old.lock:
            if old.count():
                new.adopt(new.read(Text(old.to_ldif(), "the data")))
            server.serve(new.ldap())
        self._config.append(change)
        self._instance = new

    # The commands

    def ldapadd(self, ldif: str, extra_args: Sequence[str] | None = None) -> None:
        """Add entries as the superuser, up to the first that is refused. They may be in `cn=config`."""
        self._run_records("ldapadd", ldif, extra_args)

    def ldapmodify(self, ldif: str, extra_args: Sequence[str] | None = None) -> None:
        """Apply change records as the superuser, up to the first that is refused."""
        self._run_records("ldapmodify", ldif, extra_args)

    def ldapdelete(self, dn: str, recursive: bool = False, extra_args: Sequence[str] | None = None) -> None:
        """Delete an entry as the superuser, and with `recursive` all below it too."""
        _refuse_options("ldapdelete", extra_args or ())
        directory = self._started()[0].directory
        with _running("ldapdelete"), directory.lock:
            top = directory.get(directory.schema.resolve(DN(dn))) if recursive else None
            names = [entry.dn.text for entry in directory.tree.subtree(top)] if top else [dn]
            for name in reversed(names):
                self._apply(DeleteRecord(name, source=name))

    def ldapwhoami(self, extra_args: Sequence[str] | None = None) -> None:
        """Check that the server is running."""
        _refuse_options("ldapwhoami", extra_args or ())
        if self._proc is None:
            raise _ToolError("ldapwhoami failed: the server is not running")

    def slapadd(self, ldif: str | None, extra_args: Sequence[str] | None = None) -> None:
        """Load entries, as from a file. With `["-n0"]` they go to `cn=config`, and `-l PATH` reads a file."""
        try:
            pairs, _ = getopt.getopt(list(extra_args or ()), "b:l:n:q")
        except getopt.GetoptError as error:
            raise _unemulated_option("slapadd", f"-{error.opt}") from None
        options = dict(pairs)
        path = options.get("-l")
        with _running("slapadd"):
            if options.get("-n") == "0" or options.get("-b") == "cn=config":
                self._reconfigure(_schema_file(path) if path else Text(ldif or "", "slapadd.ldif"))
            else:
                source = Path(path) if path else Text(ldif or "", "<text>")
                self._started()[0].load([source], allow_file_urls=True)

    def _run_records(self, tool: str, ldif: str, extra_args: Sequence[str] | None) -> None:
        _refuse_options(tool, [option for option in extra_args or () if option != "-a"])
        with _running(tool):
            for record in read_records(ldif, "<text>", allow_file_urls=True):
                if DN(record.dn).is_within(_CONFIG_DN):
                    self._reconfigure(Text(write_records([record], as_changes=True), f"{tool}.ldif"))
                else:
                    self._apply(record)

    def _apply(self, record: Record) -> None:
        """Make one change with all the checks of an LDAP request. Raises LoadError."""
        instance, _ = self._started()
        if self._proc is None:
            raise _ToolError("the server is not running: call resume()")
        with instance.dispatcher.saving():
            directory = instance.directory
            try:
                _write(Session(directory, superuser_identity(directory)), record)
            except DirectoryError as error:
                cause = f"{error.result.name.lower()} ({error.result.code}): {error.why}"
                raise LoadError(record.source, cause, record.line or None) from None


def _schema_file(name: str | os.PathLike[str]) -> _Part:
    """Return the text of a schema file, or else its name, which stands for a stock schema."""
    path = Path(name)
    return Text.decoded(read_file(path), path.name) if path.is_file() else path.name


def _write_config(config: Sequence[_Part], folder: Path) -> Path:
    """Write each text to a file of its own, so that an error names it. Return the file that includes all."""
    names = []
    for number, part in enumerate(config):
        if isinstance(part, Text):
            names.append(f"{number}-{part.name}")
            (folder / names[-1]).write_bytes(to_bytes(part.text))
        else:
            names.append(part)
    main_file = folder / "slapd.ldif"
    main_file.write_text("".join(f"include: {name}\n" for name in names), encoding="utf-8")
    return main_file


def _write(session: Session, record: Record) -> None:
    dn = session.procedures.writable_dn(session.directory, record.dn)
    controls = RequestControls()
    if isinstance(record, AddRecord):
        session.add(dn, record.attributes, controls=controls)
    elif isinstance(record, ModifyRecord):
        session.modify(dn, record.modifications, controls=controls)
    elif isinstance(record, DeleteRecord):
        session.delete(dn, controls=controls)
    else:
        new_dn = session.procedures.renamed_dn(session.directory, dn, record.new_rdn, record.new_superior)
        session.rename(dn, new_dn, delete_old_rdn=record.delete_old_rdn, controls=controls)


class SlapdTestCase(unittest.TestCase):
    """A test case with one running server for the class, as `server`."""

    server_class: ClassVar[type[SlapdObject]] = SlapdObject
    server: ClassVar[SlapdObject]
    ldap_object_class: ClassVar[Any] = None
    """The class of python-ldap's connections that `_open_ldap_conn()` makes."""

    @classmethod
    def setUpClass(cls) -> None:
        """Start the server."""
        cls.server = cls.server_class()
        cls.server.start()

    @classmethod
    def tearDownClass(cls) -> None:
        """Stop the server."""
        cls.server.stop()

    def _open_ldap_conn(self, who: str | None = None, cred: str | None = None, **kwargs: Any) -> Any:
        """Return a connection that is bound as `who`, or as the superuser."""
        connection = self.ldap_object_class(self.server.ldap_uri, **kwargs)
        connection.protocol_version = 3
        connection.simple_bind_s(who or self.server.root_dn, cred or self.server.root_pw)
        return connection


def _requires(flag: str) -> Callable[[_Test], _Test]:
    python_ldap = import_module("ldap")  # Only these decorators need it.
    return unittest.skipUnless(getattr(python_ldap, flag), f"python-ldap is built without {flag}")


def requires_tls() -> Callable[[_Test], _Test]:
    """Return a decorator that skips a test if python-ldap has no TLS."""
    return _requires("TLS_AVAIL")


def requires_sasl() -> Callable[[_Test], _Test]:
    """Return a decorator that skips a test if python-ldap has no SASL."""
    return _requires("SASL_AVAIL")


def requires_init_fd() -> Callable[[_Test], _Test]:
    """Return a decorator that skips a test if python-ldap cannot take over a socket."""
    return _requires("INIT_FD_AVAIL")


def requires_ldapi() -> Callable[[_Test], _Test]:
    """Return a decorator that skips a test, since ldapi is not emulated."""
    return unittest.skip("fakeds does not emulate ldapi")
