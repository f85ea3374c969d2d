"""Properties that point at other entries."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.crest.query_filter import Comparison, Element, Leaf
from fakeds.dialects.common import values
from fakeds.dialects.common.selection import UNNAMED, Selection
from fakeds.dialects.rest2ldap.mapper import Call, Mapper
from fakeds.dialects.rest2ldap.model import DnTemplate, Route
from fakeds.dialects.rest2ldap.properties.attributes import AttributeMapper, Storage
from fakeds.dialects.rest2ldap.properties.fixed import Unwritable
from fakeds.dialects.rest2ldap.routing import find_route, named_dn
from fakeds.directory.model import filters
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.cache import Table
from fakeds.http.errors import HttpError, bad_request

# `_fields=members/groups/members/...` multiplies at every step past the first.
_MOST_EXPANDED = 20_000


def resource_id(route: Route, view: View) -> str | None:
    found = view.values(route.sub.naming.id_attribute) if route.sub.naming else ()
    return found[0] if found else None


def revision(route: Route, view: View) -> str | None:
    return view.first(route.sub.revision_attribute)


def read_resource(call: Call, view: View, selection: Selection) -> dict[str, Any]:
    """The fields of a resource, as its own type maps them."""
    call.type = call.route.sub.type.of_entry(view.entry)
    return call.type.mapper.read(call, view, selection) or {}


def with_identity(route: Route, view: View, content: dict[str, Any]) -> dict[str, Any]:
    """`_id` and `_rev` come first, whatever is mapped or asked for."""
    name, current = resource_id(route, view), revision(route, view)
    document = {"_id": name, "_rev": current, **content}
    document["_id"], document["_rev"] = name, current
    return document if name and current else {key: each for key, each in document.items() if each is not None}


def _expand(call: Call, view: View, selection: Selection) -> dict[str, Any]:
    call.expanded[0] += call.depth > 1
    if call.expanded[0] > _MOST_EXPANDED:
        raise HttpError(413, f"_fields expands more than {_MOST_EXPANDED} references within references")
    return with_identity(call.route, view, read_resource(call, view, selection))


def _search(call: Call, base: DN, *conditions: filters.Filter) -> list[View]:
    if not call.session.directory.exists(base):
        return []
    return list(call.session.search(base, "sub", filters.all_of(conditions)))


def _is_presence(rest: Pointer, leaf: Leaf) -> bool:
    return not rest and isinstance(leaf, Comparison) and leaf.operator == "pr"


_ROUTES = Table[Hashable, Route]("routes of resource paths")


def _follow_path(call: Call, path: tuple[str, ...]) -> Call:
    """The collection that a `resourcePath` names, starting from the resource that has the property."""
    route = call.route
    routes = call.session.directory.cache[_ROUTES]
    name = (call.api.root, route.path, path)
    if known := routes.get(name):
        return call.at(known)
    segments = [*route.path, route.id or ""] if route.sub.naming else list(route.path)
    for step in path:
        if step == "..":
            del segments[-1:]
        else:
            segments = [*segments, step.format_map(route.variables) if "{" in step else step] if step else []
    target = find_route(call.session, call.api, segments) if segments else None
    if target is None or target.sub.naming is None or target.id is not None:
        raise bad_request(
            f"{call.api.source} has the resourcePath {'/'.join(path)}, which names no collection"
        )
    # A collection at the root is the same for every resource and every caller.
    if len(segments) == len(target.sub.url) and path[0] in ("..", ""):
        routes[name] = target
    return call.at(target)


class ReferenceMapper(AttributeMapper):
    """An attribute that holds DNs."""

    def __init__(self, storage: Storage, condition: filters.Filter) -> None:
        super().__init__(storage)
        self.condition = condition

    @abstractmethod
    def _target(self, call: Call) -> tuple[Call, DN, Mapper]:
        """The context of the entries that are pointed at, where to look for them, and their mapper."""

    def _views(self, call: Call, view: View) -> Iterator[View]:
        session, attribute = call.session, self.attribute
        for value in view.values(attribute):
            key = attribute.key_of(value)
            entry = session.directory.tree.get(key) if isinstance(key, str) else None
            if entry and call.deleted and entry.dn.is_within(call.deleted):
                continue
            if target := session.visible(entry, self.condition):
                yield target
            else:
                cause = "is hidden or filtered out" if entry else "does not exist"
                session.note(f"{attribute.name} names {shorten(value)}, which {cause}, so it is left out")

    def _only(self, call: Call, path: Pointer, key: Attribute, value: str) -> str:
        _, base, _ = self._target(call)
        found = _search(call, base, self.condition, filters.equal(key.name, value))
        if len(found) != 1:
            message = f"the field '{format_pointer(path)}' refers to '{shorten(value)}', which "
            message += "is ambiguous" if found else "does not exist"
            raise bad_request(message, f"{message}: {len(found)} entries under {base} have that {key.name}")
        return found[0].entry.dn.text

    def test(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        if _is_presence(rest, leaf) and call.product.reference_presence:
            return filters.Present(self.attribute.name)
        inner, base, mapper = self._target(call)
        found = _search(call, base, self.condition, mapper.test(inner, path, rest, leaf))
        return filters.equal(self.attribute.name, *(view.entry.dn.text for view in found))


class InlineReference(ReferenceMapper):
    """The form with `baseDn`, `primaryKey` and a `mapper` of its own."""

    def __init__(
        self, storage: Storage, condition: filters.Filter, base: DnTemplate, key: Attribute, mapper: Mapper
    ) -> None:
        super().__init__(storage, condition)
        self.base, self.key, self.mapper = base, key, mapper

    def _target(self, call: Call) -> tuple[Call, DN, Mapper]:
        # The first `..` leads from a resource to its collection.
        route = call.route
        return call, self.base.resolve(route.base, route.variables, int(bool(route.sub.naming))), self.mapper

    def read(self, call: Call, view: View, selection: Selection) -> Any:
        items = (self.mapper.read(call, target, selection) for target in self._views(call, view))
        return self._shape(call, [item for item in items if item is not None])

    def _encode(self, call: Call, path: Pointer, item: Any) -> str:
        given = self.mapper.create(call, path, item)
        keys = [value for _, name, each in given if name == self.key.name for value in each]
        if len(keys) != 1:
            raise call.refuse(path, f"needs one value for {self.key.name} to tell what it refers to")
        return self._only(call, path, self.key, keys[0])


class ResourceReference(ReferenceMapper):
    """The form with `resourcePath`: the target is a resource of the same API."""

    def __init__(self, storage: Storage, condition: filters.Filter, path: tuple[str, ...]) -> None:
        super().__init__(storage, condition)
        self.path = path

    def _target(self, call: Call) -> tuple[Call, DN, Mapper]:
        inner = _follow_path(call, self.path)
        return inner, inner.route.base, inner.type.mapper

    def read(self, call: Call, view: View, selection: Selection) -> Any:
        targets = list(self._views(call, view))
        if not targets:
            return None
        inner = _follow_path(call, self.path)
        if selection is not UNNAMED:
            items = [_expand(inner, target, selection) for target in targets]
        elif self.is_single:
            items = [with_identity(inner.route, target, {}) for target in targets]
        else:
            items = [{"_id": resource_id(inner.route, target)} for target in targets]
        return self._shape(call, [item for item in items if item.get("_id") is not None])

    def _encode(self, call: Call, path: Pointer, item: Any) -> str:
        if not isinstance(item, dict) or item.get("_id") in (None, ""):
            raise call.refuse(path, 'takes references like {"_id": "bjensen"}')
        route = _follow_path(call, self.path).route._replace(id=values.as_text(item["_id"]))
        dn = named_dn(route)
        if dn and (found := call.session.visible(call.session.directory.get(dn), self.condition)):
            return found.entry.dn.text
        # A reference can be read to an entry deeper down, so it can be written back too.
        assert route.sub.naming
        return self._only(call, path, route.sub.naming.id_attribute, route.id or "")


class ReverseReference(Unwritable):
    """The resources whose reference points here. Shown only when it is named."""

    is_shown_by_default = False

    def __init__(self, path: tuple[str, ...], name: str, condition: filters.Filter, is_single: bool) -> None:
        self.path, self.property_name, self.condition, self.is_single = path, name, condition, is_single

    def _source(self, call: Call) -> tuple[Call, Attribute]:
        inner = _follow_path(call, self.path)
        for each in inner.type.family():
            if isinstance(forward := each.mapper.find(inner, self.property_name), ReferenceMapper):
                return inner, forward.attribute
        raise bad_request(
            f"{call.api.source} has the propertyName {self.property_name}, which is no reference"
        )

    def update(self, call: Call, path: Pointer, view: View, value: Any) -> Iterator[Modification]:
        def ids(items: Any) -> set[str]:
            return {str(item.get("_id") if isinstance(item, dict) else item) for item in items}

        given = value if isinstance(value, list) else [value]
        is_as_read = value and ids(given) == ids(self._referrers(call, view, Selection()))
        return super().update(call, path, view, None if is_as_read else value)

    def _referrers(self, call: Call, view: View, selection: Selection) -> list[dict[str, Any]]:
        inner, attribute = self._source(call)
        found = _search(
            call, inner.route.base, self.condition, filters.equal(attribute.name, view.entry.dn.text)
        )
        return [_expand(inner, each, selection) for each in found]

    def read(self, call: Call, view: View, selection: Selection) -> Any:
        items = self._referrers(call, view, selection)
        return items[0] if self.is_single and len(items) == 1 else items or None

    def test(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        inner, attribute = self._source(call)
        wanted: filters.Filter = filters.Present(attribute.name)
        if isinstance(leaf, Element) or not _is_presence(rest, leaf):
            wanted = inner.type.mapper.test(inner, path, rest, leaf)
        found = _search(call, inner.route.base, self.condition, wanted)
        return filters.equal("entryDN", *(value for view in found for value in view.values(attribute)))
