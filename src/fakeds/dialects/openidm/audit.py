"""`audit/{log}`: the access, activity and recon logs."""

from collections.abc import Sequence

from fakeds.crest.json_match import matches
from fakeds.dialects.openidm.api.call import Call, required
from fakeds.dialects.openidm.api.queries import unknown_query
from fakeds.dialects.openidm.api.resources import answer_query
from fakeds.dialects.openidm.work import not_found
from fakeds.http.errors import not_emulated
from fakeds.http.messages import Response

# For each log, its named queries and the fields that their parameters must equal.
_QUERIES: dict[str, dict[str, tuple[str, ...]]] = {
    "access": {},
    "activity": {"audit-by-activity-parent-action": ("parentActionId",)},
    "recon": {"audit-by-recon-id": ("reconId",), "audit-by-recon-id-situation": ("reconId", "situation")},
}


def serve(call: Call, segments: Sequence[str]) -> Response:
    if not 1 <= len(segments) <= 2:
        raise call.unknown_path()
    name, query = segments[0], call.operation.query
    if name == "sync":
        raise not_emulated("audit/sync")
    if name not in _QUERIES:
        raise not_found("audit log", name, _QUERIES)
    if call.kind not in ("read", "query"):
        raise not_emulated("writing to an audit log")
    log = getattr(call.work.memory, name)
    if len(segments) == 2:
        record = next((each for each in log if each["_id"] == segments[1]), None)
        if record is None:
            raise not_found(f"record in audit/{name} with the id", segments[1])
        return call.read(record)
    if query is None:
        return call.show({"entries": list(log)})
    if query.filter is not None:
        return answer_query(call, query, [each for each in log if matches(query.filter, each)])
    if query.id not in _QUERIES[name]:
        raise unknown_query(call.path, query, _QUERIES[name])
    wanted = {field: required(call.parameters, field) for field in _QUERIES[name][query.id]}
    return answer_query(call, query, [each for each in log if wanted.items() <= each.items()])
