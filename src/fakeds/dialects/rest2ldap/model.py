"""A mapping once it is read: types, and where their resources live. It never changes afterwards."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from fakeds.crest.requests import Version
from fakeds.directory.model.dn import DN, ROOT, escape
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import TRUE, Filter
from fakeds.directory.model.urls import Scope
from fakeds.directory.schema.registry import Attribute

if TYPE_CHECKING:
    from fakeds.dialects.rest2ldap.properties.objects import ObjectMapper

VARIABLE = re.compile(r"\{([^{}]+)\}")


class DnTemplate:
    """A DN with `{variables}`, in which each final `..` goes up one level from where it is used."""

    def __init__(self, text: str, *, is_relative: bool) -> None:
        """Raises ParseError."""
        pieces = text.split(",")
        self._levels_up = 0
        while pieces and pieces[-1].strip() == "..":
            pieces.pop()
            self._levels_up += 1
        self._text, self._is_relative = ",".join(pieces), is_relative or self._levels_up > 0
        self.variables = VARIABLE.findall(self._text)
        self._fixed = DN(VARIABLE.sub("x", self._text))

    def resolve(self, start: DN, variables: Mapping[str, str], levels_done: int = 0) -> DN:
        dn = self._fixed
        if self.variables:
            dn = DN(VARIABLE.sub(lambda match: escape(variables.get(match[1], match[0])), self._text))
        if not self._is_relative:
            return dn
        for _ in range(self._levels_up - levels_done):
            start = start.parent
        return start.below(dn)

    def match(self, start: DN, dn: DN) -> dict[str, str]:
        """The values that `dn` suggests for the variables that are whole RDN values."""
        if not self.variables:
            return {}
        pairs = zip(reversed(self.resolve(start, {}).rdns), reversed(dn.rdns), strict=False)
        found = ((VARIABLE.fullmatch(own.pairs[0][1]), other.pairs[0][1]) for own, other in pairs)
        return {variable[1]: value for variable, value in found if variable}


class Naming(NamedTuple):
    strategy: Literal["clientDnNaming", "clientNaming", "serverNaming"]
    dn_attribute: Attribute
    id_attribute: Attribute


class SubResource(NamedTuple):
    url: tuple[str, ...]
    """Path elements, which may be `{variables}`."""
    dn: DnTemplate
    type: ResourceType
    naming: Naming | None
    """None for a singleton."""
    is_read_only: bool = False
    is_flat: bool = False
    condition: Filter = TRUE
    glue_classes: tuple[str, ...] = ()
    deletes_subtree: bool = False
    revision_attribute: str = "etag"
    added: Mapping[str, tuple[str, ...]] = {}
    """Attributes that every new entry gets."""


class ResourceType:
    def __init__(self, name: str, mapper: ObjectMapper) -> None:
        self.name, self.mapper = name, mapper
        self.is_abstract = False
        self.subtypes: list[ResourceType] = []
        self.object_classes: tuple[str, ...] = ()
        self.class_keys: frozenset[str] = frozenset()
        self.actions: frozenset[str] = frozenset()
        """In lower case."""
        self.sub_resources: list[SubResource] = []

    def family(self) -> Iterator[ResourceType]:
        """This type and all that derive from it."""
        yield self
        for subtype in self.subtypes:
            yield from subtype.family()

    def of_entry(self, entry: Entry) -> ResourceType:
        """The most derived type whose object classes the entry has."""
        for subtype in self.subtypes:
            if subtype.class_keys <= entry.classes:
                return subtype.of_entry(entry)
        return self


class Login(NamedTuple):
    """Where the older mapping format says to look for users."""

    base: DN = ROOT
    scope: Scope = "sub"
    template: str = "(uid=%s)"
    user_header: str = "X-OpenIDM-Username"
    password_header: str = "X-OpenIDM-Password"


class Api(NamedTuple):
    source: str
    """The file's name, for messages."""
    version: Version | None
    """None serves any version."""
    root: ResourceType
    login: Login = Login()
    is_legacy: bool = False
    """Read from the format of OpenDJ 3."""
    secret_fields: frozenset[str] = frozenset()
    """The names of the fields that hold passwords."""


class Route(NamedTuple):
    """A collection, one of its resources, or a singleton, with its templates filled in."""

    sub: SubResource
    base: DN
    """The collection's DN, or the singleton's own."""
    path: tuple[str, ...]
    """The decoded path of the collection or singleton."""
    variables: Mapping[str, str]
    id: str | None = None
