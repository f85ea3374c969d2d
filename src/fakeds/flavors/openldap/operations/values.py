"""The checks of a request's attributes and values, and applying them to an entry."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification, WriteKind
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.operations.write import Write
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.flavors.openldap.spelling import known_attribute, tidy_value, unknown_attribute

_COMPUTED = ("entrydn", "hassubordinates", "subschemasubentry", "structuralobjectclass")
_NEVER_RELAXED = (*_COMPUTED, "entrycsn", "memberof", "pwdlastsuccess")


class OwnChange(Modification):
    """A modification that an overlay adds to a request. It needs no right, and is permissive."""

    __slots__ = ()


def _refusal(
    result: Result, attribute: Attribute, message: str, cause: Cause | None = None
) -> DirectoryError:
    return DirectoryError(result, message, attribute=attribute.name, cause=cause)


def is_verbatim(write: Write) -> bool:
    """Tell whether a client has sent these very modifications. A REST API may repeat or guess a value."""
    return write.request is not None and not write.request.is_implied


def check_value_counts(kind: WriteKind, sent: Sequence[Modification]) -> None:
    """Refuse an LDAP request whose lists of values make no sense, whatever the schema says."""
    for operation, name, values in sent:
        if operation == "add" and not values:
            raise DirectoryError(
                Result.PROTOCOL_ERROR, f"{shorten(name)} has no value to add", cause=Cause.NO_VALUES
            )
        if operation == "increment" and len(values) != 1:
            raise DirectoryError(
                Result.PROTOCOL_ERROR, f"an increment of {shorten(name)} needs exactly one value"
            )
    if kind == "add":
        if not sent:
            raise DirectoryError(Result.PROTOCOL_ERROR, "the entry has no attributes", cause=Cause.NO_VALUES)
        check_given_once([name.lower() for _, name, _ in sent])


def check_given_once(names: Sequence[str]) -> None:
    """Refuse an add that has two lists of values for one attribute."""
    seen = set()
    for name in names:
        if name in seen:
            message = f"{shorten(name)} is given twice; put its values in one list"
            raise DirectoryError(Result.ATTRIBUTE_OR_VALUE_EXISTS, message, cause=Cause.VALUE_REPEATED)
        seen.add(name)


def too_many_values(attribute: Attribute) -> DirectoryError:
    """Return the error for a second value of a single-valued attribute."""
    message = f"{attribute.name} takes a single value"
    return _refusal(Result.CONSTRAINT_VIOLATION, attribute, message, Cause.TOO_MANY_VALUES)


def tidy_modification(write: Write, modification: Modification) -> Modification:
    """Check one modification against the schema alone, and return it in the schema's spelling."""
    schema = write.directory.schema
    operation, name, given = modification
    attribute = known_attribute(schema, name)
    if attribute.syntax.takes_binary_option and "binary" not in attribute.options:
        raise unknown_attribute(attribute, f"{attribute.name} must be written as {attribute.name};binary")
    if any(option.endswith("-") for option in attribute.options):
        raise unknown_attribute(attribute, f"{attribute.name} stands for many languages; name one")
    if operation == "increment" and attribute.kind != "integer":
        message = f"{attribute.name} is no integer, so it cannot be incremented"
        raise _refusal(Result.CONSTRAINT_VIOLATION, attribute, message, Cause.NOT_A_NUMBER)
    values = [tidy_value(schema, attribute, value) for value in given]
    if len(values) > 1 and operation != "delete":
        is_distinct = len(set(map(attribute.key_of, values))) == len(values)
        if attribute.is_single and (is_distinct or is_verbatim(write)):
            raise too_many_values(attribute)
        if is_verbatim(write) and not is_distinct:
            message = f"a value of {attribute.name} is given twice"
            raise _refusal(Result.ATTRIBUTE_OR_VALUE_EXISTS, attribute, message, Cause.VALUE_REPEATED)
    return Modification(operation, attribute.name, values)


def check_settable(write: Write, modifications: Sequence[Modification]) -> None:
    """Refuse what is obsolete, and what the server keeps for itself, unless the request relaxes the rules."""
    is_relaxed = write.uses(controls.RELAX_RULES)
    for modification in modifications:
        attribute = write.directory.schema.attribute(modification.attribute)
        if not is_relaxed and attribute.key != "objectclass":
            write.check_not_obsolete(modification)
        if write.identity.is_owner:
            is_settable = attribute.key not in _COMPUTED
        else:
            is_settable = is_relaxed and attribute.key not in _NEVER_RELAXED
        if attribute.is_read_only and not is_settable:
            message = f"only the server sets {attribute.name}"
            raise _refusal(Result.CONSTRAINT_VIOLATION, attribute, message, Cause.SET_BY_SERVER)


def apply_modification(write: Write, draft: Draft, modification: Modification) -> None:
    """Apply one modification. Even the permissive control does not forgive deleting a missing value."""
    operation, name, values = modification
    attribute = draft.schema.attribute(name)
    is_present = draft.has(attribute)
    if operation == "increment" and not is_present:
        if write.uses(controls.PERMISSIVE_MODIFY):
            draft.set(name, *values)
            return
        message = f"{draft.dn} has no {name} to increment"
        raise _refusal(Result.NO_SUCH_ATTRIBUTE, attribute, message, Cause.NOTHING_TO_INCREMENT)
    if write.request and operation in ("add", "delete") and not isinstance(modification, OwnChange):
        if values and (is_present or operation == "delete") and not attribute.rule_name("EQUALITY"):
            message = f"{name} has no equality rule, so its values can only be replaced"
            raise _refusal(Result.INAPPROPRIATE_MATCHING, attribute, message, Cause.NO_MATCHING_RULE)
        if operation == "add":
            _check_are_new(write, draft, attribute, values)
        elif is_present and is_verbatim(write):
            _check_are_there(draft, attribute, values)
        elif write.is_strict:
            raise _refusal(Result.NO_SUCH_ATTRIBUTE, attribute, f"{draft.dn} has no {name} to delete")
    draft.apply(_without_known(draft, attribute, modification) if operation == "add" else modification)


def _without_known(draft: Draft, attribute: Attribute, addition: Modification) -> Modification:
    """Return an add without the values that are there, which keep their spelling."""
    return addition._replace(
        values=[value for value in addition.values if not draft.has_value(attribute, value)]
    )


def _check_are_new(write: Write, draft: Draft, attribute: Attribute, values: Sequence[str]) -> None:
    for value in values if write.is_strict else ():
        if draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has the value {shorten(value)!r} already"
            raise _refusal(Result.ATTRIBUTE_OR_VALUE_EXISTS, attribute, message)


def _check_are_there(draft: Draft, attribute: Attribute, values: Sequence[str]) -> None:
    for value in values:
        if not draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has no value {shorten(value)!r} to delete"
            raise _refusal(Result.NO_SUCH_ATTRIBUTE, attribute, message, Cause.NO_SUCH_VALUE)


def changes_to(schema: Schema, modifications: Sequence[Modification], name: str) -> list[Modification]:
    """Return the modifications of one attribute."""
    key = schema.attribute(name).key
    return [change for change in modifications if schema.attribute(change.attribute).key == key]


def proposed_entry(directory: Directory, dn: DN, given: Sequence[Modification]) -> Entry:
    """Return the entry of an add as the overlays see it: with only what the request has given."""
    attributes = {directory.schema.attribute(name).key: tuple(values) for _, name, values in given}
    return Entry(dn, attributes, directory.tree.next_serial)
