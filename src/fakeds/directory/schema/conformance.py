"""Whether an entry's attributes are those that its classes require and allow."""

from collections.abc import Iterator

from fakeds._support.hints import shorten
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.schema.registry import Attribute, ObjectClass, Schema


def violations(schema: Schema, entry: Entry) -> Iterator[str]:
    """Yield a description of every way in which an entry breaks the schema."""
    names = entry.get("objectclass")
    classes = list(filter(None, map(schema.object_class, names)))
    unknown = [name for name in names if not schema.object_class(name)]
    for name in unknown:
        yield f"the object class {shorten(name)} is not in the schema"
    if structural := schema.structural_class(names):
        yield from _unrelated_classes(structural, classes)
    elif not unknown:
        yield "it has no structural object class"
    attributes = [schema.attribute(key) for key in entry.attributes]
    yield from _missing_attributes(schema, attributes, classes)
    yield from _forbidden_attributes(entry, attributes, classes, has_unknown_class=bool(unknown))


def _unrelated_classes(structural: ObjectClass, classes: list[ObjectClass]) -> Iterator[str]:
    for other in classes:
        if other.kind == "STRUCTURAL" and other.name not in structural.lineage:
            yield f"the structural classes {structural.name} and {other.name} are unrelated"


def _missing_attributes(
    schema: Schema, attributes: list[Attribute], classes: list[ObjectClass]
) -> Iterator[str]:
    present_or_reported = {attribute.type_key for attribute in attributes}
    for object_class in classes:
        for key in sorted(object_class.must - present_or_reported):
            present_or_reported.add(key)
            yield f"{schema.attribute(key).name} is missing, which {object_class.name} requires"


def _forbidden_attributes(
    entry: Entry, attributes: list[Attribute], classes: list[ObjectClass], *, has_unknown_class: bool
) -> Iterator[str]:
    """Describe the attributes that are undefined, are not allowed, or have too many values."""
    is_extensible = "extensibleobject" in entry.classes
    # What an unknown class allows cannot be told.
    allows_any = has_unknown_class or is_extensible
    for attribute in attributes:
        if not attribute.is_defined and not is_extensible:
            yield f"the attribute {shorten(attribute.name)} is not in the schema"
        elif not allows_any and not _is_allowed(attribute, classes):
            yield f"none of its object classes allows {attribute.name}"
        if attribute.is_single and len(entry.get(attribute.key)) > 1:
            yield f"{attribute.name} takes a single value"


def _is_allowed(attribute: Attribute, classes: list[ObjectClass]) -> bool:
    if attribute.is_operational:
        return True
    key = attribute.type_key
    return any(key in object_class.may or key in object_class.must for object_class in classes)


def check_conformance(schema: Schema, entry: Entry, before: Entry | None = None) -> None:
    """Raise DirectoryError if an entry breaks the schema in a way that `before` did not.

    So violations that were loaded with an entry do not stop changes to it.
    """
    found = list(violations(schema, entry))
    if found and before:
        excused = set(violations(schema, before))
        found = [violation for violation in found if violation not in excused]
    if found:
        raise DirectoryError(Result.OBJECT_CLASS_VIOLATION, f"{entry.dn} would break the schema: {found[0]}")
