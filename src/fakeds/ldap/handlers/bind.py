"""Bind."""

from fakeds.directory.accounts.authentication import find_superuser
from fakeds.directory.accounts.base import Login
from fakeds.directory.model import controls as known
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import DirectoryError, PolicyError, Result
from fakeds.directory.model.identity import anonymous_on
from fakeds.ldap import controls
from fakeds.ldap.context import Context
from fakeds.ldap.requests import Bind
from fakeds.ldap.responses import SUCCESS, Outcome

_VERSIONS = (2, 3)


def bind(context: Context, request: Bind) -> Outcome:
    """Log the connection in. It is anonymous already, and stays so if this fails."""
    client = context.client
    if request.version not in _VERSIONS:
        client.end()
        raise DirectoryError(Result.PROTOCOL_ERROR, f"there is no LDAP version {request.version}")
    directory = context.directory
    procedures = context.procedures
    procedures.check_version(directory, request.version)
    client.version = request.version
    dn = procedures.bind_dn(directory, request.dn)
    connection = client.identity.connection
    if not connection.has_tried_bind:
        connection = connection._replace(has_tried_bind=True)
        client.identity = anonymous_on(connection)
    try:
        context.admit_controls(dn)
        if request.mechanism is None:
            login = procedures.simple_bind(directory, dn, request.credentials, connection)
        else:
            login = procedures.sasl_bind(directory, request.mechanism, request.credentials, connection)
    except DirectoryError as error:
        if error.result is Result.INVALID_CREDENTIALS or not context.quirks.reports_policy_sparingly:
            _report_policy(context, dn, error.policy_error)
        if directory.settings.returns_bind_errors:
            error.message = error.why
        raise

    if login.identity.is_anonymous and context.quirks.reports_policy_sparingly:
        context.controls.decline(known.PASSWORD_POLICY, "in an anonymous bind")
    client.identity = login.identity
    client.last_bound = login.identity
    if known.AUTHORIZATION_IDENTITY in context.controls:
        name = procedures.authorization_id(login.identity)
        context.reply.controls.append(controls.authorization_id_response(name))
    _report_policy(context, dn, login.policy_error, login)
    if login.surprise:
        context.session.note(login.surprise)
    if login.identity.must_change_password:
        context.session.note("the password must be changed before anything else is allowed")
    return SUCCESS


def _report_policy(context: Context, dn: DN, error: PolicyError | None, login: Login | None = None) -> None:
    if context.quirks.reports_policy_sparingly:
        if known.PASSWORD_POLICY not in context.controls or (login and login.identity.is_anonymous):
            return
        if not context.directory.get(dn) or find_superuser(context.directory, dn):
            return
    if known.PASSWORD_POLICY in context.controls:
        if context.controls.is_admitted:
            context.reply.controls.append(controls.policy_response(error, login))
    else:
        context.reply.controls += controls.expiry_responses(error, login)
