"""XML to and from the tree that JSON would give."""

import re
from collections.abc import Iterator
from typing import Any

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.dialects.midpoint.names import (
    COMMON,
    IMPLIED_NAMESPACES,
    KNOWN_PREFIXES,
    NAMESPACES,
    QUERY,
    local_name,
    split_declarations,
)
from fakeds.dialects.midpoint.values import ID, as_text, listed
from fakeds.http.errors import bad_request

OBJECT_LIST = NAMESPACES["apti"] + "#ObjectListType"

_XSI = "{" + NAMESPACES["xsi"] + "}"
_PREFIXES = "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
_DECLARATIONS = f' xmlns="{NAMESPACES["c"]}"{_PREFIXES}'
_CHUNK_SIZE = 64 * 1024
_BESIDE_OID = ("oid", "version", "relation", "type")
_PATHS = ("path", "ref", "item", "exceptItem")
_QNAMES = ("objectClass", "auxiliaryObjectClass", "matching", "matchingRule")
_WITH_PREFIXES = frozenset(_PATHS + _QNAMES)
"""The elements whose text may have prefixes."""
_PREFIX = re.compile(r"(?<![\w.-])([A-Za-z_][\w.-]*):(?=\w)", re.ASCII)
_RESERVED = ("", "http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/")
"""The namespaces to which XML lets no prefix be bound."""
_PREFIX_OF = {uri: prefix for prefix, uri in KNOWN_PREFIXES.items()}
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Builder:
    """A parser's target. It counts depth as it goes, so a deep body is refused before it is read."""

    def __init__(self) -> None:
        self._open: list[tuple[dict[str, Any], list[str]]] = [({}, [])]
        """The members and the pieces of text of each open element, below those of the document."""
        self._bindings: dict[str, list[str]] = {}
        """The namespaces that each prefix is bound to, innermost last."""
        self._root_namespace = ""

    def start_ns(self, prefix: str, uri: str) -> None:
        """Bind a prefix."""
        self._bindings.setdefault(prefix, []).append(uri)

    def end_ns(self, prefix: str) -> None:
        """Undo the last binding of a prefix."""
        self._bindings[prefix].pop()

    def _is_implied(self, namespace: str) -> bool:
        return namespace in IMPLIED_NAMESPACES or namespace == self._root_namespace

    def _own_prefixes(self, text: str) -> dict[str, str]:
        """Return the namespaces of those prefixes in a value that mean nothing outside this body."""
        found = {}
        for prefix in _PREFIX.findall(text):
            bound = self._bindings.get(prefix)
            if bound and bound[-1] != KNOWN_PREFIXES.get(prefix) and bound[-1] != self._root_namespace:
                found[prefix] = bound[-1].replace("'", "%27")
        return found

    def _path(self, text: str) -> str:
        """Return a path that declares its own prefixes."""
        declared, rest = split_declarations(text)
        own = {prefix: uri for prefix, uri in self._own_prefixes(rest).items() if prefix not in declared}
        declarations = "".join(f"declare namespace {prefix}='{uri}'; " for prefix, uri in own.items())
        return declarations + text.strip() if own else text

    def _qname(self, text: str) -> str:
        """Return a name that has a prefix of the body's own as `uri#name`."""
        own = self._own_prefixes(text)
        return f"{own.popitem()[1]}#{local_name(text)}" if own else text

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Open an element, whose attributes become members."""
        if len(self._open) > MAX_NESTING:
            raise bad_request(f"the body is nested more than {MAX_NESTING} deep")
        if len(self._open) == 1:
            self._root_namespace = tag.rpartition("}")[0][1:]
        members: dict[str, Any] = {
            ID if name == "id" else name: [value] for name, value in attributes.items() if name[0] != "{"
        }
        if _XSI + "type" in attributes:
            members["@type"] = self._qname(attributes[_XSI + "type"])
        if attributes.get(_XSI + "nil") in ("true", "1"):
            members["@nil"] = True
        self._open.append((members, []))

    def data(self, text: str) -> None:
        """Add text to the open element."""
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        """Close an element, and add it to its parent as a structure or as text."""
        members, pieces = self._open.pop()
        namespace, _, name = tag.removeprefix("{").rpartition("}")
        text = "".join(pieces)
        has_members = bool(members.keys() - {"@type"})
        if has_members and text.strip():
            raise bad_request(f"<{shorten(name)}> has text beside its elements or attributes")
        if "@nil" in members or name == "_metadata":
            return
        key = name if self._is_implied(namespace) else f"{namespace}#{name}"
        value: Any = members if has_members else self._leaf(key, text, members.get("@type"))
        parent, _ = self._open[-1]
        parent.setdefault(key, []).append(value)

    def _leaf(self, key: str, text: str, type_name: str | None) -> Any:
        """Return the value of an element that has only text."""
        if key in _PATHS:
            return self._path(text)
        if key in _QNAMES:
            return self._qname(text)
        return {"@type": type_name, "@value": text} if type_name and text.strip() else text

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


def _attribute(name: str, value: Any) -> str:
    return f' {name}="{_escaped(value).translate(_IN_QUOTES)}"'


def _prefixed(name: str, bindings: dict[str, str]) -> str:
    """Return `uri#name` as `prefix:name`, and add to `bindings` the prefix that a name needs."""
    namespace, _, local = name.rpartition("#")
    if not namespace:
        bindings.update(_known_bindings(name))
        return name
    if namespace in _RESERVED:
        return local
    prefix = _PREFIX_OF.get(namespace) or f"ns{len(bindings) + 1}"
    bindings[prefix] = namespace
    return f"{prefix}:{local}"


def _known_bindings(text: str) -> dict[str, str]:
    """Return the namespaces of the well-known prefixes in a value."""
    return {prefix: KNOWN_PREFIXES[prefix] for prefix in _PREFIX.findall(text) if prefix in KNOWN_PREFIXES}


def _declarations(bindings: dict[str, str]) -> str:
    """Return the attributes that bind prefixes, without those that the root binds."""
    needed = {prefix: uri for prefix, uri in bindings.items() if uri != NAMESPACES.get(prefix)}
    return "".join(_attribute(f"xmlns:{prefix}", uri) for prefix, uri in needed.items())


def _leaf_text(name: str, value: Any, bindings: dict[str, str]) -> str:
    """Return the text of an element, and add to `bindings` the prefixes that it uses."""
    text = as_text(value, "")
    local = name.removeprefix(QUERY + "#")
    if local in _QNAMES:
        return _prefixed(text, bindings)
    if local in _PATHS:
        declared, rest = split_declarations(text)
        bindings.update(_known_bindings(rest))
        if declared and all(uri not in _RESERVED and _can_bind(prefix) for prefix, uri in declared.items()):
            bindings.update(declared)
            return rest
    return text


def _can_bind(prefix: str) -> bool:
    """Tell whether a path's prefix can be declared on its element without changing that element's name."""
    return prefix not in ("", "q", "xsi") and not prefix.lower().startswith("xml")


def _child_name(parent: str, key: str, namespace: str) -> str:
    """Return a member's name, as `uri#name` unless it is in the common namespace."""
    if "#" in key:
        return key.removeprefix(COMMON + "#")
    if namespace != COMMON:
        return f"{namespace}#{key}"
    is_in_filter = parent == "filter" or (parent.startswith(QUERY) and not parent.endswith("#value"))
    return f"{QUERY}#{key}" if is_in_filter and key != "expression" else key


