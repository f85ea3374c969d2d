"""Which names and values slapd accepts, and how it spells them."""

import re

from fakeds._support.hints import shorten
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, ParseError, Result
from fakeds.directory.schema import matching
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.draft import check_syntax
from fakeds.flavors.openldap.matching import is_rest_only

_TYPE = r"(?:uid|cn|ou|dc|o|l)="
_WORD = r"[\w.@-]+"
is_tidy = re.compile(rf"{_TYPE}{_WORD}(?:(?: |,{_TYPE}){_WORD})*", re.ASCII).fullmatch
"""Tells at a glance that most DNs need no tidying."""
_SPECIAL = re.compile(r'[\\,+"<>;=\x00]|\A[\s#]|\s\Z', re.ASCII)
_QUOTED_VALUE = re.compile(r'= *"(?:[^"\\]|\\.)*"')
_LEGAL_ESCAPE = re.compile(r'\\(?:[0-9A-Fa-f]{2}|[\\,+"<>;=# ])')
_FORBIDDEN = re.compile(r'["<>\\]|(?<==) *#|\A +\Z|(?:\A|(?<=[,+;])) *oid\.', re.IGNORECASE)
_UID = re.compile(r"(.*)(#'[01]*'B)", re.DOTALL)
_CLASS_ATTRIBUTES = ("objectclass", "structuralobjectclass")


def _spell(schema: Schema, dn: DN, *, is_folded: bool) -> str:
    rdns = []
    for rdn in dn.rdns:
        pairs = []
        for name, value in rdn.pairs:
            attribute = schema.attribute(name)
            if is_folded and attribute.key_of("A") == attribute.key_of("a"):
                value = " ".join(value.lower().split())
            pairs.append((attribute.name, _SPECIAL.sub(lambda found: f"\\{ord(found[0]):02X}", value)))
        rdns.append("+".join(f"{name}={value}" for name, value in sorted(pairs)))
    return ",".join(rdns)


def tidy_dn(schema: Schema, dn: DN) -> DN:
    """Return a DN with the first names of its types, no spaces, sorted RDN parts and escapes in hex."""
    return dn if is_tidy(dn.text) else schema.resolve(DN(_spell(schema, dn, is_folded=False)))


def spelled_below(schema: Schema, parent: Entry | None, dn: DN) -> DN:
    """Return a DN tidied, with its parent spelled as it is stored, if it is."""
    tidy = tidy_dn(schema, dn)
    if parent is None or tidy.text.partition(",")[2] == parent.dn.text:
        return tidy
    return DN(f"{tidy.rdns[0].text},{parent.dn.text}", tidy.key)


def normalized(schema: Schema, dn: DN) -> str:
    """Return a DN as slapd compares it, which is mostly in lower case."""
    return dn.text.lower() if is_tidy(dn.text) else _spell(schema, dn, is_folded=True)


def parse_dn(schema: Schema, text: str) -> DN:
    """Return a DN tidied. Raises ParseError if it is malformed, or has a type or value that cannot be."""
    dn = DN(text)
    if is_tidy(text):
        return dn
    if found := _FORBIDDEN.search(_LEGAL_ESCAPE.sub("x", _QUOTED_VALUE.sub("=x", text))):
        raise ParseError(f"{shorten(text)!r} is not a DN: {found[0]!r} cannot stand there unescaped")
    for rdn in dn.rdns:
        try:
            attributes = [known_attribute(schema, name) for name, _ in rdn.pairs]
            for attribute, (_, value) in zip(attributes, rdn.pairs, strict=True):
                check_syntax(attribute, [value])
        except DirectoryError as error:
            raise ParseError(f"{shorten(text)!r} is not a DN: {error.why}") from None
        if len({attribute.key for attribute in attributes}) < len(attributes):
            raise ParseError(f"{shorten(text)!r} is not a DN: an RDN has one type twice")
    return tidy_dn(schema, dn)


