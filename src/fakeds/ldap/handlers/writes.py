"""Add, modify, modify DN and delete, with the controls that read the entry before and after."""

from collections.abc import Callable

from fakeds.directory.accounts.account_state import state_of
from fakeds.directory.model import controls as known
from fakeds.directory.model.controls import Control
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, PolicyError
from fakeds.directory.operations.admission import check_modifications, renamed_dn, writable_dn
from fakeds.directory.operations.selection import select
from fakeds.directory.operations.view import View
from fakeds.ldap import controls, responses
from fakeds.ldap.context import Context
from fakeds.ldap.requests import Add, Delete, Modify, Rename
from fakeds.ldap.responses import SUCCESS, Outcome


def _read_control(context: Context, control: Control, see: Callable[[], View | None]) -> bytes | None:
    """Encode an entry for the pre-read or post-read control, if that was sent and the caller may see it."""
    names = context.control(control, controls.attribute_names)
    view = None if names is None else see()
    if names is None or view is None:
        return None
    attributes = select(context.directory, names).of(view)
    return controls.response(control.oid, responses.entry(view.entry.dn.compact, attributes))


def _before(context: Context, dn: DN) -> bytes | None:
    """Return the pre-read control's response, to be sent if the write succeeds."""
    context.control(known.POST_READ, controls.attribute_names)  # A malformed one must stop the write.
    return _read_control(context, known.PRE_READ, lambda: context.session.visible(context.directory.get(dn)))


def _succeed(context: Context, before: bytes | None, see_after: Callable[[], View | None]) -> Outcome:
    """Add the entry as it was and as it is, where the request asks for them."""
    if before and known.PRE_READ in context.controls:
        context.reply.controls.append(before)
    if after := _read_control(context, known.POST_READ, see_after):
        context.reply.controls.append(after)
    return SUCCESS


def _must_change_password(context: Context, entry: Entry) -> bool:
    return known.PASSWORD_POLICY in context.controls and state_of(context.directory, entry).must_change


def add(context: Context, request: Add) -> Outcome:
    """Add an entry."""
    dn = writable_dn(context.directory, request.dn)
    check_modifications(context.directory.schema, request.modifications)
    attributes: dict[str, list[str]] = {}
    for _, name, values in request.modifications:
        attributes.setdefault(name, []).extend(values)
    before = _before(context, dn)
    try:
        entry = context.session.add(dn, attributes, controls=context.controls)
    except DirectoryError as error:
        if error.policy_error is not None:
            context.report_policy(error.policy_error)
        raise
    if _must_change_password(context, entry):
        context.report_policy(PolicyError.CHANGE_AFTER_RESET)
    return _succeed(context, before, lambda: context.session.added(entry))


def modify(context: Context, request: Modify) -> Outcome:
    """Change an entry's values."""
    dn = writable_dn(context.directory, request.dn)
    check_modifications(context.directory.schema, request.modifications)
    previous = context.directory.get(dn)
    before = _before(context, dn)
    try:
        entry = context.session.modify(dn, request.modifications, controls=context.controls)
    except DirectoryError as error:
        context.report_policy(error.policy_error)
        raise
    has_new_password = previous is not None and previous.get("userpassword") != entry.get("userpassword")
    is_reset = has_new_password and _must_change_password(context, entry)
    context.report_policy(PolicyError.CHANGE_AFTER_RESET if is_reset else None)
    return _succeed(context, before, lambda: context.session.visible(entry))


def rename(context: Context, request: Rename) -> Outcome:
    """Rename or move an entry."""
    directory = context.directory
    dn = writable_dn(directory, request.dn)
    new_dn = renamed_dn(directory, dn, request.new_rdn, request.new_superior)
    before = _before(context, dn)
    entry = context.session.rename(
        dn,
        new_dn,
        delete_old_rdn=request.delete_old_rdn,
        names_superior=request.new_superior is not None,
        controls=context.controls,
    )
    return _succeed(context, before, lambda: context.session.visible(entry))


def delete(context: Context, request: Delete) -> Outcome:
    """Delete an entry, and with the subtree delete control all below it."""
    dn = writable_dn(context.directory, request.dn, deleting=True)
    before = _before(context, dn)
    context.session.delete(dn, controls=context.controls)
    return _succeed(context, before, lambda: None)
