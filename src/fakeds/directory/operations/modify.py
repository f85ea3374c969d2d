"""The modify operation. It checks in the real server's order."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.directory.accounts.authentication import password_change_due
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.storage.draft import Draft


def modify_entry(write: Write, dn: DN, modifications: Sequence[Modification], revision: str | None) -> Entry:
    """Apply modifications to an entry, and return it as it is stored."""
    directory = write.directory
    passwords = directory.flavor.accounts.password_changes(write.access)
    sent = modifications
    modifications = write.prepare("modify", dn, sent)
    if write.request and not sent:
        raise DirectoryError(
            Result.CONSTRAINT_VIOLATION, "a modify needs at least one change", cause=Cause.NO_CHANGES
        )
    entry = write.find_target(dn, revision)
    if sent and not modifications:  # The hooks have dropped them all.
        return entry
    must_change_password = passwords.caller_must_change()
    if must_change_password and dn != write.identity.dn:
        raise password_change_due(write.identity)

    draft = Draft(directory.schema, entry)
    write.stamp("modify", draft)
    for modification in modifications:
        with write.reader.masking_errors(entry):
            write.check_settable(modification.attribute)
            write.check_not_obsolete(modification)
        write.access.require_attribute_rights([modification])
        if not passwords.is_password(modification):
            with write.reader.masking_errors(entry):
                _apply(write, draft, modification)

    new_classes_only = write.request is not None and directory.flavor.quirks.completes_new_classes_only
    changed = draft.finish(new_classes_only=new_classes_only)
    with write.reader.masking_errors(changed, is_stored=False):
        write.access.require_modify(entry, modifications, changed)

    if password_modifications := list(filter(passwords.is_password, modifications)):
        passwords.apply_to_entry(draft, password_modifications, is_strict=write.is_strict)
        changed = draft.finish(new_classes_only=new_classes_only)
    elif must_change_password:
        raise password_change_due(write.identity)

    write.check_schema(changed, entry)
    update = Update("modify", entry, changed, modifications)
    write.before(update)
    write.check_ready_to_store(dn)
    directory.tree.replace(entry, changed)
    write.after(update)
    return directory.get(dn) or changed


def _apply(write: Write, draft: Draft, modification: Modification) -> None:
    """Check one modification of an attribute other than the password, and apply it."""
    if write.request:
        _check_value_count(modification)
    write.check_values(draft.original, modification)
    _check_classes_are_known(write, draft, modification)
    _check_name_is_not_incremented(draft, modification)
    if write.is_strict:
        _check_strictly(draft, modification)
    draft.apply(modification)
    if lost := draft.missing_naming_values():
        attribute, _ = lost[0]
        message = f"{attribute.name} names {draft.dn}, and cannot lose that value"
        raise DirectoryError(Result.NOT_ALLOWED_ON_RDN, message, attribute=attribute.name)


def _check_value_count(modification: Modification) -> None:
    operation, name, values = modification
    if operation == "add" and not values:
        raise DirectoryError(
            Result.PROTOCOL_ERROR, f"an add to {shorten(name)} needs a value", cause=Cause.NO_VALUES
        )
    if operation == "increment" and len(values) != 1:
        raise DirectoryError(
            Result.PROTOCOL_ERROR, f"an increment of {shorten(name)} needs exactly one value"
        )


def _check_classes_are_known(write: Write, draft: Draft, modification: Modification) -> None:
    """Refuse a new object class that the schema lacks. One that was loaded with the entry may stay."""
    operation, name, values = modification
    if operation not in ("add", "replace") or draft.schema.attribute(name).key != "objectclass":
        return
    for value in values:
        if not draft.schema.object_class(value) and value.strip().lower() not in draft.original.classes:
            problem = f"the object class {shorten(value)} is not in the schema"
            raise DirectoryError(
                Result.OBJECT_CLASS_VIOLATION,
                f"{draft.dn} would break the schema: {problem}",
                cause=Cause.UNKNOWN_CLASS,
            )


def _check_name_is_not_incremented(draft: Draft, modification: Modification) -> None:
    if modification.operation != "increment":
        return
    attribute = draft.schema.attribute(modification.attribute)
    if any(draft.schema.attribute(name).type_key == attribute.type_key for name, _ in draft.dn.naming_pairs):
        message = f"{attribute.name} names {draft.dn}, so it cannot be incremented"
        raise DirectoryError(Result.NOT_ALLOWED_ON_RDN, message, attribute=attribute.name)


def _check_strictly(draft: Draft, modification: Modification) -> None:
    """Refuse to add what is there, or to delete what is not, as LDAP does without the permissive control."""
    operation, name, values = modification
    attribute = draft.schema.attribute(name)
    if operation == "delete" and not draft.has(attribute):
        raise DirectoryError(Result.NO_SUCH_ATTRIBUTE, f"{draft.dn} has no {attribute.name} to delete")
    for value in values:
        if operation == "add" and draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has the value {shorten(value)!r} already"
            raise DirectoryError(Result.ATTRIBUTE_OR_VALUE_EXISTS, message)
        if operation == "delete" and not draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has no value {shorten(value)!r} to delete"
            raise DirectoryError(Result.NO_SUCH_ATTRIBUTE, message, cause=Cause.NO_SUCH_VALUE)
