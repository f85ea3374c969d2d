"""`workflow/...`: process definitions, their instances, and the open tasks."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.dialects.openidm.api.call import Call
from fakeds.dialects.openidm.api.logins import roles_of
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.resources import answer_query, location
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.work import Work, not_found
from fakeds.dialects.openidm.workflow.processes import DEFINITIONS, Definition
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Response

Test = Callable[[Json, str], bool]

_FIRST_ID = 101
_EDITABLE = ("assignee", "description", "name", "owner")


def is_offered(task: Json, groups: Collection[Any]) -> bool:
    """Whether a task that has no assignee is waiting for one of these groups."""
    offered = DEFINITIONS[task["processDefinitionId"]].groups
    return task["assignee"] is None and any(group in groups for group in offered)


def _equal(*same: str, **fields: str) -> dict[str, Test]:
    """Filters that each compare one field."""

    def test(field: str) -> Test:
        return lambda record, value: record[field] == value

    return {name: test(field) for name, field in ({name: name for name in same} | fields).items()}


_OF_PROCESS: dict[str, Test] = {
    **_equal("processDefinitionId", "processInstanceId"),
    "processDefinitionKey": lambda record, value: DEFINITIONS[record["processDefinitionId"]].key == value,
}


def _variable_test(work: Work, name: str) -> Test:
    def test(record: Json, value: str) -> bool:
        held = work.memory.processes[record["processInstanceId"]]["variables"].get(name)
        return held is not None and (held if isinstance(held, str) else dump_json(held).decode()) == value

    return test


def _list(call: Call, records: Iterable[Json], tests: Mapping[str, Test]) -> Response:
    query = call.operation.query
    if query is None:
        if call.kind == "read":
            raise bad_request(f"{call.path} is a collection: add _queryId={ALL_IDS}")
        raise call.unsupported()
    if query.id not in (ALL_IDS, "filtered-query", "filteredQuery"):
        raise unknown_query(call.path, query, (ALL_IDS, "filtered-query"))
    for name, value in call.parameters.items() if query.id != ALL_IDS else ():
        is_variable = name.startswith("var-") and "processInstanceId" in tests
        if test := _variable_test(call.work, name[4:]) if is_variable else tests.get(name):
            records = [each for each in records if test(each, value)]
        else:
            call.work.note(f"{shorten(name)} is no filter here, so it is ignored{did_you_mean(name, tests)}")
    return answer_query(call, query, records)


def _definition(id: Any) -> Definition:
    if str(id) not in DEFINITIONS:
        raise not_found("process definition", str(id), DEFINITIONS)
    return DEFINITIONS[id]


def _serve_definitions(call: Call, segments: Sequence[str]) -> Response:
    if not segments:
        return _list(call, [each.shown() for each in DEFINITIONS.values()], _equal("key", "name", "category"))
    definition = _definition(segments[0])
    match segments[1:]:
        case []:
            return call.read(definition.shown())
        case ["taskdefinition"]:
            return _list(call, [definition.shown_task()], {})
        case ["taskdefinition", definition.task_key]:
            return call.read(definition.shown_task())
    raise call.unknown_path()


def _chosen(variables: Json) -> Definition:
    """Takes the fields that choose the definition out of the variables."""
    id, key = variables.pop("_processDefinitionId", None), variables.pop("_key", None)
    if id is not None and key is None:
        return _definition(id)
    key = variables.pop("key", None) if key is None else key
    if key is None:
        raise HttpError(500, "the body names no process: it needs _key or _processDefinitionId")
    by_key = {each.key: each for each in DEFINITIONS.values()}
    if str(key) not in by_key:
        raise not_found("process definition with the key", str(key), by_key)
    return by_key[key]


def _start(call: Call) -> Response:
    work, variables = call.work, dict(call.body)
    definition, business_key = _chosen(variables), variables.pop("_businessKey", None)
    if not isinstance(business_key, str | None):
        raise bad_request("_businessKey must be a string")
    number = _FIRST_ID + 2 * len(work.memory.processes)
    id, task_id = str(number), str(number + 1)
    shared = {"processInstanceId": id, "processDefinitionId": definition.id}
    head = {"_id": id, **shared, "businessKey": business_key}
    work.memory.processes[id] = {
        **head,
        "startUserId": work.user.name,
        "startTime": work.timestamp,
        "startActivityId": "start",
        **dict.fromkeys(("endTime", "endActivityId", "deleteReason")),
        "variables": variables,
    }
    work.memory.tasks[task_id] = {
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
    place = location(call, f"workflow/processinstance/{id}")
    return call.show({**head, "status": "suspended"}, 201, [place])


def _end(work: Work, process: Json, **ending: str) -> None:
    work.memory.processes[process["_id"]] = {**process, "endTime": work.timestamp, **ending}
    del work.memory.tasks[str(int(process["_id"]) + 1)]


def _shown(process: Json) -> Json:
    return {name: value for name, value in process.items() if name != "variables"}


def _serve_processes(call: Call, id: str | None) -> Response:
    processes = call.work.memory.processes
    if id is None:
        if call.kind == "create" and not call.operation.is_put:
            return _start(call)
        tests = _OF_PROCESS | _equal("businessKey", "startUserId", processInstanceBusinessKey="businessKey")
        return _list(call, [_shown(each) for each in processes.values() if not each["endTime"]], tests)
    if id not in processes:
        raise not_found("process instance", id)
    process = processes[id]
    if call.kind != "delete":
        return call.read(_shown(process))
    if process["endTime"]:
        raise HttpError(404, f"the process instance {id} has ended")
    _end(call.work, process, deleteReason="Deleted by Openidm")
    return call.show(_shown(process))


def _task_tests(work: Work) -> dict[str, Test]:
    return {
        **_OF_PROCESS,
        **_equal("assignee", "owner", taskId="_id", taskName="name"),
        "taskCandidateGroup": lambda task, value: is_offered(task, [*map(str.strip, value.split(","))]),
        "taskCandidateUser": lambda task, value: is_offered(task, roles_of(work, value)),
    }


def _edit(work: Work, task: Json, changes: Json) -> None:
    for name, value in changes.items():
        if not isinstance(value, str | None):
            raise bad_request(f"the {name} of a task must be a string or null")
    work.memory.tasks[task["_id"]] = {**task, **changes}


def _serve_tasks(call: Call, id: str | None) -> Response:
    work = call.work
    if id is None:
        return _list(call, work.memory.tasks.values(), _task_tests(work))
    if id not in work.memory.tasks:
        raise not_found("open task", id)
    task = work.memory.tasks[id]
    process = work.memory.processes[task["processInstanceId"]]
    if call.kind == "read":
        return call.show({**task, "variables": process["variables"]})
    if call.kind == "update":
        _edit(work, task, {name: call.body[name] for name in _EDITABLE if name in call.body})
        return call.show({"_id": id, "Task updated": id})
    action = call.action("claim", "complete")
    if action == "claim":
        if "userId" not in call.body:
            raise bad_request("a claim needs a userId in its body")
        claimant = call.body["userId"]
        if claimant is not None and task["assignee"] not in (None, claimant):
            raise HttpError(500, f"the task {id} is assigned to {shorten(task['assignee'])} already")
        _edit(work, task, {"assignee": claimant})
    else:
        variables = {**process["variables"], **call.body}
        DEFINITIONS[task["processDefinitionId"]].complete(work, variables, process["startUserId"])
        _end(work, process, endActivityId="end")
    return call.answer({"Task action performed": action})


def serve(call: Call, segments: Sequence[str]) -> Response:
    match segments:
        case ["processdefinition", *rest]:
            return _serve_definitions(call, rest)
        case ["processinstance" | "taskinstance" as kind, *rest] if len(rest) <= 1:
            family = _serve_tasks if kind == "taskinstance" else _serve_processes
            return family(call, rest[0] if rest else None)
    raise call.unknown_path()
