"""Applying a patch to a JSON document, as OpenIDM does: arrays are changed whole, or appended to."""

import json
import sys
from collections.abc import Sequence
from typing import Any

from fakeds._support.jsontext import is_too_deep
from fakeds._support.limits import MAX_BODY, MAX_NESTING
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import ABSENT, Pointer, format_pointer, resolve
from fakeds.http.errors import bad_request, not_emulated

_POSITION_ERROR = "an array position cannot be changed; append with /-, or replace the whole array"
_DEPTH_ERROR = f"the result would be nested more than {MAX_NESTING} deep"


def clone(value: Any) -> Any:
    """Return a deep copy of a JSON value."""
    return json.loads(json.dumps(value))


def is_same(one: Any, other: Any) -> bool:
    """Tell whether two JSON values are equal. Unlike in Python, `true` is not 1."""
    return bool(one == other) and json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)


def put(document: dict[str, Any], pointer: Pointer, value: Any) -> None:
    """Set a field, making its missing parents. A last token of `-` appends. Raises ValueError."""
    parent = _make_parents(document, pointer)
    name = pointer[-1]
    if name == "-":
        if not isinstance(parent, list):
            raise ValueError("only an array can be appended to")
        parent.append(value)
    elif isinstance(parent, list):
        raise ValueError(_POSITION_ERROR)
    else:
        parent[name] = value


def _make_parents(document: dict[str, Any], pointer: Pointer) -> dict[str, Any] | list[Any]:
    """Return the object or array that holds the pointer's last token, making it if it is missing."""
    *path, name = pointer
    parent: dict[str, Any] | list[Any] = document
    for depth, token in enumerate(path, 1):
        child = resolve(parent, (token,))
        if isinstance(parent, dict) and (child is ABSENT or child is None):
            is_appended_to = depth == len(path) and name == "-"
            child = [] if is_appended_to else {}
            parent[token] = child
        if not isinstance(child, dict | list):
            raise ValueError(f"{format_pointer(pointer[:depth])} is not an object or an array")
        parent = child
    return parent


def _remove(document: dict[str, Any], pointer: Pointer, value: Any = None) -> None:
    """Remove a field, if it is there. Given a `value`, remove only what equals it."""
    parent = resolve(document, pointer[:-1])
    name = pointer[-1]
    if isinstance(parent, list):
        raise ValueError(_POSITION_ERROR)
    if not isinstance(parent, dict) or name not in parent:
        return
    if value is not None and isinstance(parent[name], list):
        parent[name] = [item for item in parent[name] if not is_same(item, value)]
    elif value is None or is_same(parent[name], value):
        del parent[name]


def _sum(present: Any, amount: float) -> float:
    if type(present) not in (int, float):
        raise ValueError("the field is absent" if present is ABSENT else "the field does not hold a number")
    total: float = present + amount
    if abs(total) > sys.float_info.max:
        raise OverflowError("the sum is too large")
    return total


def _copy_or_move(document: dict[str, Any], step: PatchOperation) -> int:
    """Apply a copy or a move, and return the length of the value as JSON."""
    value = resolve(document, step.source) if step.source else ABSENT
    if value is ABSENT:
        raise ValueError(f"there is nothing at {format_pointer(step.source)}")
    if is_too_deep(value):
        raise ValueError(_DEPTH_ERROR)
    text = json.dumps(value)
    if step.operation == "move":
        _remove(document, step.source)
    put(document, step.field, json.loads(text))
    return len(text)


def _apply(document: dict[str, Any], step: PatchOperation) -> int:
    """Apply one operation in place, and return how many characters of JSON it copied."""
    if not step.field:
        raise ValueError("it names no field")
    if step.operation == "remove":
        _remove(document, step.field, step.value)
    elif step.operation == "increment":
        put(document, step.field, _sum(resolve(document, step.field), step.value))
    elif step.operation in ("add", "replace"):
        put(document, step.field, clone(step.value))
    elif step.operation in ("copy", "move"):
        return _copy_or_move(document, step)
    else:
        raise not_emulated(f"the patch operation {step.operation}, which runs a script")
    return 0


def apply_patch(document: dict[str, Any], patch: Sequence[PatchOperation]) -> dict[str, Any]:
    """Return a patched copy of a document. Raises HttpError if an operation cannot be applied."""
    result: dict[str, Any] = clone(document)
    copied = 0
    for number, step in enumerate(patch, 1):
        try:
            copied += _apply(result, step)
            # Each copy can double the document.
            if copied > MAX_BODY:
                raise ValueError(f"the patch copies more than {MAX_BODY // 1024**2} MB")
        except (ValueError, OverflowError) as error:
            place = f"operation {number} of the patch, {step.operation} {format_pointer(step.field)}"
            raise bad_request(f"{place}, cannot be applied: {error}") from None
    if is_too_deep(result):
        raise bad_request(f"the patch cannot be applied: {_DEPTH_ERROR}")
    return result
