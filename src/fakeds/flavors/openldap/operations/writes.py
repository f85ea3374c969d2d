"""Add, modify, delete and modify DN. The overlays come first, even before existence and rights."""

from collections.abc import Mapping, Sequence

from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, NoSuchEntryError, Result
from fakeds.directory.operations.referrals import is_referral
from fakeds.directory.operations.rename import move_subtree
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.storage.draft import Draft
from fakeds.flavors.openldap import stamps
from fakeds.flavors.openldap.access.control import rules_of
from fakeds.flavors.openldap.operations import values
from fakeds.flavors.openldap.operations.admission import admit_write
from fakeds.flavors.openldap.operations.conditions import (
    check_conditions,
    check_is_no_trial,
    require_right_to_relax,
)
from fakeds.flavors.openldap.operations.conformance import check_can_name, conforming_entry
from fakeds.flavors.openldap.operations.referrals import check_not_referral, missing, referred
from fakeds.flavors.openldap.spelling import known_attribute, spelled_below, tidy_dn
from fakeds.flavors.openldap.suffixes import is_server_entry, suffix_of


def _find(write: Write, dn: DN) -> Entry:
    if entry := write.directory.get(dn):
        return entry
    raise missing(write.reader, dn)


def _placed(write: Write, dn: DN) -> DN:
    """Return a new DN tidied, with its parent spelled as it is stored."""
    directory = write.directory
    for name, _ in dn.naming_pairs:
        known_attribute(directory.schema, name)
    return spelled_below(directory.schema, directory.tree.get(dn.parent_key), dn)


def _as_asked(entry: Entry, dn: DN) -> Entry:
    """Return an entry under its DN as the request spelled it, which is what the overlays pass on."""
    return entry if dn.text == entry.dn.text else Entry(dn, dict(entry.attributes), entry.serial)


def _exists_already(dn: DN) -> DirectoryError:
    return DirectoryError(Result.ENTRY_ALREADY_EXISTS, f"{dn.text or 'the root DSE'} exists already")


def _check_takes_children(parent: Entry) -> None:
    if "alias" in parent.classes:
        raise DirectoryError(Result.ALIAS_PROBLEM, f"{parent.dn} is an alias, so nothing can lie below it")
    if parent.is_subentry:
        raise DirectoryError(
            Result.OBJECT_CLASS_VIOLATION, f"{parent.dn} is a subentry, so nothing can lie below it"
        )


def _check_parent(write: Write, dn: DN) -> None:
    """Require a place for a new entry, and the right to put one there."""
    parent = write.directory.tree.get(dn.parent_key)
    if parent is None and suffix_of(write.directory, dn) not in (dn, None):
        error = missing(write.reader, dn)
        if error.result is Result.NO_SUCH_ENTRY:
            error.why = f"{dn} cannot be added: its parent does not exist"
            error.cause = Cause.NO_SUCH_PARENT
        raise error
    rules_of(write.access).require_children("add", dn)
    if parent:
        _check_takes_children(parent)
        if is_referral(parent) and not write.identity.is_owner:
            raise referred(parent, dn)


def add_entry(write: Write, dn: DN, attributes: Mapping[str, Sequence[str]]) -> Entry:
    """Add an entry, and return it as it is stored."""
    directory = write.directory
    if is_server_entry(dn):
        raise _exists_already(dn)
    asked_dn = tidy_dn(directory.schema, dn)
    dn = _placed(write, dn)
    sent = [Modification("add", name, listed) for name, listed in attributes.items() if listed]
    given: Sequence[Modification] = [values.tidy_modification(write, each) for each in sent]
    if values.is_verbatim(write):
        values.check_given_once([modification.attribute for modification in given])
    admit_write(write, "add", dn)
    values.check_settable(write, given)
    given = write.prepare("add", dn, given)

    draft = Draft(directory.schema, Entry(dn, {}, directory.tree.next_serial))
    for modification in given:
        draft.apply(modification)
    conforming_entry(write, draft, None)
    if creation := stamps.create_stamps(directory, write.identity.dn):
        stamps.stamp(draft, {"entryuuid": (directory.new_uuid(),), **creation}, given)
    entry = draft.finish()

    check_conditions(write, entry)
    if directory.get(dn):
        raise _exists_already(dn)
    _check_parent(write, asked_dn)
    require_right_to_relax(write, entry)
    write.access.require_add(entry, [each for each in given if not isinstance(each, values.OwnChange)])
    check_is_no_trial(write)
    directory.tree.replace(None, entry)
    write.after(Update("add", None, _as_asked(entry, asked_dn), given))
    return directory.get(dn) or entry


def modify_entry(write: Write, dn: DN, modifications: Sequence[Modification], revision: str | None) -> Entry:
    """Apply modifications to an entry, and return it as it is stored."""
    modifications = [values.tidy_modification(write, each) for each in modifications]
    admit_write(write, "modify", dn)
    values.check_settable(write, modifications)
    return modify_in_database(write, dn, modifications, revision)


def modify_in_database(
    write: Write, dn: DN, modifications: Sequence[Modification], revision: str | None
) -> Entry:
    """Make a modify that has been admitted."""
    directory = write.directory
    modifications = write.prepare("modify", dn, modifications)
    entry = _find(write, dn)
    check_not_referral(write.reader, entry)
    check_conditions(write, entry, revision)

    draft = Draft(directory.schema, entry)
    stamps.stamp(draft, stamps.modify_stamps(directory, entry, write.identity.dn), modifications)
    changed = _changed(write, draft, modifications)
    directory.tree.replace(entry, changed)
    write.after(Update("modify", entry, _as_asked(changed, tidy_dn(directory.schema, dn)), modifications))
    return directory.get(dn) or changed


