"""`audit/{log}`: the access, activity and recon logs."""

from collections.abc import Iterator, Reversible, Sequence
from fnmatch import fnmatchcase

from fakeds.crest.json_match import matches
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.queries import unknown_query
from fakeds.dialects.openidm.api.requests import ApiRequest, required
from fakeds.dialects.openidm.api.resources import respond_to_query
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import not_found
from fakeds.http.errors import not_emulated
from fakeds.http.messages import Response

# For each log, its named queries, with the parameter that each field must equal.
_QUERIES: dict[str, dict[str, dict[str, str]]] = {
    "access": {},
    "activity": {"audit-by-activity-parent-action": {"parentActionId": "parentActionId"}},
    "recon": {
        "audit-by-recon-id": {"reconId": "reconId"},
        "audit-by-recon-id-situation": {"reconId": "reconId", "situation": "situation"},
        "audit-by-recon-id-type": {"reconId": "reconId", "entryType": "entryType"},
        "audit-by-mapping": {"mapping": "mappingName"},
        "get-recons": {},
    },
}
_LIKE_AS_GLOB = str.maketrans({"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[": "[[]"})


def _is_like(text: str, pattern: str) -> bool:
    """Tell whether a text matches a pattern of SQL's LIKE."""
    return fnmatchcase(text, pattern.translate(_LIKE_AS_GLOB))


def _recons(request: ApiRequest, log: Reversible[Json]) -> Iterator[Json]:
    """Yield the results of `get-recons`: a line for each run of some mappings, the newest first."""
    included = required(request.parameters, "includeMapping")
    excluded = request.parameters.get("excludeMapping")
    if excluded is None:
        excluded = required(request.parameters, "excludeMapping")
    for record in reversed(log):
        mapping = record["mapping"]
        if (
            record["entryType"] == "summary"
            and _is_like(mapping, included)
            and not _is_like(mapping, excluded)
        ):
            yield {name: record[name] for name in ("reconId", "timestamp", "mapping", "message")}


def _run_query(request: ApiRequest, log_name: str, log: Reversible[Json], query: Query) -> Response:
    if query.filter is not None:
        return respond_to_query(request, query, [record for record in log if matches(query.filter, record)])
    named_queries = _QUERIES[log_name]
    if query.id not in named_queries:
        raise unknown_query(request.path, query, named_queries)
    if query.id == "get-recons":
        return respond_to_query(request, query, _recons(request, log))
    wanted = {field: required(request.parameters, name) for field, name in named_queries[query.id].items()}
    return respond_to_query(request, query, [record for record in log if wanted.items() <= record.items()])


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Read or query an audit log, or read one of its records."""
    if not 1 <= len(segments) <= 2:
        raise request.unknown_path()
    name = segments[0]
    if name == "sync":
        raise not_emulated("audit/sync")
    if name not in _QUERIES:
        raise not_found("audit log", name, _QUERIES)
    if request.kind not in ("read", "query"):
        raise not_emulated("writing to an audit log")
    log = getattr(request.work.state, name)
    if len(segments) == 2:
        for record in log:
            if record["_id"] == segments[1]:
                return request.respond_read_only(record)
        raise not_found(f"record in audit/{name} with the id", segments[1])
    if request.operation.query is None:
        return request.respond_with_object({"entries": list(log)})
    return _run_query(request, name, log, request.operation.query)