def why_unknown(attribute: Attribute) -> str:
    """Explain why slapd does not know an attribute or one of its options. Empty if it does."""
    if not attribute.is_defined or is_rest_only(attribute):
        remedy = "; the memberof or the dynlist overlay brings it" if attribute.key == "memberof" else ""
        return f"the schema has no attribute {shorten(attribute.name)}{remedy}"
    if attribute.options and attribute.is_operational:
        return f"{attribute.definition.names[0]} is operational, so it has no options"
    for option in attribute.options:
        if not (option.startswith("lang-") or (option == "binary" and attribute.syntax.takes_binary_option)):
            return f"{attribute.definition.names[0]} cannot have the option {shorten(option)}"
    return ""


def known_attribute(schema: Schema, description: str) -> Attribute:
    """Return the attribute for a description, or raise DirectoryError."""
    attribute = schema.attribute(description)
    if why := why_unknown(attribute):
        raise unknown_attribute(attribute, why)
    return attribute


def unknown_attribute(attribute: Attribute, why: str) -> DirectoryError:
    """Return the error for an attribute that cannot be used as it is written."""
    result = Result.UNDEFINED_ATTRIBUTE_TYPE
    return DirectoryError(result, why, attribute=attribute.name, cause=Cause.UNKNOWN_ATTRIBUTE)


def tidy_value(schema: Schema, attribute: Attribute, value: str) -> str:
    """Return a value as it is stored. Raises DirectoryError if it breaks the syntax."""
    check_syntax(attribute, [value])
    if attribute.key in _CLASS_ATTRIBUTES:
        if known := schema.object_class(value):
            return known.name
        message = f"the object class {shorten(value)} is not in the schema"
        raise DirectoryError(
            Result.INVALID_SYNTAX, message, attribute=attribute.name, cause=Cause.UNKNOWN_CLASS
        )
    if attribute.key == "pwdattribute" and schema.attribute(value).is_defined:
        return schema.attribute(value).name
    if attribute.syntax.name == "OID" and not value[0].isdigit():
        message = f"{attribute.name} takes an OID in numbers, not {shorten(value)!r}"
        raise DirectoryError(Result.INVALID_SYNTAX, message, attribute=attribute.name)
    if attribute.kind != "dn":
        return value
    with_uid = _UID.fullmatch(value) if attribute.syntax.equality is matching.name_and_uid else None
    name, uid = with_uid.groups() if with_uid else (value, "")
    try:
        return parse_dn(schema, name).text + uid
    except ParseError as error:
        raise DirectoryError(
            Result.INVALID_SYNTAX, f"{attribute.name}: {error}", attribute=attribute.name
        ) from None


def tidy_assertion(schema: Schema, attribute: Attribute, value: str) -> str:
    """Check a value to compare with. Under the rules for text, any text will do, whatever the syntax."""
    is_text = attribute.rule_name("EQUALITY").lower() in ("caseignorematch", "caseexactmatch")
    return tidy_value(schema, schema.attribute("name") if is_text else attribute, value)


def is_listed(schema: Schema, attribute: Attribute, name: str) -> bool:
    """Tell whether one name in a search's or a rule's list of attributes stands for an attribute."""
    if name in ("*", "+"):
        return attribute.is_operational == (name == "+")
    listed = schema.attribute(name)
    if not listed.is_defined and (known := schema.object_class(name.lstrip("@!"))):
        keys = (schema.subtypes(schema.attribute(key)) for key in known.must | known.may)
        is_allowed = known.name == "extensibleObject" or any(attribute.type_key in each for each in keys)
        return is_allowed != name.startswith("!")
    return attribute.type_key in schema.subtypes(listed) and has_options(attribute, listed)


def has_options(attribute: Attribute, wanted: Attribute) -> bool:
    """Tell whether an attribute has another's options. `lang-` stands for any language."""
    return all(
        any(
            held == option or (option[-1:] == "-" and f"{held}-".startswith(option))
            for held in attribute.options
        )
        for option in wanted.options
    )
