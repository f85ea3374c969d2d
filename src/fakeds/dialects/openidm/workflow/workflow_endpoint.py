"""`workflow/...`: process definitions, their instances, and the open tasks."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.openidm.api.logins import roles_of
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.requests import ApiRequest
from fakeds.dialects.openidm.api.resources import location, respond_to_query
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, not_found
from fakeds.dialects.openidm.workflow.processes import DEFINITIONS, Definition
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Response

Test = Callable[[Json, str], bool]
"""Tells whether a record matches the value of a `filtered-query` parameter."""

_FIRST_ID = 101
_EDITABLE = ("assignee", "description", "name", "owner")


def is_offered(task: Json, groups: Collection[Any]) -> bool:
    """Tell whether a task has no assignee, and is waiting for one of these groups."""
    offered = DEFINITIONS[task["processDefinitionId"]].groups
    return task["assignee"] is None and any(group in groups for group in offered)


def _field_test(field: str) -> Test:
    return lambda record, value: record[field] == value


def _field_tests(*fields: str, **aliases: str) -> dict[str, Test]:
    """Return filters that compare one field each. An alias is a filter with another name than its field."""
    tests = {field: _field_test(field) for field in fields}
    for name, field in aliases.items():
        tests[name] = _field_test(field)
    return tests


_PROCESS_TESTS: dict[str, Test] = {
    **_field_tests("processDefinitionId", "processInstanceId"),
    "processDefinitionKey": lambda record, value: DEFINITIONS[record["processDefinitionId"]].key == value,
}


def _variable_test(work: UnitOfWork, name: str) -> Test:
    def test(record: Json, value: str) -> bool:
        held = work.state.processes[record["processInstanceId"]]["variables"].get(name)
        if held is None:
            return False
        text = held if isinstance(held, str) else dump_json(held).decode()
        return text == value

    return test


def _list(request: ApiRequest, records: Iterable[Json], tests: Mapping[str, Test]) -> Response:
    """Respond to `query-all-ids`, or to a `filtered-query` whose parameters name these tests."""
    query = request.operation.query
    if query is None:
        if request.kind == "read":
            raise bad_request(f"{request.path} is a collection: add _queryId={ALL_IDS}")
        raise request.unsupported()
    if query.id not in (ALL_IDS, "filtered-query", "filteredQuery"):
        raise unknown_query(request.path, query, (ALL_IDS, "filtered-query"))
    if query.id == ALL_IDS:
        return respond_to_query(request, query, records)
    for name, value in request.parameters.items():
        test = tests.get(name)
        if name.startswith("var-") and "processInstanceId" in tests:
            test = _variable_test(request.work, name.removeprefix("var-"))
        if test:
            records = [record for record in records if test(record, value)]
        else:
            request.work.note(
                f"{shorten(name)} is no filter here, so it is ignored{did_you_mean(name, tests)}"
            )
    return respond_to_query(request, query, records)


def _definition(id: Any) -> Definition:
    if str(id) not in DEFINITIONS:
        raise not_found("process definition", str(id), DEFINITIONS)
    return DEFINITIONS[id]


def _serve_definitions(request: ApiRequest, segments: Sequence[str]) -> Response:
    if not segments:
        records = [definition.to_json() for definition in DEFINITIONS.values()]
        return _list(request, records, _field_tests("key", "name", "category"))
    definition = _definition(segments[0])
    match segments[1:]:
        case []:
            return request.respond_read_only(definition.to_json())
        case ["taskdefinition"]:
            return _list(request, [definition.task_to_json()], {})
        case ["taskdefinition", definition.task_key]:
            return request.respond_read_only(definition.task_to_json())
    raise request.unknown_path()


def _pop_definition(variables: Json) -> Definition:
    """Return the definition that the variables choose, and remove the fields that choose it."""
    id = variables.pop("_processDefinitionId", None)
    key = variables.pop("_key", None)
    if id is not None and key is None:
        return _definition(id)
    if key is None:
        key = variables.pop("key", None)
    if key is None:
        raise HttpError(500, "the body names no process: it needs _key or _processDefinitionId")
    by_key = {definition.key: definition for definition in DEFINITIONS.values()}
    if str(key) not in by_key:
        raise not_found("process definition with the key", str(key), by_key)
    return by_key[key]


def _task_id(process_id: str) -> str:
    return str(int(process_id) + 1)


def _start(request: ApiRequest) -> Response:
    work = request.work
    variables = dict(request.body)
    definition = _pop_definition(variables)
    business_key = variables.pop("_businessKey", None)
    if not isinstance(business_key, str | None):
        raise bad_request("_businessKey must be a string")
    id = str(_FIRST_ID + 2 * len(work.state.processes))  # A process and its task take a number each.
    task_id = _task_id(id)
    shared = {"processInstanceId": id, "processDefinitionId": definition.id}
    head = {"_id": id, **shared, "businessKey": business_key}
    work.state.processes[id] = {
        **head,
        "startUserId": work.user.name,
        "startTime": work.timestamp,
        "startActivityId": "start",
        **dict.fromkeys(("endTime", "endActivityId", "deleteReason")),
        "variables": variables,
    }
    work.state.tasks[task_id] = {
        "_id": task_id,
        "name": definition.task_name,
        "taskDefinitionKey": definition.task_key,
        **shared,
        "createTime": work.timestamp,
        "priority": 50,
        "assignee": definition.assignee,
        "owner": None,
        "description": None,
    }
    place = location(request, f"workflow/processinstance/{id}")
    return request.respond_with_object({**head, "status": "suspended"}, 201, [place])


def _end(work: UnitOfWork, process: Json, **ending: str) -> None:
    work.state.processes[process["_id"]] = {**process, "endTime": work.timestamp, **ending}
    del work.state.tasks[_task_id(process["_id"])]


def _process_to_json(process: Json) -> Json:
    return {name: value for name, value in process.items() if name != "variables"}


def _serve_processes(request: ApiRequest, id: str | None) -> Response:
    processes = request.work.state.processes
    if id is None:
        if request.kind == "create" and not request.operation.is_put:
            return _start(request)
        tests = _PROCESS_TESTS | _field_tests(
            "businessKey", "startUserId", processInstanceBusinessKey="businessKey"
        )
        running = [_process_to_json(process) for process in processes.values() if not process["endTime"]]
        return _list(request, running, tests)
    if id not in processes:
        raise not_found("process instance", id)
    process = processes[id]
    if request.kind != "delete":
        return request.respond_read_only(_process_to_json(process))
    if process["endTime"]:
        raise HttpError(404, f"the process instance {id} has ended")
    _end(request.work, process, deleteReason="Deleted by Openidm")
    return request.respond_with_object(_process_to_json(process))


def _task_tests(work: UnitOfWork) -> dict[str, Test]:
    return {
        **_PROCESS_TESTS,
        **_field_tests("assignee", "owner", taskId="_id", taskName="name"),
        "taskCandidateGroup": lambda task, value: is_offered(task, [*map(str.strip, value.split(","))]),
        "taskCandidateUser": lambda task, value: is_offered(task, roles_of(work, value)),
    }


def _edit(work: UnitOfWork, task: Json, changes: Json) -> None:
    for name, value in changes.items():
        if not isinstance(value, str | None):
            raise bad_request(f"the {name} of a task must be a string or null")
    work.state.tasks[task["_id"]] = {**task, **changes}


def _claim(work: UnitOfWork, task: Json, body: Json) -> None:
    if "userId" not in body:
        raise bad_request("a claim needs a userId in its body")
    claimant = body["userId"]
    if claimant is not None and task["assignee"] not in (None, claimant):
        raise HttpError(500, f"the task {task['_id']} is assigned to {shorten(task['assignee'])} already")
    _edit(work, task, {"assignee": claimant})


def _serve_tasks(request: ApiRequest, id: str | None) -> Response:
    work = request.work
    if id is None:
        return _list(request, work.state.tasks.values(), _task_tests(work))
    if id not in work.state.tasks:
        raise not_found("open task", id)
    task = work.state.tasks[id]
    process = work.state.processes[task["processInstanceId"]]
    if request.kind == "read":
        return request.respond_with_object({**task, "variables": process["variables"]})
    if request.kind == "update":
        _edit(work, task, {name: request.body[name] for name in _EDITABLE if name in request.body})
        return request.respond_with_object({"_id": id, "Task updated": id})
    action = request.action("claim", "complete")
    if action == "claim":
        _claim(work, task, request.body)
    else:
        variables = {**process["variables"], **request.body}
        DEFINITIONS[task["processDefinitionId"]].complete(work, variables, process["startUserId"])
        _end(work, process, endActivityId="end")
    return request.respond({"Task action performed": action})


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle process definitions, process instances and tasks."""
    match segments:
        case ["processdefinition", *rest]:
            return _serve_definitions(request, rest)
        case ["processinstance"]:
            return _serve_processes(request, id=None)
        case ["processinstance", id]:
            return _serve_processes(request, id)
        case ["taskinstance"]:
            return _serve_tasks(request, id=None)
        case ["taskinstance", id]:
            return _serve_tasks(request, id)
    raise request.unknown_path()
