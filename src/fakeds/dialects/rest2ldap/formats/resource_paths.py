"""Reading the `resourcePath` of a reference, and checking that it leads somewhere."""

from collections.abc import Iterator, Mapping, Sequence

from fakeds.dialects.rest2ldap.dn_templates import VARIABLE
from fakeds.dialects.rest2ldap.formats.nodes import Node
from fakeds.dialects.rest2ldap.model import ResourceType, SubResource
from fakeds.dialects.rest2ldap.properties.references import (
    ReferenceMapper,
    ResourceReference,
    ReverseReference,
)

PathReference = ResourceReference | ReverseReference
_Url = tuple[str, ...]
"""The elements of a URL, with `{}` for each variable."""

# Types that hold each other are served at endlessly many URLs.
_MAX_PLACES = 300


def resource_path_at(node: Node) -> tuple[str, ...]:
    """Return the steps of a property's `resourcePath`. An empty first step starts from the root."""
    first, *rest = node["resourcePath"].text().split("/")
    return (first, *filter(None, rest))


def check_resource_paths(root: ResourceType, nodes: Mapping[PathReference, Node]) -> None:
    """Raise a LoadError unless every `resourcePath` names a collection from some place that serves it."""
    if not nodes:
        return
    for reference, targets in _targets(root).items():
        node = nodes[reference]
        if not targets:
            raise node["resourcePath"].error("it names no collection; each .. drops one element of the URL")
        if not isinstance(reference, ReverseReference):
            continue
        if not any(_has_reference(target, reference.property_name) for target in targets):
            raise node["propertyName"].error(f"{targets[0].name} has no reference of that name")


def _has_reference(resource_type: ResourceType, name: str) -> bool:
    mappers = (member.mapper.properties.get(name) for member in resource_type.family())
    return any(isinstance(mapper, ReferenceMapper) for mapper in mappers)


def _targets(root: ResourceType) -> dict[PathReference, list[ResourceType]]:
    """Return, for each reference that is served, the types of the collections that its path leads to."""
    places = dict(_places(root))
    targets: dict[PathReference, list[ResourceType]] = {}
    for url, sub in places.items():
        for reference in _references_in(sub.type):
            types = targets.setdefault(reference, [])
            target = places.get(_walk(_resource_url(url, sub), reference.path))
            if target and target.naming:
                types.append(target.type)
    return targets


def _references_in(resource_type: ResourceType) -> Iterator[PathReference]:
    for member in resource_type.family():
        for _, mapper in member.mapper.leaves():
            if isinstance(mapper, ResourceReference | ReverseReference):
                yield mapper


def _resource_url(url: _Url, sub: SubResource) -> _Url:
    return (*url, "{}") if sub.naming else url


def _walk(url: _Url, steps: Sequence[str]) -> _Url:
    """Return where the steps of a `resourcePath` lead from a URL."""
    for step in steps:
        if step == "..":
            url = url[:-1]
        elif step:
            url = (*url, VARIABLE.sub("{}", step))
        else:
            url = ()
    return url


def _places(root: ResourceType) -> Iterator[tuple[_Url, SubResource]]:
    """Yield the collections and singletons with their URLs, nearest the root first."""
    parents: list[tuple[ResourceType, _Url]] = [(root, ())]
    for parent, parent_url in parents:
        for member in parent.family():
            for sub in member.sub_resources:
                url = (*parent_url, *(VARIABLE.sub("{}", element) for element in sub.url))
                yield url, sub
                if len(parents) < _MAX_PLACES:
                    parents.append((sub.type, _resource_url(url, sub)))
