"""What the handler of a request works with, and where it puts the response."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from fakeds._support.hints import shorten
from fakeds.directory.access import Access
from fakeds.directory.model import controls as known
from fakeds.directory.model.controls import Control, control_with_oid
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import DirectoryError, PolicyError
from fakeds.directory.model.identity import Identity
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.operations.session import Session
from fakeds.directory.storage.directory import Directory
from fakeds.ldap import controls, responses
from fakeds.ldap.client import Client
from fakeds.ldap.requests import Extended, Message
from fakeds.runtime.instance import Instance

T = TypeVar("T")


def _caller_of(directory: Directory, bound: Identity, message: Message) -> Identity:
    """Return whom a request runs as: the bound user, or the one that its proxy control names."""
    proxy = message.controls.get(known.PROXIED_AUTHORIZATION.oid)
    procedures = directory.flavor.procedures
    if proxy is None or known.PROXIED_AUTHORIZATION not in procedures.controls(directory, kind_of(message)):
        return bound
    name = controls.read(message, known.PROXIED_AUTHORIZATION, controls.authorization_id)
    return procedures.act_as(directory, bound, name, is_critical=proxy.is_critical)


def kind_of(message: Message) -> str:
    """Return the name of a request's operation, or the OID of an extended one."""
    return message.request.oid if isinstance(message.request, Extended) else message.operation


class _SentControls(RequestControls):
    """The controls of a request on the wire."""

    proxy_refusal: DirectoryError | None = None
    """The server reports this only when it comes to the controls, so after a missing entry, say."""
    is_admitted = False

    def admit(self, access: Access, dn: DN, *, is_adding: bool = False) -> None:
        if self.proxy_refusal:
            raise self.proxy_refusal
        super().admit(access, dn, is_adding=is_adding)
        self.is_admitted = True


class Reply:
    """What goes to the client besides the result. A refusal keeps what has been put here."""

    def __init__(self, message_id: int) -> None:
        self._message_id = message_id
        self.messages: list[bytes] = []
        """Those that come before the result."""
        self.entry_count = 0
        self.controls: list[bytes] = []
        self.notes: list[str] = []
        """For the journal."""

    def add(self, operation: bytes, attached: Sequence[bytes] = ()) -> None:
        """Add a search's entry or reference, with any controls of its own."""
        self.messages.append(responses.message(self._message_id, operation, attached))


class Context:
    """One request while it is served, under the lock. `bound` is who has bound."""

    def __init__(
        self, instance: Instance[Any], client: Client, bound: Identity, message: Message, reply: Reply
    ) -> None:
        self.instance = instance
        self.directory = instance.directory
        self.procedures = self.directory.flavor.procedures
        self.quirks = self.directory.flavor.quirks
        self.client = client
        self.message = message
        self.reply = reply
        self.controls = self._request_controls()
        if self.quirks.checks_controls_first:
            self.controls.check_supported()
        try:
            self._caller = _caller_of(self.directory, bound, message)
        except DirectoryError as refusal:
            if self.quirks.checks_controls_first:
                raise
            self.controls.proxy_refusal = refusal
            self._caller = bound
        self._session: Session | None = None

    @property
    def session(self) -> Session:
        """The directory as the caller has it. Most binds need none."""
        if self._session is None:
            self._session = Session(self.directory, self._caller, self.reply.notes)
            self._session.manages_referrals = known.MANAGE_DSA_IT in self.controls
        return self._session

    def _request_controls(self) -> _SentControls:
        message = self.message
        if not message.controls:
            return _SentControls()
        supported = self.procedures.controls(self.directory, kind_of(message))
        critical: list[Control] = []
        optional: list[Control] = []
        ignored = []
        for oid, sent in message.controls.items():
            control = control_with_oid(oid)
            if control is known.PROXIED_AUTHORIZATION and control in supported:
                continue  # The right to it is the bound user's, and has been checked.
            if sent.is_critical:
                critical.append(control)
            elif control in supported:
                optional.append(control)
            elif control is not known.MANAGE_DSA_IT:  # JNDI sends it with every request.
                ignored.append(oid)
        if ignored:
            self.reply.notes.append(f"this operation ignores the control {shorten(', '.join(ignored))}")
        has_assertion = known.ASSERTION in supported and known.ASSERTION.oid in message.controls
        assertion = controls.read(message, known.ASSERTION, controls.assertion) if has_assertion else None
        return _SentControls(critical=critical, optional=optional, assertion=assertion, supported=supported)

    def admit_controls(self, dn: DN) -> None:
        """Check the request's controls, for an operation that does not do so itself."""
        if self.message.controls:
            self.session.admit(self.controls, dn)
            self.controls.check_supported()
            self.session.manages_referrals = known.MANAGE_DSA_IT in self.controls

    def report_policy(self, error: PolicyError | None) -> None:
        """Respond to the password policy control, if the request has it and has come as far as that."""
        if error is None and self.quirks.reports_policy_sparingly:
            return
        if known.PASSWORD_POLICY in self.controls and (self.controls.is_admitted or error is not None):
            self.reply.controls.append(controls.policy_response(error))

    def control(self, control: Control, decode: Callable[[bytes], T]) -> T | None:
        """Return the value of a control, or None if it was not sent or has been dropped."""
        return controls.read(self.message, control, decode) if control in self.controls else None

    def optional_value(self, control: Control, decode: Callable[[bytes], T]) -> T | None:
        """Return what `control` does, for a control whose value may be left out. That counts as empty."""
        if control in self.controls and self.message.controls[control.oid].value is None:
            return decode(b"")
        return self.control(control, decode)
