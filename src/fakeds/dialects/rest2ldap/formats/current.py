"""The mapping format of OpenDJ 4 and later, and of Directory Services. Unknown keys are ignored."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any

from fakeds._support.hints import did_you_mean
from fakeds.crest.requests import parse_version
from fakeds.dialects.rest2ldap.formats.nodes import Node
from fakeds.dialects.rest2ldap.mapper import Mapper
from fakeds.dialects.rest2ldap.model import VARIABLE, Api, DnTemplate, Naming, ResourceType, SubResource
from fakeds.dialects.rest2ldap.properties.attributes import WRITABILITIES, JsonMapper, SimpleMapper, Storage
from fakeds.dialects.rest2ldap.properties.fixed import ConstantMapper, TypeMapper
from fakeds.dialects.rest2ldap.properties.objects import ObjectMapper
from fakeds.dialects.rest2ldap.properties.references import (
    InlineReference,
    ReferenceMapper,
    ResourceReference,
    ReverseReference,
)
from fakeds.directory.model import filters
from fakeds.directory.schema.registry import Attribute, Schema, is_attribute_name

_PROPERTY_TYPES = ("simple", "object", "reference", "reverseReference", "json", "constant", "resourceType")
STRATEGIES = ("clientDnNaming", "clientNaming", "serverNaming")
_MOST_PLACES = 300
_ACTIONS = ("modifyPassword", "resetPassword", "accountUsability")


def attribute_at(node: Node, schema: Schema, default: str | None = None) -> Attribute:
    name = node.text(default)
    if not is_attribute_name(name):
        raise node.fault(f"{name!r} is not the name of an attribute")
    return schema.attribute(name)


def filter_at(node: Node) -> filters.Filter:
    return node.parsed(filters.parse_filter) if node else filters.TRUE


def storage_at(node: Node, name: str | None, schema: Schema, is_multi_valued: bool) -> Storage:
    return Storage(
        attribute_at(node["ldapAttribute"], schema, name),
        node["isRequired"].flag(),
        is_multi_valued,
        node["writability"].choice(WRITABILITIES, "readWrite"),
        node["defaultJsonValue"].value if node["defaultJsonValue"] else node["defaultJSONValue"].value,
    )


def naming_at(node: Node, key: str, schema: Schema) -> Naming:
    strategy: Any = node[key].choice(STRATEGIES)
    naming = attribute_at(node["dnAttribute"], schema)
    identifying = naming if strategy == "clientDnNaming" else attribute_at(node["idAttribute"], schema)
    return Naming(strategy, naming, identifying)


class _Reader:
    def __init__(self, document: Node, schema: Schema) -> None:
        self._document, self._schema = document, schema
        self._nodes = dict(document["resourceTypes"].items(required=True))
        self._types = {name: ResourceType(name, ObjectMapper()) for name in self._nodes}
        self._done: set[str] = set()
        self._paths: dict[ResourceReference | ReverseReference, Node] = {}

    def read(self) -> Api:
        for name in self._nodes:
            self._define(name, ())
        root = self._root()
        self._check_paths(root)
        version = self._document["version"]
        return Api(
            PurePath(self._document.source).name,
            None if version.text("*") == "*" else version.parsed(parse_version),
            root,
            secret_fields=frozenset(
                name for each in self._types.values() for name in each.mapper.secret_fields()
            ),
        )

    def _root(self) -> ResourceType:
        name = re.sub(r"(?i)(\.json)?(\.gz)?\Z", "", PurePath(self._document.source).name)
        if name in self._types:
            return self._types[name]
        served = {
            each
            for parent in self._types.values()
            for sub in parent.sub_resources
            for each in sub.type.family()
        }
        roots = [each for each in self._types.values() if each.sub_resources and each not in served]
        roots = [each for each in roots if not each.is_abstract] or roots
        if len(roots) != 1:
            choices = " or ".join(f"{each.name}.json" for each in roots)
            remedy = (
                f"rename the file to {choices}" if roots else "no type could be one, for lack of subResources"
            )
            raise self._document["resourceTypes"].fault(
                f"no root type is named {name!r}, as the file is; {remedy}"
            )
        return roots[0]

    def _type_at(self, node: Node) -> ResourceType:
        if node.text() not in self._types:
            raise node.fault(
                f"there is no resource type {node.text()!r}{did_you_mean(node.text(), self._types)}"
            )
        return self._types[node.text()]

    def _define(self, name: str, descendants: tuple[str, ...]) -> None:
        if name in self._done:
            return
        node, defined = self._nodes[name], self._types[name]
        if node["superType"]:
            if name in descendants or len(descendants) > 50:
                raise node["superType"].fault("the type inherits from itself")
            parent = self._type_at(node["superType"])
            self._define(parent.name, (*descendants, name))
            _inherit(defined, parent)
        self._done.add(name)
        defined.is_abstract = node["isAbstract"].flag()
        defined.object_classes += node["objectClasses"].texts()
        defined.class_keys = frozenset(map(str.lower, defined.object_classes))
        defined.actions |= {each.choice(_ACTIONS).lower() for each in node["supportedActions"].elements()}
        defined.mapper.includes_all |= node["includeAllUserAttributesByDefault"].flag()
        defined.mapper.excluded |= set(map(str.lower, node["excludedDefaultUserAttributes"].texts()))
        self._fill(defined.mapper, node)
        subs = [self._sub_resource(url, each) for url, each in node["subResources"].items()]
        # The longest URL wins, and a fixed element beats a variable.
        defined.sub_resources = sorted(
            subs + defined.sub_resources,
            key=lambda sub: (-len(sub.url), sum("{" in part for part in sub.url)),
        )

    def _sub_resource(self, url: str, node: Node) -> SubResource:
        is_collection = node["type"].choice(("collection", "singleton")) == "collection"
        if not url.strip("/"):
            raise node.fault("the URL template is empty")
        if node["flattenSubtree"].flag() and not node["isReadOnly"].flag():
            raise node["flattenSubtree"].fault("a flattened collection must also have isReadOnly")
        return SubResource(
            tuple(url.strip("/").split("/")),
            node["dnTemplate"].parsed(partial(DnTemplate, is_relative=True), ""),
            self._type_at(node["resource"]),
            naming_at(node["namingStrategy"], "type", self._schema) if is_collection else None,
            node["isReadOnly"].flag(),
            node["flattenSubtree"].flag(),
            filter_at(node["baseSearchFilter"]),
            node["glueObjectClasses"].texts(),
        )

    def _fill(self, mapper: ObjectMapper, node: Node) -> ObjectMapper:
        for name, each in node["properties"].items():
            mapper.add(name, self._mapper(name, each))
        return mapper

    def _mapper(self, name: str | None, node: Node) -> Mapper:
        kind = node["type"].choice(_PROPERTY_TYPES)
        if kind == "object":
            return self._fill(ObjectMapper(), node)
        if kind == "resourceType":
            return TypeMapper()
        if kind == "constant":
            return ConstantMapper(node["value"].value)
        condition = filter_at(node["searchFilter"])
        if kind == "reverseReference":
            is_single = not node["isMultiValued"].flag(True)
            reverse = ReverseReference(_steps(node), node["propertyName"].text(), condition, is_single)
            self._paths[reverse] = node
            return reverse
        storage = storage_at(node, name, self._schema, node["isMultiValued"].flag())
        if kind == "simple":
            return SimpleMapper(storage, node["isBinary"].flag())
        if kind == "json":
            return JsonMapper(storage, node["schema"].value)
        if node["resourcePath"]:
            reference = ResourceReference(storage, condition, _steps(node))
            self._paths[reference] = node
            return reference
        base = node["baseDn"].parsed(partial(DnTemplate, is_relative=False))
        key = attribute_at(node["primaryKey"], self._schema)
        return InlineReference(storage, condition, base, key, self._mapper(key.name, node["mapper"]))

    def _check_paths(self, root: ResourceType) -> None:
        """Every `resourcePath` must name a collection from at least one place where its type is served."""
        collections = dict(_collections(root)) if self._paths else {}
        used: dict[ResourceReference | ReverseReference, list[ResourceType]] = {}
        for url, sub in collections.items():
            for mapper in (mapper for each in sub.type.family() for _, mapper in each.mapper.leaves()):
                if isinstance(mapper, ResourceReference | ReverseReference):
                    target = collections.get(_walk((*url, "{}") if sub.naming else url, mapper.path))
                    used.setdefault(mapper, []).extend([target.type] if target and target.naming else [])
        for mapper, targets in used.items():
            node = self._paths[mapper]
            if not targets:
                raise node["resourcePath"].fault(
                    "it names no collection; each .. drops one element of the URL"
                )
            if isinstance(mapper, ReverseReference):
                forward = (
                    each.mapper.properties.get(mapper.property_name) for t in targets for each in t.family()
                )
                if not any(isinstance(each, ReferenceMapper) for each in forward):
                    raise node["propertyName"].fault(f"{targets[0].name} has no reference of that name")


def _steps(node: Node) -> tuple[str, ...]:
    """An empty first step starts from the root."""
    first, *rest = node["resourcePath"].text().split("/")
    return (first, *filter(None, rest))


def _walk(url: tuple[str, ...], steps: Sequence[str]) -> tuple[str, ...]:
    for step in steps:
        url = url[:-1] if step == ".." else (*url, VARIABLE.sub("{}", step)) if step else ()
    return url


def _collections(root: ResourceType) -> Iterator[tuple[tuple[str, ...], SubResource]]:
    """Nearest the root first. Types that hold each other have no end of places."""
    places: list[tuple[ResourceType, tuple[str, ...]]] = [(root, ())]
    for parent, url in places:
        for sub in (sub for each in parent.family() for sub in each.sub_resources):
            path = (*url, *(VARIABLE.sub("{}", part) for part in sub.url))
            yield path, sub
            if len(places) < _MOST_PLACES:
                places.append((sub.type, (*path, "{}") if sub.naming else path))


def _inherit(child: ResourceType, parent: ResourceType) -> None:
    parent.subtypes.append(child)
    child.object_classes, child.actions = parent.object_classes, parent.actions
    child.sub_resources = list(parent.sub_resources)
    child.mapper.includes_all, child.mapper.excluded = parent.mapper.includes_all, parent.mapper.excluded
    for name, mapper in parent.mapper.properties.items():
        child.mapper.add(name, mapper)


def read_current(document: Node, schema: Schema) -> Api:
    return _Reader(document, schema).read()
