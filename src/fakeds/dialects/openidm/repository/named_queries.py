"""The stock named queries of the OrientDB and JDBC repositories, as query filters."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fakeds.crest.paging import SortKey
from fakeds.crest.pointers import Pointer
from fakeds.crest.query_filter import ALWAYS, Comparison, Junction, Negation, QueryFilter
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.requests import required
from fakeds.dialects.openidm.storage.store import USERS
from fakeds.http.errors import bad_request, not_emulated

Parameters = Mapping[str, Any]
Builder = Callable[[Parameters], QueryFilter]

_COUNT = "-count"
_USER_LISTS = ("get-managed-users", "get-managed-users-filtered")
_LISTED_FIELDS = ("userName", "givenName", "sn", "mail", "accountStatus")
_NOT_EMULATED = {
    "get-notifications-for-user": "notifications",
    "find-relationships-for-resource": "relationships",
    "query-cluster-instances": "clusters",
    "query-cluster-failed-instances": "clusters",
    "query-cluster-events": "clusters",
}


def _field(parameters: Parameters, name: str) -> Pointer:
    return tuple(required(parameters, name).strip("/").split("/"))


def _equal(**parameter_of: str) -> Builder:
    """Return the builder of a query in which each of these fields equals a parameter."""

    def build(parameters: Parameters) -> QueryFilter:
        wanted = {field: required(parameters, name) for field, name in parameter_of.items()}
        return Junction("and", tuple(Comparison((field,), "eq", value) for field, value in wanted.items()))

    return build


def _field_value(parameters: Parameters) -> QueryFilter:
    return Comparison(_field(parameters, "field"), "eq", required(parameters, "value"))


def _active_user(parameters: Parameters) -> QueryFilter:
    is_named = Comparison(("userName",), "eq", required(parameters, "username"))
    return Junction("and", (is_named, Negation(Comparison(("accountStatus",), "eq", "inactive"))))


def _due_tasks(parameters: Parameters) -> QueryFilter:
    is_due = Comparison(_field(parameters, "property"), "lt", required(parameters, "condition.before"))
    is_done = Comparison(_field(parameters, "taskState.completed"), "pr")
    return Junction("and", (is_due, Negation(is_done)))


def _prefixes(parameters: Parameters) -> QueryFilter:
    """Return the filter of a user list. Each parameter must be there, and an empty one takes any text."""
    for name in _LISTED_FIELDS:
        if parameters.get(name) != "":
            required(parameters, name)
    return Junction("and", tuple(Comparison((name,), "sw", parameters[name]) for name in _LISTED_FIELDS))


_BUILDERS: dict[str, Builder] = {
    ALL_IDS: _equal(),
    "query-all": _equal(),
    "for-userName": _equal(userName="uid"),
    "get-by-field-value": _field_value,
    "get-users-of-direct-role": _equal(roles="role"),
    "get-managed-users": _equal(),
    "get-managed-users-filtered": _prefixes,
    "find-by-id": _equal(_id="id"),
    "credential-query": _active_user,
    "credential-internaluser-query": _equal(_id="username"),
    "for-internalcredentials": _equal(_id="uid"),
    "links-for-firstId": _equal(firstId="firstId", linkType="linkType"),
    "links-for-secondId": _equal(secondId="secondId", linkType="linkType"),
    "links-for-linkType": _equal(linkType="linkType"),
    "scan-tasks": _due_tasks,
}
# A user's roles may be one string with commas; effectiveRoles is always a list.
_USER_BUILDERS = {**_BUILDERS, "get-users-of-direct-role": _equal(effectiveRoles="role")}
_COUNTED = (
    *(ALL_IDS, "query-all", "for-userName", "get-by-field-value", *_USER_LISTS),
    *("links-for-firstId", "links-for-secondId", "links-for-linkType", "scan-tasks"),
)
_COUNT_QUERIES = {name + _COUNT: name for name in _COUNTED}


def is_count(query: Query) -> bool:
    """Tell whether a query asks for the number of matches, in place of the matches."""
    return query.id in _COUNT_QUERIES


def condition_of(path: str, query: Query, parameters: Parameters) -> QueryFilter:
    """Return the filter that a query on a collection stands for, or raise an HttpError."""
    if query.id is None:
        return ALWAYS if query.filter is None else query.filter
    if subject := _NOT_EMULATED.get(query.id.removesuffix(_COUNT)):
        raise not_emulated(f"{subject}, which the query {query.id} is for")
    builders = _USER_BUILDERS if path == USERS else _BUILDERS
    build = builders.get(_COUNT_QUERIES.get(query.id, query.id))
    if build is None:
        raise unknown_query(path, query, builders)
    return build(parameters)


def order_of(query: Query, parameters: Parameters) -> Sequence[SortKey]:
    """Return a query's sort keys. The user lists have parameters of their own for that."""
    if query.id not in _USER_LISTS:
        return query.sort_keys
    field = _field(parameters, "orderBy")
    direction = required(parameters, "orderByDir").lower()
    if direction not in ("asc", "desc"):
        raise bad_request("the parameter orderByDir must be asc or desc")
    return [SortKey(field, is_descending=direction == "desc")]
