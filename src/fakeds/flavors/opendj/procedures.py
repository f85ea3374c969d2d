"""What these servers do besides the shared procedures: schema changes, the change log, effective rights."""

from collections.abc import Mapping, Sequence

from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.identity import Identity
from fakeds.directory.operations.persistent_search import ChangeType, Event
from fakeds.directory.operations.procedures import Procedures, SearchRun
from fakeds.directory.operations.query import Query, RightsQuery
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.operations.selection import Attributes
from fakeds.directory.operations.view import View
from fakeds.directory.operations.write import Write
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Change
from fakeds.flavors.opendj.change_log import entries, recording
from fakeds.flavors.opendj.change_log.search import LogSearch, check_search, is_in_log
from fakeds.flavors.opendj.server_entries import SCHEMA_DN


class ServerProcedures(Procedures):
    """Sends a request for cn=schema or cn=changelog to the code for that backend."""

    def target_dn(self, directory: Directory, text: str) -> DN:
        _check_is_not_in_log(directory, text)
        return super().target_dn(directory, text)

    def search_base(self, directory: Directory, text: str) -> DN:
        return DN(text) if _names_log(directory, text) else super().target_dn(directory, text)

    def writable_dn(self, directory: Directory, text: str, *, deleting: bool = False) -> DN:
        _check_is_not_in_log(directory, text)
        if "schema" not in text.lower() or DN(text) != SCHEMA_DN:
            return super().writable_dn(directory, text, deleting=deleting)
        if deleting:
            raise _only_modified()
        return SCHEMA_DN

    def renamed_dn(self, directory: Directory, dn: DN, new_rdn: str, new_superior: str | None) -> DN:
        if dn == SCHEMA_DN:
            raise _only_modified()
        return super().renamed_dn(directory, dn, new_rdn, new_superior)

    def check_search(self, reader: Reader, query: Query, request: RequestControls) -> None:
        if is_in_log(reader.directory, query.base):
            check_search(reader, query, request)
        else:
            request.decline(controls.CHANGE_LOG_COOKIE, f"outside {entries.LOG_DN}")

    def search(self, reader: Reader, query: Query, size_limit: int) -> SearchRun:
        if is_in_log(reader.directory, query.base):
            return LogSearch(reader, query, size_limit)
        return super().search(reader, query, size_limit)

    def effective_rights(
        self, view: View, caller: Identity, asked: RightsQuery, names: Sequence[str]
    ) -> Attributes:
        from fakeds.flavors.opendj.access.effective_rights import effective_rights  # Few programs ask.

        return effective_rights(view, caller, asked, names)

    def events_for(self, directory: Directory, query: Query, events: Sequence[Event]) -> Sequence[Event]:
        if is_in_log(directory, query.base):
            return [Event(ChangeType.ADD, entry, entry) for entry in entries.latest(directory, query)]
        return events

    def add(self, write: Write, dn: DN, attributes: Mapping[str, Sequence[str]]) -> Entry:
        if dn == SCHEMA_DN:
            raise DirectoryError(Result.ENTRY_ALREADY_EXISTS, f"{dn} exists already; modify it")
        if dn.is_within(SCHEMA_DN):
            raise _only_modified()
        return super().add(write, dn, attributes)

    def modify(self, write: Write, dn: DN, changes: Sequence[Modification], revision: str | None) -> Entry:
        if dn != SCHEMA_DN:
            return super().modify(write, dn, changes, revision)
        from fakeds.flavors.opendj.schema_changes import modify_schema  # Few programs change it.

        return modify_schema(write, changes)

    def record(self, directory: Directory, changes: Sequence[Change]) -> None:
        recording.record(directory, changes)


def _names_log(directory: Directory, text: str) -> bool:
    # The text is searched first, so that most DNs are parsed only once.
    return "changelog" in text.lower() and is_in_log(directory, DN(text))


def _check_is_not_in_log(directory: Directory, text: str) -> None:
    if _names_log(directory, text):
        raise DirectoryError(Result.UNWILLING_TO_PERFORM, f"{entries.LOG_DN} can only be searched")


def _only_modified() -> DirectoryError:
    return DirectoryError(Result.UNWILLING_TO_PERFORM, f"{SCHEMA_DN} can only be modified")
