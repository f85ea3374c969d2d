"""Properties that are JSON objects. A resource as a whole is one."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from fakeds._support.hints import did_you_mean
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.crest.query_filter import Element, Leaf
from fakeds.dialects.common.selection import UNNAMED, Selection
from fakeds.dialects.rest2ldap.mapper import Call, Mapper
from fakeds.dialects.rest2ldap.properties.attributes import AttributeMapper, SimpleMapper, Storage
from fakeds.directory.model import filters
from fakeds.directory.model.changes import Modification
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import is_attribute_name


class ObjectMapper(Mapper):
    """Names ignore case in what a client sends, but not in `_fields`."""

    def __init__(self) -> None:
        self.properties: dict[str, Mapper] = {}
        self.includes_all = False
        """Every other user attribute is a field of its own name."""
        self.excluded: frozenset[str] = frozenset()
        self._by_lower: dict[str, tuple[str, Mapper]] = {}

    def add(self, name: str, mapper: Mapper) -> None:
        if replaced := self._by_lower.get(name.lower()):
            del self.properties[replaced[0]]
        self.properties[name] = mapper
        self._by_lower[name.lower()] = name, mapper

    def find(self, call: Call, name: str) -> Mapper | None:
        if known := self._by_lower.get(name.lower()):
            return known[1]
        if self.includes_all and name.lower() not in self.excluded and is_attribute_name(name):
            return SimpleMapper(Storage(call.session.directory.schema.attribute(name)))
        return None

    def leaves(self) -> Iterator[tuple[str, Mapper]]:
        """The properties that are not objects, at any depth."""
        for name, mapper in self.properties.items():
            if isinstance(mapper, ObjectMapper):
                yield from mapper.leaves()
            else:
                yield name, mapper

    def secret_fields(self) -> set[str]:
        stored = ((name, each) for name, each in self.leaves() if isinstance(each, AttributeMapper))
        return {name for name, mapper in stored if mapper.attribute.kind == "password"}

    def _unlisted(self, call: Call, view: View, selection: Selection) -> dict[str, Mapper]:
        names = [each.name for each in view.attributes()] if selection.is_whole else []
        unlisted = (name for name in (*names, *selection.fields) if name.lower() not in self._by_lower)
        return {name: mapper for name in unlisted if (mapper := self.find(call, name))}

    def read(self, call: Call, view: View, selection: Selection) -> Any:
        document = {}
        if selection is UNNAMED and not self.includes_all:
            for name, read in self._defaults:
                if (value := read(call, view, UNNAMED)) is not None:
                    document[name] = value
        else:
            document = self._read_selected(call, view, selection)
        return document if document or not call.product.drops_empty_objects else None

    @cached_property
    def _defaults(self) -> list[tuple[str, Callable[[Call, View, Selection], Any]]]:
        return [(name, each.read) for name, each in self.properties.items() if each.is_shown_by_default]

    def _read_selected(self, call: Call, view: View, selection: Selection) -> dict[str, Any]:
        properties = self.properties
        if self.includes_all:
            properties = properties | self._unlisted(call, view, selection)
        document = {}
        named, is_whole = selection.fields, selection.is_whole
        for name, mapper in properties.items():
            part = named.get(name) or (UNNAMED if is_whole and mapper.is_shown_by_default else None)
            if part and (value := mapper.read(call, view, part)) is not None:
                document[name] = value
        if named and not selection.is_reviewed:
            selection.is_reviewed = True
            others = (name for name in named if name not in properties and name not in ("_id", "_rev"))
            for name in islice((name for name in others if not self._is_of_a_relative(call, name)), 10):
                call.session.note(
                    f"_fields names {name[:80]}, which is no field{did_you_mean(name, properties)}"
                )
        return document

    def _is_of_a_relative(self, call: Call, name: str) -> bool:
        return any(name in each.mapper.properties for each in call.route.sub.type.family())

    def _known(self, call: Call, path: Pointer) -> Mapper:
        mapper = self.find(call, path[-1])
        if mapper is None:
            raise call.unknown(path, list(self.properties))
        return mapper

    def _parts(self, call: Call, path: Pointer, value: Any) -> list[tuple[Pointer, Mapper, Any]]:
        """The fields that are given, then those that are left out."""
        if not isinstance(value, dict | None):
            raise call.refuse(path, "takes an object")
        given = value or {}
        names: set[str] = set()
        for name, item in given.items():
            if (
                item is None
                and isinstance(each := self.find(call, name), AttributeMapper)
                and not each.is_single
            ):
                raise call.refuse((*path, name), "takes an array, not null")
            if name.lower() in names and not self.includes_all:
                raise call.refuse((*path, name), "is given twice, in different case")
            names.add(name.lower())
        missing = [
            ((*path, name), each, None) for key, (name, each) in self._by_lower.items() if key not in names
        ]
        return [
            ((*path, name), self._known(call, (*path, name)), item) for name, item in given.items()
        ] + missing

    def create(self, call: Call, path: Pointer, value: Any) -> Iterator[Modification]:
        for inner, mapper, item in self._parts(call, path, value):
            yield from mapper.create(call, inner, item)

    def update(self, call: Call, path: Pointer, view: View, value: Any) -> Iterator[Modification]:
        for inner, mapper, item in self._parts(call, path, value):
            yield from mapper.update(call, inner, view, item)

    def patch(self, call: Call, path: Pointer, rest: Pointer, step: PatchOperation) -> Iterator[Modification]:
        if rest:
            inner = (*path, rest[0])
            yield from self._known(call, inner).patch(call, inner, rest[1:], step)
        elif step.value is None:
            call.session.note(
                f"{format_pointer(path)} is an object, so {step.operation} does nothing; name its fields"
            )
        elif isinstance(step.value, dict):
            for name, item in step.value.items():
                if item is None and step.operation != "remove":
                    raise call.refuse((*path, name), f"is null, which {step.operation} does not take")
                yield from self.patch(call, path, (name,), step._replace(value=item))
        else:
            raise call.refuse(path, "takes an object")

    def order(self, call: Call, view: View, rest: Pointer) -> Any:
        mapper = self.find(call, rest[0]) if rest else None
        if mapper is None:
            call.session.note(f"{format_pointer(rest)} is no field to sort by, so it is ignored")
        return mapper.order(call, view, rest[1:]) if mapper else None

    def test(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        if not rest:
            if isinstance(leaf, Element):
                return self.translate(call, path, leaf.part)
            return call.matches_nothing(path, "is an object, and only its fields can be tested")
        inner = (*path, rest[0])
        if mapper := self.find(call, rest[0]):
            return mapper.test(call, inner, rest[1:], leaf)
        if not path and self._is_of_a_relative(call, rest[0]):
            return call.matches_nothing(inner, "is a field of a subtype only")
        hint = did_you_mean(rest[0], self.properties)
        if rest[0].startswith("!"):
            hint = "; to negate, write !(...)"
        return call.matches_nothing(inner, "is no field of this resource", hint)
