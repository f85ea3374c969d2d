"""Where the data and the mapping do not meet."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from fakeds.dialects.rest2ldap.dialect import MappedDialect
from fakeds.dialects.rest2ldap.model import Api
from fakeds.dialects.rest2ldap.routing import find_route, locate, paths_to
from fakeds.directory.layout import GROUP_CLASSES, is_person
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError
from fakeds.directory.model.identity import SUPERUSER
from fakeds.directory.operations.reader import Reader
from fakeds.http.errors import HttpError
from fakeds.runtime.instance import Instance
from fakeds.tools.check.report import Problem
from fakeds.tools.remarks import mapped_apis

# These only give the tree its shape, so nobody misses them.
_CONTAINERS = frozenset(
    {
        "container",
        "country",
        "dcobject",
        "domain",
        "locality",
        "nscontainer",
        "organization",
        "organizationalunit",
    }
)


def _leads_to(reader: Reader, api: Api, path: Sequence[str], entry: Entry) -> bool:
    if any(value == path[-1] for _, value in entry.dn.naming_pairs):
        return True
    for last in path[-1], entry.dn.naming_pairs[0][1]:
        with suppress(DirectoryError, HttpError, ParseError):
            if locate(reader, find_route(reader, api, [*path[:-1], last])).entry is entry:
                return True
    return False


def _is_content(instance: Instance, entry: Entry) -> bool:
    if is_person(entry) or not GROUP_CLASSES.isdisjoint(entry.classes):
        return True
    is_shape = entry.is_subentry or not _CONTAINERS.isdisjoint(entry.classes)
    return not (is_shape or instance.directory.count_children(entry.dn))


def unseen(instance: Instance, entries: Iterable[Entry]) -> Iterator[Problem]:
    apis, reader = mapped_apis(instance), Reader(instance.directory, SUPERUSER)
    others = [dialect for dialect in instance.dialects if not isinstance(dialect, MappedDialect)]
    for entry in entries if apis else ():
        if not (
            any(_leads_to(reader, api, path, entry) for api in apis for path in paths_to(reader, api, entry))
            or any(dialect.paths_of(entry) for dialect in others)
        ) and _is_content(instance, entry):
            yield (
                "unmapped",
                entry,
                "no mapping gives it a URL; --mapping can name its parent in a dnTemplate",
            )


def is_expected(instance: Instance, entry: Entry) -> bool:
    """The stock mappings serve one level, and a tree may well keep other things deeper down."""
    layout = instance.loaded.layout
    is_deeper = any(entry.dn.parent.is_within(home) for home in (layout.people, layout.groups))
    return is_deeper and not (instance.options.mapping or is_person(entry))
