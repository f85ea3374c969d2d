"""The check of a finished entry, in slapd's order: its structural class, its name, its attributes."""

from fakeds.directory.model import controls
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.operations.write import Write
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.draft import Draft
from fakeds.flavors.openldap.operations.values import too_many_values

_HOMES = {
    "ref": "referral",
    "aliasedobjectname": "alias",
    "subtreespecification": "subentry",
    **dict.fromkeys(
        ["altserver", "namingcontexts", "supportedcontrol", "supportedextension"], "openldaprootdse"
    ),
}
_OF_THE_CLASSES = (Cause.NO_STRUCTURAL_CLASS, Cause.UNRELATED_CLASSES)


def check_can_name(attribute: Attribute) -> None:
    """Refuse an attribute that cannot be part of an RDN."""
    if attribute.is_operational or not attribute.rule_name("EQUALITY"):
        problem = "is operational" if attribute.is_operational else "has no equality rule"
        message = f"{attribute.name} {problem}, so it cannot name an entry"
        raise DirectoryError(Result.NAMING_VIOLATION, message, attribute=attribute.name)


def _violation(write: Write, entry: Entry, before: Entry | None) -> DirectoryError | None:
    try:
        write.check_schema(entry, before)
    except DirectoryError as error:
        return error
    return None


def _check_structural_class_stays(write: Write, before: Entry, entry: Entry) -> None:
    schema = write.directory.schema
    old, new = (schema.structural_class(each.get("objectclass")) for each in (before, entry))
    if old and new and old.name != new.name and not write.uses(controls.RELAX_RULES):
        message = f"the structural class of {entry.dn} cannot change from {old.name} to {new.name}"
        raise DirectoryError(
            Result.OBJECT_CLASS_MODS_PROHIBITED, message, cause=Cause.STRUCTURAL_CLASS_CHANGED
        )


def _check_special_uses(entry: Entry, before: Entry | None) -> None:
    """Refuse what belongs only in one kind of entry, though no class forbids it."""
    new_keys = entry.attributes.keys() - (before.attributes if before else ())
    for key in new_keys & _HOMES.keys():
        if _HOMES[key] not in entry.classes:
            message = f"{key} belongs only in an entry of the class {_HOMES[key]}"
            raise DirectoryError(Result.OBJECT_CLASS_VIOLATION, message, cause=Cause.ATTRIBUTE_NOT_ALLOWED)


def _check_new_classes(write: Write, entry: Entry, before: Entry | None) -> None:
    """Refuse a class that no entry can be given, or not on its own."""
    classes = list(filter(None, map(write.directory.schema.object_class, entry.get("objectclass"))))
    inherited = {name for known in classes for name in known.lineage[1:]}
    for known in classes:
        if before and known.name.lower() in before.classes:
            continue
        if known.name == "dynamicObject":
            problem = "needs the dds overlay, which is not emulated"
        elif "OBSOLETE" in known.definition.terms and not write.uses(controls.RELAX_RULES):
            problem = "is obsolete"
        elif known.kind == "ABSTRACT" and known.name not in inherited:
            problem = "is abstract, and the entry has no class that derives from it"
        else:
            continue
        message = f"the class {known.name} {problem}"
        raise DirectoryError(Result.OBJECT_CLASS_VIOLATION, message, cause=Cause.CLASS_NOT_ALLOWED)


def _check_name(draft: Draft, *, is_new: bool) -> None:
    """Require the values that the RDN names. A new entry is given those that it lacks."""
    for name, _ in draft.dn.naming_pairs if is_new else ():
        check_can_name(draft.schema.attribute(name))
    for attribute, _ in draft.missing_naming_values():
        if not is_new or (attribute.is_single and draft.has(attribute)):
            message = f"{attribute.name} names {draft.dn}, and must have that value"
            raise DirectoryError(
                Result.NAMING_VIOLATION, message, attribute=attribute.name, cause=Cause.NAMING_VALUE
            )
    draft.add_naming_values()


def conforming_entry(write: Write, draft: Draft, before: Entry | None) -> Entry:
    """Return the entry of a draft, unless it breaks the schema in a way that it did not before."""
    entry = draft.finish()
    for key, values in entry.attributes.items():
        is_changed = before is None or values != before.get(key)
        if len(values) > 1 and is_changed and draft.schema.attribute(key).is_single:
            raise too_many_values(draft.schema.attribute(key))
    _check_special_uses(entry, before)
    _check_new_classes(write, entry, before)
    violation = _violation(write, entry, before)
    if violation and violation.cause in _OF_THE_CLASSES:
        raise violation
    if before:
        _check_structural_class_stays(write, before, entry)
    lacks_name = bool(draft.missing_naming_values())
    _check_name(draft, is_new=before is None)
    if lacks_name:
        entry = draft.finish()
        violation = _violation(write, entry, before)
    if violation:
        raise violation
    return entry
