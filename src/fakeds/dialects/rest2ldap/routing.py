"""From a path to the place in the directory that it names."""

from collections.abc import Iterator, Mapping, Sequence

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.dialects.rest2ldap.model import VARIABLE, Api, ResourceType, Route, SubResource
from fakeds.directory.model import filters
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.view import View
from fakeds.http.errors import HttpError, bad_request


def _bind(sub: SubResource, segments: Sequence[str]) -> dict[str, str] | None:
    """The values of the URL template's variables, if the path starts with it."""
    if len(segments) < len(sub.url):
        return None
    bound = {}
    for expected, segment in zip(sub.url, segments, strict=False):
        if expected.startswith("{") and (variable := VARIABLE.fullmatch(expected)):
            bound[variable[1]] = segment
        elif expected != segment:
            return None
    return bound


def named_dn(route: Route) -> DN | None:
    """The DN of the route's resource, where it can be told without a search."""
    naming = route.sub.naming
    if naming is None:
        return route.base
    if route.id is not None and naming.strategy == "clientDnNaming":
        return route.base.child(naming.dn_attribute.name, route.id)
    return None


def locate(reader: Reader, route: Route) -> View:
    """The entry of a resource or singleton."""
    if (dn := named_dn(route)) is not None:
        return reader.read(dn)
    assert route.sub.naming
    name, wanted = route.sub.naming.id_attribute.name, route.id or ""
    found = list(reader.search(route.base, "one", filters.equal(name, wanted)))
    if len(found) == 1:
        return found[0]
    if found:
        raise DirectoryError(
            Result.UNEXPECTED_RESULTS, f"{len(found)} entries have the {name} {shorten(wanted)!r}"
        )
    why = f"no entry directly under {route.base} has the {name} {shorten(wanted)!r}"
    raise DirectoryError(Result.NO_RESULTS, "the search found nothing", why)


def _not_found(api: Api, parent: ResourceType, rest: Sequence[str]) -> HttpError:
    known = ["/".join(sub.url) for sub in parent.sub_resources]
    hint = did_you_mean(rest[0], known) or (f"; it has {', '.join(known)}" if known else "")
    path = shorten("/".join(rest))
    return HttpError(404, f"there is no resource '{path}'", f"{api.source} maps nothing at {path}{hint}")


def find_route(reader: Reader, api: Api, segments: Sequence[str], *, to_write: bool = False) -> Route:
    """`segments` must not be empty. What lies below a read-only collection is read-only too."""
    parent, start, done = api.root, ROOT, 0
    variables: Mapping[str, str] = {}
    while True:
        rest = segments[done:]
        for sub in parent.sub_resources:
            if (bound := _bind(sub, rest)) is not None:
                break
        else:
            raise _not_found(api, parent, rest)
        variables, done = {**variables, **bound}, done + len(sub.url)
        resource_id = segments[done] if sub.naming and done < len(segments) else None
        route = Route(sub, sub.dn.resolve(start, variables), tuple(segments[:done]), variables, resource_id)
        done += resource_id is not None
        if to_write and sub.is_read_only:
            raise bad_request(f"{shorten('/'.join(route.path))} is read-only in {api.source}")
        if done == len(segments):
            return route
        parent, dn = sub.type, named_dn(route)
        if dn is not None and not any(each.sub_resources for each in parent.family()):
            raise _not_found(api, parent, segments[done:])
        if dn is None or parent.subtypes:
            entry = locate(reader, route).entry
            parent, dn = parent.of_entry(entry), entry.dn
        start = dn


def find_new_route(reader: Reader, api: Api, segments: Sequence[str]) -> Route:
    """For a create by PUT: the last element is the new id, and the rest must be a collection."""
    route = find_route(reader, api, segments[:-1], to_write=True) if segments[:-1] else None
    if route is None or route.sub.naming is None or route.id is not None:
        message = f"'{shorten('/'.join(segments))}' is in no collection, so a PUT cannot create it"
        raise bad_request(f"{message}; to update a singleton, send If-Match")
    return route._replace(id=segments[-1])


def top_routes(api: Api) -> Iterator[Route]:
    """The collections and singletons at the root whose URLs have no variables."""
    for sub in api.root.sub_resources:
        if not any(VARIABLE.fullmatch(element) for element in sub.url):
            yield Route(sub, sub.dn.resolve(ROOT, {}), sub.url, {})


def _paths_below(
    reader: Reader, parent: ResourceType, start: DN, path: tuple[str, ...], entry: Entry
) -> Iterator[tuple[str, ...]]:
    for sub in parent.sub_resources:
        variables = sub.dn.match(start, entry.dn)
        base = sub.dn.resolve(start, variables)
        url = (*path, *(VARIABLE.sub(lambda found: variables.get(found[1], "-"), part) for part in sub.url))  # noqa: B023
        depth = len(entry.dn.rdns) - len(base.rdns) - bool(sub.naming)
        holder = reader.directory.tree.get(entry.dn.key.split(",", depth)[-1]) if depth >= 0 else None
        if holder is None or not entry.dn.is_within(base) or len(url) > MAX_NESTING:
            continue
        if sub.naming:
            ids = reader.view(holder).values(sub.naming.id_attribute)
            if not ids:
                continue
            url = (*url, ids[0])
        if holder is entry:
            yield url
        elif holder.dn != start:
            yield from _paths_below(reader, sub.type.of_entry(holder), holder.dn, url, entry)


def paths_to(reader: Reader, api: Api, entry: Entry) -> Iterator[tuple[str, ...]]:
    """The decoded paths that lead to an entry."""
    return _paths_below(reader, api.root, ROOT, (), entry)
