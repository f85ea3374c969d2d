"""Whether an entry's attributes are those that its classes require and allow."""

from collections.abc import Iterator

from fakeds._support.hints import shorten
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.schema.registry import Schema


def violations(schema: Schema, entry: Entry) -> Iterator[str]:
    names = entry.get("objectclass")
    classes = list(filter(None, map(schema.object_class, names)))
    unknown = [name for name in names if not schema.object_class(name)]
    for name in unknown:
        yield f"the object class {shorten(name)} is not in the schema"
    if structural := schema.structural_class(names):
        for other in classes:
            if other.kind == "STRUCTURAL" and other.name not in structural.lineage:
                yield f"the structural classes {structural.name} and {other.name} are unrelated"
    elif not unknown:
        yield "it has no structural object class"

    attributes = [schema.attribute(key) for key in entry.attributes]
    present = {attribute.type_key for attribute in attributes}
    for object_class in classes:
        for key in sorted(object_class.must - present):
            present.add(key)
            yield f"{schema.attribute(key).name} is missing, which {object_class.name} requires"

    # What an unknown class allows cannot be told.
    allows_any = bool(unknown) or "extensibleobject" in entry.classes
    for attribute in attributes:
        key = attribute.type_key
        if not (attribute.is_defined or "extensibleobject" in entry.classes):
            yield f"the attribute {shorten(attribute.name)} is not in the schema"
        elif not (
            allows_any or attribute.is_operational or any(key in c.may or key in c.must for c in classes)
        ):
            yield f"none of its object classes allows {attribute.name}"
        if attribute.is_single and len(entry.get(attribute.key)) > 1:
            yield f"{attribute.name} takes a single value"


def check_conformance(schema: Schema, entry: Entry, before: Entry | None = None) -> None:
    """Faults that were loaded with an entry do not stop changes to it; new ones do."""
    found = list(violations(schema, entry))
    if found and before:
        excused = set(violations(schema, before))
        found = [violation for violation in found if violation not in excused]
    if found:
        raise DirectoryError(Result.OBJECT_CLASS_VIOLATION, f"{entry.dn} would break the schema: {found[0]}")
