"""What a test does besides its HTTP requests, noted so that a recording of them can be replayed.

It is the effect that is noted, and not the call, so direct methods, the control API and LDAP are all covered.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fakeds.directory.accounts.tokens import BEARER_AUDIENCE
from fakeds.directory.ldif import export, write_records
from fakeds.directory.model.changes import AddRecord, Record
from fakeds.directory.model.dn import DN
from fakeds.directory.storage.directory import DirectoryState
from fakeds.http.messages import Request
from fakeds.runtime.instance import Instance

HAR_FIELDS = "fakeds.har"
"""The WSGI key of the custom fields for a request's HAR entry."""


class Recorder:
    """Gives each request the fields `_setup` and `_token`, which docs/contract-tests.md describes."""

    def __init__(self, instance: Instance[Any]) -> None:
        self._instance = instance
        self._after_last_request = instance.start._directory
        self._was_restored = False
        instance.directory.tree.restore_listeners.append(self._note_restore)

    def _note_restore(self) -> None:
        self._was_restored = True

    @contextmanager
    def serving(self, request: Request) -> Iterator[None]:
        """Note what has happened since the last request. Use it under the lock."""
        fields = {"_setup": self._setup(), "_token": self._token(request)}
        request.environ = {**request.environ, HAR_FIELDS: {key: got for key, got in fields.items() if got}}
        try:
            yield
        finally:
            self._after_last_request = self._instance.directory.snapshot()
            self._was_restored = False

    def _setup(self) -> dict[str, Any]:
        instance = self._instance
        now = instance.directory.snapshot()
        before = self._after_last_request
        if now == before:
            return {}
        setup: dict[str, Any] = {"draws": now.draws}
        # Going by way of the start puts deleted entries back in their places.
        if self._was_restored:
            setup["reset"] = True
            before = instance.start._directory
        records = instance.censor.records(self._changes(before, now))
        if ldif := write_records(records, as_changes=True):
            setup["ldif"] = ldif
        return setup

    def _changes(self, before: DirectoryState, now: DirectoryState) -> list[Record]:
        """Return the changes, with the new entries last and in their order of creation."""

        def serial_of(record: Record) -> int:
            entry = self._instance.directory.get(DN(record.dn)) if isinstance(record, AddRecord) else None
            return entry.serial if entry else -1

        return sorted(export.changes(before, now), key=serial_of)

    def _token(self, request: Request) -> dict[str, Any]:
        """Return what the request's token of `FakeDS.token()` grants, without the token itself."""
        text = request.authorization.bearer if request.authorization else None
        tokens = self._instance.tokens
        token = tokens.snapshot().get(text) if text else None
        if token is None or token.audience != BEARER_AUDIENCE:
            return {}
        if token.ending or token.has_expired(self._instance.clock.now()):
            return {}
        account = tokens.account_of(token)
        return {"user": token.subject, "dn": account.dn.text if account else "", "scopes": list(token.scopes)}