def _changed(write: Write, draft: Draft, modifications: Sequence[Modification]) -> Entry:
    """Require the right to some modifications, apply them, and check the result."""
    entry = draft.original
    asked = [each for each in modifications if not isinstance(each, values.OwnChange)]
    write.access.require_modify(entry, asked, entry)
    for modification in modifications:
        values.apply_modification(write, draft, modification)
    changed = conforming_entry(write, draft, entry)
    check_is_no_trial(write)
    return changed


def delete_entry(write: Write, dn: DN, revision: str | None, *, subtree: bool) -> Entry:
    """Delete an entry, and return it as it was. A subtree goes entry by entry, as a gateway deletes one."""
    directory = write.directory
    access = rules_of(write.access)
    admit_write(write, "delete", dn)
    write.prepare("delete", dn, ())
    entry = _find(write, dn)
    if not (write.identity.is_superuser or directory.tree.get(dn.parent_key)) and directory.access_control:
        raise DirectoryError(Result.INSUFFICIENT_ACCESS, "only the superuser may delete a suffix")
    access.require_children("delete", dn)
    check_conditions(write, entry, revision)
    require_right_to_relax(write, entry)
    access.require_delete(entry)
    check_not_referral(write.reader, entry)

    child = next(directory.children(dn), None)
    if child and not (subtree or write.uses(controls.SUBTREE_DELETE)):
        message = f"{entry.dn} has entries below it"
        why = f"{message}, such as {child.dn}; delete them first, as the server has no subtree delete"
        raise DirectoryError(Result.NOT_ALLOWED_ON_NON_LEAF, message, why)
    doomed = directory.tree.subtree(entry)
    for descendant in doomed[1:]:
        access.require_children("delete", descendant.dn)
        access.require_delete(descendant)
    check_is_no_trial(write)
    for serial in reversed([each.serial for each in doomed]):
        gone = directory.tree.at(serial)  # An overlay may have changed it by now.
        assert gone
        directory.tree.replace(gone, None)
        write.after(Update("delete", gone, None, moves=[(gone, None)]))
    return entry


def _check_destination(write: Write, dn: DN, new_dn: DN) -> None:
    if dn and new_dn != dn and (new_dn.is_within(dn) or dn.is_within(new_dn)):
        message = f"{dn} cannot move above or below itself"
        raise DirectoryError(Result.UNWILLING_TO_PERFORM, message, cause=Cause.MOVE_BELOW_ITSELF)
    admit_write(write, "rename", dn)
    if not suffix_of(write.directory, new_dn):
        raise DirectoryError(Result.AFFECTS_MULTIPLE_DSAS, f"{new_dn} lies outside the database")


def _check_new_parent(write: Write, new_dn: DN) -> None:
    parent = write.directory.tree.get(new_dn.parent_key)
    if parent is None:
        raise NoSuchEntryError(new_dn.parent, "the new superior does not exist", cause=Cause.NO_SUCH_SUPERIOR)
    rules_of(write.access).require_children("add", new_dn)
    _check_takes_children(parent)
    if is_referral(parent):
        raise DirectoryError(Result.OTHER, f"the new superior {parent.dn} is a referral")


def rename_entry(
    write: Write, dn: DN, new_dn: DN, revision: str | None, *, delete_old_rdn: bool, is_move: bool
) -> Entry:
    """Rename an entry with all below it, and return it."""
    directory = write.directory
    asked_dn = tidy_dn(directory.schema, new_dn)
    new_dn = _placed(write, new_dn)
    naming = [
        values.tidy_modification(write, Modification("add", name, [value]))
        for name, value in new_dn.naming_pairs
    ]
    for modification in naming:
        check_can_name(directory.schema.attribute(modification.attribute))
    _check_destination(write, dn, new_dn)
    write.before(Update("rename", Entry(dn, {}), Entry(new_dn, {}), naming))

    if dn == suffix_of(directory, dn):
        raise DirectoryError(Result.NAMING_VIOLATION, "a suffix cannot be renamed")
    if not directory.exists(dn.parent):
        raise NoSuchEntryError(dn, f"there is no entry {dn}, nor its parent")
    rules_of(write.access).require_children("delete" if is_move else "write", dn)
    entry = _find(write, dn)
    check_conditions(write, entry, revision)
    require_right_to_relax(write, entry)
    write.access.require_rename(entry, new_dn, naming, is_move=is_move)
    check_not_referral(write.reader, entry)
    if new_dn.parent_key != dn.parent_key:
        _check_new_parent(write, new_dn)
    if new_dn != dn and directory.get(new_dn):
        raise _exists_already(new_dn)

    dropped = [Modification("delete", name, [value]) for name, value in dn.naming_pairs if delete_old_rdn]
    # The rules see the new name, and the values of the new RDN need no right.
    renamed = Entry(new_dn, dict(entry.attributes), entry.serial)
    write.access.require_modify(renamed, dropped, renamed)
    draft = Draft(directory.schema, entry)
    draft.rename(new_dn, delete_old_rdn)
    stamps.stamp(draft, stamps.modify_stamps(directory, entry, write.identity.dn))
    _changed(write, draft, ())

    before = directory.tree.subtree(entry)
    moved = move_subtree(directory, entry, draft)
    moves = [(old, directory.tree.at(old.serial)) for old in before]
    write.after(Update("rename", entry, _as_asked(moved, asked_dn), naming, moves))
    return directory.get(moved.dn) or moved
