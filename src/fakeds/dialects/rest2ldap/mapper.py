"""What every kind of property can do, and the context in which it does it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from fakeds._support.hints import did_you_mean
from fakeds.crest.paging import json_order
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import Pointer, format_pointer, resolve
from fakeds.crest.query_filter import Leaf, QueryFilter
from fakeds.dialects.common.filter_translation import translate_filter
from fakeds.dialects.common.selection import Selection, select
from fakeds.dialects.rest2ldap.model import Api, ResourceType, Route
from fakeds.dialects.rest2ldap.products import Product
from fakeds.directory.model import filters
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.operations.session import Session
from fakeds.directory.operations.view import View
from fakeds.http.errors import HttpError, bad_request


class Call:
    """One request, at one place in an API."""

    __slots__ = ("api", "deleted", "depth", "expanded", "product", "route", "session", "type")

    def __init__(self, session: Session, product: Product, api: Api, route: Route) -> None:
        self.session, self.product, self.api, self.route = session, product, api, route
        self.type: ResourceType = route.sub.type
        """Of the resource at hand."""
        self.depth = 0
        """How many references lead here."""
        self.expanded = [0]
        """How many references within references the whole request has expanded."""
        self.deleted: DN | None = None
        """What the request deletes. Its answer leaves out references to that, and to all below."""

    def at(self, route: Route) -> Call:
        call = Call(self.session, self.product, self.api, route)
        call.expanded, call.deleted = self.expanded, self.deleted
        call.depth = self.depth + 1
        return call

    def refuse(self, path: Pointer, fault: str, hint: str = "") -> HttpError:
        """A 400 for something that the mapping does not allow."""
        name = format_pointer(path)
        return bad_request(f"the field '{name}' {fault}", f"{name[1:]} {fault} in {self.api.source}{hint}")

    def unknown(self, path: Pointer, known: list[str] | None = None) -> HttpError:
        return self.refuse(path, "is not known", did_you_mean(path[-1], known) if known else "")

    def matches_nothing(self, path: Pointer, cause: str, hint: str = "") -> filters.Filter:
        self.session.note(f"{format_pointer(path)[1:]} {cause}, so it matches nothing{hint}")
        return filters.FALSE


class Mapper(ABC):
    """`path` is where the property is in its resource; `rest` is what a pointer names inside it."""

    is_shown_by_default = True

    @abstractmethod
    def read(self, call: Call, view: View, selection: Selection) -> Any:
        """The JSON value, or None if there is none."""

    @abstractmethod
    def create(self, call: Call, path: Pointer, value: Any) -> Iterator[Modification]: ...

    @abstractmethod
    def update(self, call: Call, path: Pointer, view: View, value: Any) -> Iterator[Modification]: ...

    @abstractmethod
    def patch(
        self, call: Call, path: Pointer, rest: Pointer, step: PatchOperation
    ) -> Iterator[Modification]: ...

    @abstractmethod
    def test(self, call: Call, path: Pointer, rest: Pointer, leaf: Leaf) -> filters.Filter:
        """The LDAP form of one test of a query filter."""

    def order(self, call: Call, view: View, rest: Pointer) -> Any:
        """A key to sort by, or None."""
        return json_order(resolve(self.read(call, view, select([rest])), rest))

    def translate(self, call: Call, path: Pointer, condition: QueryFilter) -> filters.Filter:
        return translate_filter(condition, lambda leaf: self.test(call, path, leaf.field, leaf))
