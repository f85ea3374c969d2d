"""Finding mapping files and reading child once: a user's own, or a stock one that follows the data."""

import os
from collections.abc import Hashable
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any

import fakeds_data
from fakeds._support.errors import LoadError
from fakeds._support.fingerprints import fingerprint
from fakeds._support.text import decode, read_file
from fakeds.crest.requests import format_version
from fakeds.dialects.rest2ldap.formats.current import read_current
from fakeds.dialects.rest2ldap.formats.legacy import read_legacy
from fakeds.dialects.rest2ldap.formats.nodes import Node, read_config
from fakeds.dialects.rest2ldap.model import Api, SubResource
from fakeds.directory.layout import GROUP_CLASSES, PERSON_CLASSES, STOCK, Layout
from fakeds.directory.model.filters import all_of, equal
from fakeds.directory.schema.registry import Schema

# In a template, a brace in the data's own DN would start a variable.
_BRACES = str.maketrans({"{": "\\7B", "}": "\\7D"})


def _document(path: Path) -> Node:
    return read_config(decode(read_file(path), str(path)), str(path))


def _api(document: Node, schema: Schema) -> Api:
    """Read a mapping in whichever of the two formats it has."""
    if document["servlet"]:
        return read_legacy(document, schema)
    return read_current(document, schema)


def mapping_files(path: Path) -> list[Path]:
    """Return the file at `path`, or the mapping files in that folder. Raises LoadError."""
    if not os.path.isdir(path):
        return [path]
    try:
        visible = sorted(child for child in path.iterdir() if not child.name.startswith("."))
    except OSError as error:
        raise LoadError(str(path), f"the folder cannot be read: {error.strerror}") from None
    files = [child for child in visible if child.name.lower().endswith((".json", ".json.gz"))]
    if not files:
        below = next((found.parent for child in visible for found in child.glob("*.json")), None)
        hint = f"; did you mean {below}?" if below else ""
        raise LoadError(str(path), f"the folder holds no *.json mapping files{hint}")
    return files


@lru_cache(maxsize=64)
def _read_cached(path: Path, content: Hashable, schema: Schema) -> Api:
    """Read one file. `content` is its fingerprint, so that a changed file is read again."""
    return _api(_document(path), schema)


def load_mapping(path: Path, schema: Schema) -> tuple[Api, ...]:
    """Return one API for each file, the newest version first. Raises LoadError."""
    apis = [_read_cached(file, fingerprint(file), schema) for file in mapping_files(path)]
    for first, second in combinations(apis, 2):
        if first.version != second.version:
            continue
        version = format_version(first.version) if first.version else "*"
        raise LoadError(str(path), f"{first.source} and {second.source} both have the version {version}")
    return tuple(sorted(apis, key=lambda api: api.version or (0, 0), reverse=True))


def _substitute(value: Any, replacements: dict[str, str]) -> Any:
    """Return a copy of JSON in which whole strings are replaced."""
    if isinstance(value, list):
        return [_substitute(item, replacements) for item in value]
    if isinstance(value, dict):
        return {key: _substitute(item, replacements) for key, item in value.items()}
    return replacements.get(value, value) if isinstance(value, str) else value


def _separate_id_from_rdn(value: Any, layout: Layout) -> None:
    """Make the collections of people find an `_id` by a search, since the RDN does not hold it."""
    if isinstance(value, dict):
        if value.get("dnAttribute") == layout.id_attribute:
            key = "type" if "type" in value else "strategy"
            value.update({key: "clientNaming", "dnAttribute": layout.naming_attribute})
            value["idAttribute"] = layout.id_attribute
        for item in value.values():
            _separate_id_from_rdn(item, layout)


def _only_own_classes(sub: SubResource) -> SubResource:
    """Return a collection that leaves out the entries which are not people, or not groups."""
    classes = PERSON_CLASSES if "person" in sub.type.object_classes else GROUP_CLASSES
    return sub._replace(condition=all_of([sub.condition, equal("objectClass", *classes)]))


@lru_cache(maxsize=64)
def stock_mapping(name: str, layout: Layout, schema: Schema) -> tuple[Api, ...]:
    """Return a stock mapping, with the sample's DNs and attribute names replaced by those of `layout`."""
    document = _document(fakeds_data.MAPPINGS / name)
    facts = ("people", "groups", "id_attribute", "group_class", "member_attribute")
    replacements = {}
    for fact in facts:
        replacements[str(getattr(STOCK, fact))] = str(getattr(layout, fact)).translate(_BRACES)
    document.value = _substitute(document.value, replacements)
    if layout.id_attribute != layout.naming_attribute or layout.has_mixed_names:
        _separate_id_from_rdn(document.value, layout)
    api = _api(document, schema)
    if layout.has_other_entry_types:
        api.root.sub_resources = list(map(_only_own_classes, api.root.sub_resources))
    return (api._replace(source=f"the stock mapping ({name})"),)
