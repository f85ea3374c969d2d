"""Checked items as the tree that is sent and stored."""

from typing import Any

from fakeds.dialects.midpoint.items import FREE, Item
from fakeds.dialects.midpoint.names import COMMON, namespace_of
from fakeds.dialects.midpoint.values import ID, Items


def as_tree(item: Item, items: Items, inherited: str = COMMON) -> dict[str, Any]:
    """Return items in the schema's order, with a lone value bare.

    Namespaces are as in midPoint's JSON: `@ns` holds for all below it, and `uri#name` for one item.
    """
    names = list(items)
    if item.children:
        names = [name for name in (ID, *item.children) if name in items]
        if len(names) < len(items):
            names += [name for name in items if name != ID and name not in item.children]
    tree: dict[str, Any] = {}
    namespaces = (
        set() if item.form == "container" else {namespace_of(name) for name in names if name[0] != "@"}
    )
    if len(namespaces) == 1 and inherited not in namespaces:
        inherited = tree["@ns"] = namespaces.pop()
    for name in names:
        values = items[name]
        if isinstance(values[0], dict) or len(values) > 1:
            child = item.children.get(name, FREE)
            values = [
                as_tree(child, value, inherited) if isinstance(value, dict) else value for value in values
            ]
        key = name
        if len(namespaces) > 1 and name[0] != "@" and namespace_of(name) != inherited:
            key = f"{namespace_of(name)}#{name}"
        tree[key] = values[0] if len(values) == 1 else values
    return tree
