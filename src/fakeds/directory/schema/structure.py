"""Name forms and DIT structure rules: what an entry may be named by, and what it may be below."""

from collections.abc import Iterator

from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.definitions import NAME_FORMS, STRUCTURE_RULES, Definition
from fakeds.directory.schema.registry import Schema


def _name_forms(schema: Schema, entry: Entry) -> list[Definition]:
    """Return the name forms of an entry's structural class. Those of its superclasses do not count."""
    structural = schema.structural_class(entry.get("objectclass"))
    return schema.rules_for(NAME_FORMS, structural.definition) if structural else []


def _fits(schema: Schema, entry: Entry, form: Definition) -> bool:
    named = {schema.attribute(name).type_key for name, _ in entry.dn.naming_pairs}
    required = schema.type_keys([form], "MUST")
    return required <= named <= required | schema.type_keys([form], "MAY")


def governing_rule(schema: Schema, entry: Entry) -> Definition | None:
    """Return the structure rule of the first name form that the entry's RDN fits, or None."""
    for form in _name_forms(schema, entry):
        if _fits(schema, entry, form):
            return next(iter(schema.rules_for(STRUCTURE_RULES, form)), None)
    return None


def naming_violations(schema: Schema, entry: Entry) -> Iterator[str]:
    """Yield a description if the entry's class has name forms, and its RDN fits none."""
    forms = _name_forms(schema, entry)
    if forms and not any(_fits(schema, entry, form) for form in forms):
        choices = (f"{'+'.join(form.terms.get('MUST', ()))} ({form.names[0]})" for form in forms)
        yield f"its name form has it named by {' or '.join(choices)}"


def placement_violations(schema: Schema, entry: Entry, parent: Entry) -> Iterator[str]:
    """Yield a description if the entry's structure rule does not allow its parent's class."""
    rule = governing_rule(schema, entry)
    if rule is None or not rule.terms.get("SUP"):
        return
    for form in _name_forms(schema, parent):
        if any(above.oid in rule.terms["SUP"] for above in schema.rules_for(STRUCTURE_RULES, form)):
            return
    yield f"the structure rule {rule.names[0]} does not allow it below {parent.dn}"
