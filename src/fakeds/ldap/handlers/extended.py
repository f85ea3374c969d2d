"""The extended operations: Who am I, Password Modify, StartTLS and Cancel."""

from fakeds._support.errors import MissingExtraError
from fakeds.directory.model import controls as known
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.controls import control_with_oid
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.identity import anonymous_on
from fakeds.directory.operations.admission import check_is_public
from fakeds.ldap import ber
from fakeds.ldap.context import Context
from fakeds.ldap.requests import Extended, password_modify_fields
from fakeds.ldap.responses import SUCCESS, Outcome
from fakeds.ldap.results import NO_SUCH_OPERATION

_GENERATED_PASSWORD = 0x80


def _admit(context: Context, request: Extended) -> None:
    """Check the right to the operation and to its controls."""
    context.controls.check_supported()
    context.admit_controls(context.session.identity.dn)
    context.session.access.require_extended_operation(control_with_oid(request.oid))


def _who_am_i(context: Context, request: Extended) -> Outcome:
    _admit(context, request)
    return SUCCESS._replace(value=to_bytes(context.procedures.authorization_id(context.session.identity)))


def _modify_password(context: Context, request: Extended) -> Outcome:
    _admit(context, request)
    user, old, new = password_modify_fields(request.value)
    session = context.session
    try:
        dn = context.directory.flavor.password_modify.find_account(session, user)
        check_is_public(context.directory, dn)
        password = session.change_password(dn, old, new, controls=context.controls)
    except DirectoryError as error:
        if error.policy_error is not None:
            context.report_policy(error.policy_error)
        raise
    context.report_policy(None)
    if new is not None:
        return SUCCESS
    return SUCCESS._replace(value=ber.sequence(ber.text(password, _GENERATED_PASSWORD)))


def _start_tls(context: Context, request: Extended) -> Outcome:
    _admit(context, request)
    client = context.client
    try:
        client.tls_context()
    except MissingExtraError as error:
        return _tls_unavailable(str(error))
    forgets_bind = context.quirks.forgets_bind_on_start_tls
    if client.identity.connection.is_secure:
        if forgets_bind:
            raise DirectoryError(Result.OPERATIONS_ERROR, "the connection has TLS already")
        return _tls_unavailable("the connection has TLS already")
    client.is_starting_tls = True
    if forgets_bind:
        client.identity = anonymous_on(client.identity.connection)
        return SUCCESS
    return SUCCESS._replace(name=request.oid)


def _tls_unavailable(message: str) -> Outcome:
    return Outcome(Result.UNAVAILABLE.code, message, message, name=known.START_TLS.oid)


def _cancel(context: Context, request: Extended) -> Outcome:
    _admit(context, request)
    (content,) = ber.fields(request.value or b"", ber.SEQUENCE)
    message_id = ber.to_integer(ber.fields(content, ber.INTEGER)[0])
    if context.client.abandon(message_id, responds=True):
        return SUCCESS
    message = f"the request {message_id} is not open"
    return Outcome(NO_SUCH_OPERATION, message, message)


HANDLERS = {
    known.CANCEL.oid: _cancel,
    known.PASSWORD_MODIFY.oid: _modify_password,
    known.START_TLS.oid: _start_tls,
    known.WHO_AM_I.oid: _who_am_i,
}
