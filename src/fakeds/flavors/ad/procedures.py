"""Which function carries out each operation in a domain."""

from collections.abc import Mapping, Sequence

from fakeds._support.hints import shorten
from fakeds.directory.accounts.base import Login
from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification, WriteKind
from fakeds.directory.model.controls import control_with_oid
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, ParseError, Result
from fakeds.directory.model.identity import Connection, Identity
from fakeds.directory.operations.procedures import Procedures, SearchRun
from fakeds.directory.operations.query import Query
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.operations.selection import Selection, select
from fakeds.directory.operations.write import Write
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.ad import names
from fakeds.flavors.ad.accounts import logins
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.reading import ranges, search
from fakeds.flavors.ad.reading.server_entries import SUPPORTED_CONTROLS, is_in_another_partition
from fakeds.flavors.ad.rights import DefaultRights, rids_of
from fakeds.flavors.ad.writing.add import add_entry
from fakeds.flavors.ad.writing.delete import delete_entry
from fakeds.flavors.ad.writing.modify import modify_entry
from fakeds.flavors.ad.writing.rename import rename_entry
from fakeds.flavors.ad.writing.values import check_distinct

_OPEN_TO_ANONYMOUS = ("bind", controls.START_TLS.oid, controls.WHO_AM_I.oid)


class DomainProcedures(Procedures):
    """The operations of a domain controller."""

    def check_old_rdn(self, *, is_kept: bool) -> None:
        if is_kept:
            raise DomainError(Refusal.BAD_REQUEST, "a rename must delete the old RDN")

    def check_caller(self, directory: Directory, identity: Identity, operation: str, dn: str) -> None:
        if operation not in SUPPORTED_CONTROLS:
            why = f"a domain controller does not know {shorten(control_with_oid(operation).name)}"
            if operation == controls.PASSWORD_MODIFY.oid:
                why += "; modify unicodePwd"
            raise DomainError(Refusal.UNKNOWN_OPERATION, "the extended operation is unknown", why)
        is_open = operation in _OPEN_TO_ANONYMOUS or (operation == "search" and not dn)
        if not (is_open or DefaultRights(directory, identity).may_read):
            raise search.not_bound()

    def target_dn(self, directory: Directory, text: str) -> DN:
        return names.target_dn(directory, text)

    def writable_dn(self, directory: Directory, text: str, *, deleting: bool = False) -> DN:
        dn = names.target_dn(directory, text)
        if not dn or is_in_another_partition(directory, dn):
            raise DomainError(
                Refusal.NOT_EMULATED, "writes outside the domain's own partition are not emulated"
            )
        return dn

    def renamed_dn(self, directory: Directory, dn: DN, new_rdn: str, new_superior: str | None) -> DN:
        parent = dn.parent if new_superior is None else names.dn_named(directory, new_superior)
        if parent is None:
            raise DomainError(Refusal.NO_SUCH_SUPERIOR, "the new superior does not exist")
        try:
            rdn = DN(new_rdn)
        except ParseError as error:
            raise DomainError(Refusal.MALFORMED_RDN, str(error)) from None
        if len(rdn.rdns) != 1:
            raise DomainError(Refusal.NOT_ONE_RDN, "the new RDN must have exactly one component")
        return parent.below(rdn)

    def check_modifications(self, schema: Schema, kind: WriteKind, sent: Sequence[Modification]) -> None:
        for operation, name, values in sent:
            if operation != "delete":
                check_distinct(schema.attribute(name), values)

    # Binds

    def bind_dn(self, directory: Directory, name: str) -> DN:
        """Return the name unparsed: most of its forms are no DN, and with an empty password any will do."""
        return DN(name, name.lower())

    def simple_bind(self, directory: Directory, dn: DN, password: str, connection: Connection) -> Login:
        login = logins.simple_bind(directory, dn.text, password, connection)
        if account := login.identity.entry:  # A later change of groups counts only from the next bind.
            return login._replace(
                identity=login.identity._replace(groups_at_bind=rids_of(directory, account))
            )
        return login

    def sasl_bind(self, directory: Directory, mechanism: str, proof: str, connection: Connection) -> Login:
        message = f"a bind by {shorten(mechanism)} is not emulated; use a simple bind"
        raise DirectoryError(Result.AUTH_METHOD_NOT_SUPPORTED, message, cause=Cause.NOT_EMULATED)

    def authorization_id(self, identity: Identity) -> str:
        return "" if identity.is_anonymous else f"u:{identity.name}"

    # Reads

    def search(self, reader: Reader, query: Query, size_limit: int) -> SearchRun:
        return search.DomainSearch(reader, query, size_limit)

    def select(self, directory: Directory, names: tuple[str, ...]) -> Selection:
        return select(directory, names, ranges.RangedSelection)

    def spelling(self, dn: DN) -> str:
        return dn.text

    def compare(self, reader: Reader, dn: DN, name: str, value: str, request: RequestControls) -> bool:
        return search.compare(reader, dn, name, value, request)

    # Writes

    def add(self, write: Write, dn: DN, attributes: Mapping[str, Sequence[str]]) -> Entry:
        return add_entry(write, dn, attributes)

    def modify(self, write: Write, dn: DN, changes: Sequence[Modification], revision: str | None) -> Entry:
        return modify_entry(write, dn, changes, revision)

    def delete(self, write: Write, dn: DN, revision: str | None, *, subtree: bool) -> Entry:
        return delete_entry(write, dn, revision, subtree=subtree)

    def rename(
        self, write: Write, dn: DN, new_dn: DN, revision: str | None, *, delete_old_rdn: bool, is_move: bool
    ) -> Entry:
        return rename_entry(write, dn, new_dn, revision)
