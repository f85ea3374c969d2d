"""The body of a PATCH: a list of operations."""

from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_PATCH_OPERATIONS
from fakeds.crest.pointers import Pointer, parse_pointer
from fakeds.http.errors import bad_request

_NEED_A_VALUE = ("add", "replace", "increment", "transform")
_NEED_A_SOURCE = ("copy", "move")


class PatchOperation(NamedTuple):
    """One operation of a patch."""

    operation: str
    """In lower case."""
    field: Pointer
    value: Any = None
    source: Pointer = ()
    """`from`, for copy and move."""


def check_patch_size(count: int) -> None:
    """Raise a 400 if a patch of `count` operations is over the limit."""
    if count > MAX_PATCH_OPERATIONS:
        raise bad_request(f"the patch has {count} operations, and the limit is {MAX_PATCH_OPERATIONS}")


def _read_pointer(item: dict[str, Any], key: str) -> Pointer:
    if not isinstance(item.get(key), str):
        raise ValueError(f'"{key}" must be a string')
    return parse_pointer(item[key])


def _read_operation(item: Any) -> PatchOperation:
    if not isinstance(item, dict):
        raise ValueError("it is not an object")
    if "op" in item and "operation" not in item:
        raise ValueError('this is not RFC 6902; write "operation" and "field" for "op" and "path"')
    name = str(item.get("operation")).lower()
    value = item.get("value")
    if name not in (*_NEED_A_VALUE, *_NEED_A_SOURCE, "remove"):
        raise ValueError(f'"operation" is {shorten(name)}, not add, remove, replace or increment')
    if name in _NEED_A_VALUE and value is None:
        raise ValueError(f'{name} needs a "value" that is not null')
    if name == "increment" and type(value) not in (int, float):
        raise ValueError("increment needs a number")
    field = _read_pointer(item, "field")
    source = _read_pointer(item, "from") if name in _NEED_A_SOURCE else ()
    return PatchOperation(name, field, value, source)


def parse_patch(content: Any) -> list[PatchOperation]:
    """Return the operations in a decoded PATCH body. Raises a 400 that names the first invalid one."""
    if not isinstance(content, list):
        raise bad_request("the body of a patch must be an array of operations")
    check_patch_size(len(content))
    operations = []
    for number, item in enumerate(content, 1):
        try:
            operations.append(_read_operation(item))
        except ValueError as error:
            raise bad_request(f"operation {number} of the patch is not valid: {error}") from None
    return operations
