"""The LDAP steps of one request, as the dispatcher takes them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from fakeds._support.errors import MissingExtraError
from fakeds._support.hints import shorten
from fakeds.directory.model import controls as known
from fakeds.directory.model.controls import control_with_oid
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.model.filters import format_filter
from fakeds.directory.model.identity import Identity
from fakeds.directory.operations.authorization import resume
from fakeds.ldap import controls, requests, responses
from fakeds.ldap.ber import DecodeError
from fakeds.ldap.client import Client
from fakeds.ldap.context import Context, Reply, kind_of
from fakeds.ldap.faults import LdapFailure
from fakeds.ldap.handlers import HANDLERS
from fakeds.ldap.journal import Asked, LdapRequest, is_secret, without_secrets
from fakeds.ldap.requests import Message
from fakeds.ldap.responses import Outcome
from fakeds.net.errors import Disconnected
from fakeds.runtime.dispatcher import Call
from fakeds.runtime.echoes import Echoes
from fakeds.runtime.instance import Instance
from fakeds.runtime.reasons import Reason, ReasonKind, with_notes


class Abandoned(Disconnected):
    """The client has given up a request that a delay was holding. The connection goes on."""


class Response(NamedTuple):
    """All the messages for one request, and its result code if it has ended."""

    data: bytes
    code: int | None


class LdapCall(Call[Response, Outcome]):
    """One request of one client. `wait` spends a delay."""

    request: Message

    def __init__(
        self,
        instance: Instance[Any],
        client: Client,
        message: Message,
        wait: Callable[[float, threading.Event], None],
    ) -> None:
        super().__init__(message)
        self._instance = instance
        self._client = client
        self._wait = wait
        self._reply = Reply(message.id)
        self._identity = client.identity
        self._wakeup: threading.Event | None = None
        self._interruption: Exception | None = None
        self.on_delay: Callable[[], None] | None = None
        """Called when a delay has caught the request."""

    def wait(self, seconds: float, wakeup: threading.Event) -> None:
        self._wakeup = wakeup
        if self.on_delay:
            self.on_delay()
        self._wait(seconds, wakeup)
        with self._instance.lock:
            self._wakeup = None
        if self._interruption:
            raise self._interruption

    def interrupt(self, *, responds: bool) -> bool:
        """Drop the request if a delay still holds it, and tell whether it did."""
        with self._instance.lock:
            if self._wakeup is None or self._interruption:
                return False
            if responds:
                self._interruption = DirectoryError(Result.CANCELED, "the client canceled the request")
            else:
                self._interruption = Abandoned()
                self._reply.notes.append("the client gave the request up")
            self._wakeup.set()
            return True

    def execute(self) -> Response:
        message = self.request
        kind = kind_of(message)
        if isinstance(message.request, requests.Rename):
            procedures = self._instance.directory.flavor.procedures
            procedures.check_old_rdn(is_kept=not message.request.delete_old_rdn)
        bound = self._checked_caller(kind)
        if kind not in HANDLERS:
            text = f"the extended operation {shorten(kind)} is not emulated"
            raise DirectoryError(Result.UNWILLING_TO_PERFORM, text)
        context = Context(self._instance, self._client, bound, message, self._reply)
        outcome = HANDLERS[kind](context, message.request)
        if outcome is None:
            return Response(b"", None)
        if outcome.why:
            self.reasons.append(Reason(ReasonKind.REFUSAL, outcome.why))
        return self._respond(outcome)

    def _checked_caller(self, kind: str) -> Identity:
        """Return who has bound, as the data has them now, unless the server refuses them this request."""
        directory = self._instance.directory
        client = self._client
        identity = resume(directory, client.identity)
        if client.identity.must_change_password and not identity.must_change_password:
            client.identity = identity  # Having changed it, they are not held to a later reset.
        if not (identity.entry or identity.is_superuser or identity.is_anonymous):
            self._reply.notes.append(f"the connection is bound as {identity.dn}, which has no entry now")
        try:
            directory.flavor.procedures.check_caller(directory, identity, kind, self.request.dn)
        except DirectoryError as error:
            if error.policy_error is not None and known.PASSWORD_POLICY.oid in self.request.controls:
                self._reply.controls.append(controls.policy_response(error.policy_error))
            raise
        return identity

    def _respond(self, outcome: Outcome) -> Response:
        message = self.request
        reply = self._reply
        if self._client.version == 2:
            # It has neither controls nor referrals.
            reply.controls.clear()
            if outcome.referrals:
                outcome = outcome._replace(code=Result.CONSTRAINT_VIOLATION.code, referrals=())
        result = responses.message(message.id, responses.result(message.operation, outcome), reply.controls)
        return Response(b"".join([*reply.messages, result]), outcome.code)

    def withdraw_response(self) -> None:
        reply = self._reply
        reply.messages.clear()
        reply.controls.clear()
        reply.entry_count = 0
        self._client.watches.pop(self.request.id, None)
        self._client.is_starting_tls = False

    def refusal_for_error(self, error: Exception) -> Outcome | None:
        if isinstance(error, DirectoryError):
            error.result, error.message = self._instance.directory.flavor.wording(error)
            return Outcome.of(error)
        if isinstance(error, ParseError):
            return Outcome(Result.INVALID_DN.code, str(error), str(error))
        if isinstance(error, DecodeError):
            text = f"the request's value is malformed: {error}"
            return Outcome(Result.PROTOCOL_ERROR.code, text, text)
        if isinstance(error, MissingExtraError):
            return Outcome(Result.UNWILLING_TO_PERFORM.code, str(error), str(error))
        return None

    def refusal_for_fault(self, failure: LdapFailure) -> Outcome:
        return failure.as_outcome()

    def refusal_for_crash(self, message: str, why: str) -> Outcome:
        self._reply.controls.clear()
        if isinstance(self.request.request, requests.Bind):
            self._client.identity = self._identity  # It may have succeeded before its save failed.
        return Outcome(Result.OTHER.code, message, why)

    def refuse(self, refusal: Outcome) -> Response:
        return self._respond(refusal)

    def describe(self) -> str:
        return f"LDAP {self.request.operation} {shorten(self.request.dn)}"

    def journal_entry(self, response: Response | None, arrival: datetime, duration: float) -> LdapRequest:
        request = self.request.request
        if isinstance(request, requests.Bind):
            user = request.dn if request.mechanism is None else self._client.identity.dn.compact
        else:
            user = self._identity.dn.compact
        reasons = with_notes(self.reasons, self._reply.notes) if self._reply.notes else self.reasons
        return LdapRequest(
            self._asked(),
            user or None,
            response.code if response else None,
            self._reply.entry_count if isinstance(request, requests.Search) else None,
            self._without_secrets(reasons) if reasons else (),
            self._instance.redactor,
            arrival,
            duration,
        )

    def _asked(self) -> Asked:
        operation = self.request.operation
        request = self.request.request
        dn = self.request.dn
        if isinstance(request, requests.Search):
            instance = self._instance
            condition = without_secrets(instance.directory.schema, instance.redactor, request.condition)
            return Asked(operation, dn, request.attributes, request.scope, format_filter(condition))
        if isinstance(request, requests.Bind):
            return Asked(operation, dn, detail=request.mechanism or "")
        if isinstance(request, requests.Extended):
            return Asked(operation, dn, detail=control_with_oid(request.oid).name)
        if isinstance(request, requests.Compare):
            return Asked(operation, dn, [request.attribute])
        if isinstance(request, requests.Add | requests.Modify):
            return Asked(operation, dn, [change.attribute for change in request.modifications])
        return Asked(operation, dn)

    def _without_secrets(self, reasons: list[Reason]) -> list[Reason]:
        """Hide the secret values of a write, which a refusal may quote."""
        request = self.request.request
        if not isinstance(request, requests.Add | requests.Modify):
            return reasons
        schema = self._instance.directory.schema
        redactor = self._instance.redactor
        secret = [change for change in request.modifications if is_secret(schema, redactor, change.attribute)]
        echoes = Echoes(value for change in secret for value in change.values)
        return [reason._replace(text=echoes.hide(reason.text)) for reason in reasons]
