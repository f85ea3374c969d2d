"""Every URL at which a mapping serves a collection or a singleton."""

import posixpath
import re
from collections import deque
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fakeds.dialects.rest2ldap.dn_templates import VARIABLE
from fakeds.dialects.rest2ldap.model import ResourceType, SubResource
from fakeds.http.messages import encode_segment

# Types that all hold each other have more URLs than can be listed. The shortest are kept.
_MAX_PLACES = 500


class Place(NamedTuple):
    """A collection or a singleton at one URL."""

    url: str
    """Percent-encoded, with `{variables}` of distinct names."""
    sub: SubResource
    above: tuple[SubResource, ...] = ()

    @property
    def words(self) -> str:
        """The fixed elements of the URL, as one name."""
        return identifier(VARIABLE.sub("", self.url))

    def resource_url(self, variable: str = "id") -> str:
        """Return the URL of the singleton, or of one resource of the collection."""
        return _with_variable(self.url, variable) if self.sub.naming else self.url

    def follow(self, steps: Sequence[str]) -> str:
        """Return the shape of the URL that a `resourcePath` leads to from here."""
        elements = (step if VARIABLE.fullmatch(step) else encode_segment(step) or "/" for step in steps)
        return shape(posixpath.normpath(posixpath.join(self.resource_url(), *elements)))


def shape(url: str) -> str:
    """Return a URL without the names of its variables."""
    return VARIABLE.sub("{}", url)


def identifier(text: str) -> str:
    """Return text as one name: `read-only users` gives ReadOnlyUsers."""
    return "".join(word[0].upper() + word[1:] for word in re.findall("[A-Za-z0-9]+", text))


def unique(name: str, taken: Collection[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    found = name
    number = 1
    while found in taken:
        number += 1
        found = f"{name}{number}"
    return found


def _with_variable(url: str, name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", name)
    return f"{url}/{{{unique(name, VARIABLE.findall(url))}}}"


def _url(start: str, sub: SubResource) -> str:
    for element in sub.url:
        variable = VARIABLE.fullmatch(element)
        start = _with_variable(start, variable[1]) if variable else f"{start}/{encode_segment(element)}"
    return start


def short_name(resource_type: ResourceType) -> str:
    """Return a type's name as an identifier: `frapi:opendj:rest2ldap:posixUser:1.0` gives PosixUser."""
    named = [part for part in resource_type.name.split(":") if re.match("[A-Za-z]", part)]
    return identifier(named[-1]) if named else "Resource"


def find_places(root: ResourceType) -> list[Place]:
    """Return the places of an API. A sub-resource that can hold itself is listed once on each way down."""
    places: dict[str, Place] = {}
    waiting = deque(Place(_url("", sub), sub) for sub in root.sub_resources)
    while waiting and len(places) < _MAX_PLACES:
        place = waiting.popleft()
        if places.setdefault(shape(place.url), place) is not place:
            continue
        name = short_name(place.sub.type)
        above = (*place.above, place.sub)
        start = place.resource_url(f"{name[0].lower()}{name[1:]}Id")
        for member in place.sub.type.family():
            for sub in member.sub_resources:
                if not any(sub is ancestor for ancestor in above):
                    waiting.append(Place(_url(start, sub), sub, above))
    return list(places.values())
