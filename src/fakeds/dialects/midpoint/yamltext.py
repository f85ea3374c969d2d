"""YAML to and from the tree that JSON would give."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fakeds._support.jsontext import is_too_deep
from fakeds._support.limits import MAX_BODY, MAX_NESTING
from fakeds.http.errors import HttpError, bad_request

_CORE_TAGS = "tag:yaml.org,2002:"
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "map", "seq", "binary", "timestamp")
_WORDS = {"true": True, "false": False, **dict.fromkeys(("", "~", "null", "Null", "NULL"))}
_MAX_REPEATED = MAX_BODY // 5
_NODE_COST = 20
_is_integer = re.compile(r"0|-?[1-9][0-9]{0,17}").fullmatch
_is_bare_key = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z]\w*").fullmatch
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def _error(event: Any, cause: str) -> HttpError:
    return bad_request(f"the YAML body {cause}, at line {event.start_mark.line + 1}")


def _scalar(event: Any) -> Any:
    """Return a scalar's value.

    Only what reads back the same stops being text, so that `007`, `no` and `1.10` stay as typed.
    """
    text: str = event.value
    if event.style or event.tag == _CORE_TAGS + "str":
        try:
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise _error(event, "has half of a surrogate pair in a string") from None
    return int(text) if _is_integer(text) else _WORDS.get(text, text)


class _Builder:
    """Builds from the parser's events, so that depth and aliases are bounded while they are read."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = 0
        self.repeated = 0
        """How much of the size comes from aliases."""

    def _members(self, depth: int) -> Iterator[tuple[Any, Any]]:
        """Yield the first event and the value of each member of the open collection."""
        for event in self._events:
            if type(event).__name__.endswith("EndEvent"):
                return
            yield event, self.node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        members = self._members(depth)
        for event, key in members:
            if isinstance(key, dict | list) or str(key) in found:
                raise _error(event, "has a key that is repeated, or is not text")
            found[str(key)] = next(members)[1]
        if isinstance(found.get("<<"), dict):
            merged = found.pop("<<")
            return {**merged, **found}
        return found

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _error(event, "has an alias with no finished anchor before it")
        value, size = self._anchors[event.anchor]
        self._size += size
        self.repeated += size
        if self.repeated > _MAX_REPEATED:
            raise _error(event, "repeats too much through aliases")
        return value

    def node(self, event: Any, depth: int) -> Any:
        """Return the value of the node that starts with this event."""
        kind = type(event).__name__
        start = self._size
        if kind == "AliasEvent":
            return self._alias(event)
        if depth > MAX_NESTING:
            raise _error(event, f"is nested more than {MAX_NESTING} deep")
        # midPoint's own tags are URIs of types, which the schema makes needless.
        if event.tag and event.tag.removeprefix(_CORE_TAGS) not in _PLAIN_TAGS and "#" not in event.tag:
            raise _error(event, "has a tag that is not allowed; quote a value that starts with !")
        self._size += _NODE_COST + len(getattr(event, "value", ""))
        if kind == "ScalarEvent":
            value = _scalar(event)
        elif kind == "SequenceStartEvent":
            value = [member for _, member in self._members(depth)]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - start
        return value


def parse_yaml(text: str) -> Any:
    """Return the tree of a YAML body. Raises a 400."""
    import yaml

    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(events)
    documents = []
    try:
        for event in events:
            document = builder.node(event, 0) if isinstance(event, yaml.NodeEvent) else None
            if document is not None:
                documents.append(document)
            if len(documents) > 1:
                raise _error(event, "has a second document")
    except yaml.MarkedYAMLError as error:
        # The whole error quotes the line, which may hold a password.
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise bad_request(f"the body is not YAML: {error.problem}, at line {line}") from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise bad_request("the body is not YAML: it has a character that YAML does not allow") from None
    if builder.repeated and is_too_deep(documents):
        raise bad_request(f"the YAML body is nested more than {MAX_NESTING} deep through aliases")
    return documents[0] if documents else None


def _flow(value: Any) -> str:
    """Return a value on one line. JSON's scalars are YAML's too, with strings quoted as the server's are."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", json.dumps(value, ensure_ascii=False))
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _key(name: str) -> str:
    if _is_bare_key(name):
        return name
    # A namespace in a name can be any text.
    return _flow(name) if "#" in name else f"'{name}'"


def _lines(tree: dict[str, Any]) -> Iterator[str]:
    """Yield the lines of a mapping."""
    for name, value in tree.items():
        key = _key(name)
        if isinstance(value, dict) and value:
            yield f"{key}:"
            yield from ("  " + line for line in _lines(value))
        elif isinstance(value, list):
            yield f"{key}:"
            for member in value:
                yield from _list_item_lines(member)
        else:
            yield f"{key}: {_flow(value)}"


def _list_item_lines(value: Any) -> Iterator[str]:
    first, *rest = _lines(value) if isinstance(value, dict) and value else [_flow(value)]
    yield "- " + first
    yield from ("  " + line for line in rest)


def dump_yaml(document: dict[str, Any]) -> str:
    """Return a document as YAML."""
    return "\n".join(("---", *_lines(document), ""))