def _lines(
    name: str, value: Any, indent: str, namespace: str = COMMON, attributes: str = ""
) -> Iterator[str]:
    """Yield the lines of one element. `namespace` is the `@ns` above it."""
    if not isinstance(value, dict) and "#" not in name and name not in _WITH_PREFIXES:
        yield f"{indent}<{name}>{_escaped(value)}</{name}>"
        return
    bindings: dict[str, str] = {}
    tag = _prefixed(name, bindings) if "#" in name else name
    members = value if isinstance(value, dict) else {"@value": value}
    namespace = members.get("@ns", namespace)
    is_reference = "oid" in members or name.endswith("Ref")
    children = []
    for key, member in members.items():
        if key == "@type":
            attributes += _attribute("xsi:type", _prefixed(member, bindings))
        elif key == ID or (is_reference and key in _BESIDE_OID and not isinstance(member, dict | list)):
            attributes += _attribute(key.removeprefix("@"), member)
        elif key not in ("@ns", "@value"):
            is_listed = members.get("@type") == OBJECT_LIST
            child_name = "apti:" + key if is_listed else _child_name(name, key, namespace)
            children += [(child_name, child) for child in listed(member)]
    text = _escaped(_leaf_text(name, members, bindings)) if "@value" in members else None
    start = f"{indent}<{tag}{_declarations(bindings) if bindings else ''}{attributes}"
    if text is not None:
        yield f"{start}>{text}</{tag}>"
    elif not children:
        yield f"{start}/>"
    else:
        yield f"{start}>"
        for child_name, child in children:
            yield from _lines(child_name, child, indent + "    ", namespace)
        yield f"{indent}</{tag}>"


def dump_xml(document: dict[str, Any]) -> str:
    """Return a document as XML."""
    name = next(key for key in document if key != "@ns")
    tag = "t:" + name if "@ns" in document else name
    return "\n".join(_lines(tag, document[name], "", attributes=_DECLARATIONS))
