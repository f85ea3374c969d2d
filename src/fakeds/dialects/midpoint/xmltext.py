"""XML to and from the tree that JSON would give."""

import re
from collections.abc import Iterator
from typing import Any

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.dialects.midpoint.values import as_text, listed
from fakeds.http.errors import bad_request

_MIDPOINT = "http://midpoint.evolveum.com/xml/ns/public/common/"
NAMESPACES = {
    "c": _MIDPOINT + "common-3",
    "apti": _MIDPOINT + "api-types-3",
    "org": _MIDPOINT + "org-3",
    "t": "http://prism.evolveum.com/xml/ns/public/types-3",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
OBJECT_LIST = NAMESPACES["apti"] + "#ObjectListType"

_XSI = "{" + NAMESPACES["xsi"] + "}"
_PREFIXES = "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
_DECLARATIONS = f' xmlns="{NAMESPACES["c"]}"{_PREFIXES}'
_CHUNK_SIZE = 64 * 1024
_MARKS = {"@id": "id", "@type": "xsi:type"}
_BESIDE_OID = {name: name for name in ("oid", "version", "relation", "type")}
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Builder:
    """A parser's target. It counts depth as it goes, so a deep body is refused before it is read."""

    def __init__(self) -> None:
        self._open: list[tuple[dict[str, Any], list[str]]] = [({}, [])]
        """The members and the pieces of text of each open element, below those of the document."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Open an element, whose attributes become members."""
        if len(self._open) > MAX_NESTING:
            raise bad_request(f"the body is nested more than {MAX_NESTING} deep")
        members: dict[str, Any] = {name: [value] for name, value in attributes.items() if name[0] != "{"}
        if _XSI + "type" in attributes:
            members["@type"] = attributes[_XSI + "type"]
        if attributes.get(_XSI + "nil") in ("true", "1"):
            members["@nil"] = True
        self._open.append((members, []))

    def data(self, text: str) -> None:
        """Add text to the open element."""
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        """Close an element, and add it to its parent as a structure or as text."""
        members, pieces = self._open.pop()
        name = tag.rpartition("}")[2]
        text = "".join(pieces)
        has_members = bool(members.keys() - {"@type"})
        if has_members and text.strip():
            raise bad_request(f"<{shorten(name)}> has text beside its elements or attributes")
        if "@nil" not in members and name != "_metadata":
            parent, _ = self._open[-1]
            parent.setdefault(name, []).append(members if has_members else text)

    def close(self) -> dict[str, Any]:
        """Return the document."""
        return self._open[0][0]


def parse_xml(text: str) -> Any:
    """Return the tree of an XML body. Raises a 400."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    parser = DefusedXMLParser(target=_Builder(), forbid_dtd=True)
    try:
        # In pieces, because the parser reads on to the end of a piece after its target has refused.
        for start in range(0, len(text), _CHUNK_SIZE):
            parser.feed(text[start : start + _CHUNK_SIZE])
        return parser.close()
    except DefusedXmlException:
        raise bad_request("the body has a DOCTYPE; DTDs and entities are not allowed") from None
    except ParseError as error:
        # Its own words could quote a piece of a password, as the name of an entity.
        cause = re.sub(r" &.*;", "", str(error))
        raise bad_request(f"the body is not XML: {shorten(cause)}") from None


def _escaped(value: Any) -> str:
    return _UNWRITABLE.sub("\ufffd", as_text(value, "")).translate(_ESCAPES)


def _lines(name: str, value: Any, indent: str, attributes: str = "") -> Iterator[str]:
    """Yield the lines of one element."""
    if not isinstance(value, dict):
        yield f"{indent}<{name}>{_escaped(value)}</{name}>"
        return
    children = []
    as_attributes = (_MARKS | _BESIDE_OID) if "oid" in value else _MARKS
    for key, member in value.items():
        if key in as_attributes and not isinstance(member, dict | list):
            shown = "apti:ObjectListType" if member == OBJECT_LIST else _escaped(member).translate(_IN_QUOTES)
            attributes += f' {as_attributes[key]}="{shown}"'
        else:
            tag = "apti:" + key if value.get("@type") == OBJECT_LIST else key
            children += [(tag, child) for child in listed(member)]
    if not children:
        yield f"{indent}<{name}{attributes}/>"
        return
    yield f"{indent}<{name}{attributes}>"
    for tag, child in children:
        yield from _lines(tag, child, indent + "    ")
    yield f"{indent}</{name}>"


def dump_xml(document: dict[str, Any]) -> str:
    """Return a document as XML."""
    name = next(key for key in document if key != "@ns")
    tag = "t:" + name if "@ns" in document else name
    return "\n".join(_lines(tag, document[name], "", _DECLARATIONS))
