"""`taskscanner`: finding the objects whose date has passed, and running the sunset task on them."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT, Pointer, resolve
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.queries import ALL_IDS
from fakeds.dialects.openidm.api.requests import ApiRequest, required
from fakeds.dialects.openidm.repository.managed import ManagedObjects
from fakeds.dialects.openidm.scripts import refuse_scripts
from fakeds.dialects.openidm.storage.stock import NOW, SUNSET_SCRIPT
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.storage.transient_state import add_bounded
from fakeds.dialects.openidm.sync.mappings import read_field
from fakeds.dialects.openidm.sync.synchronizer import managed_with_sync
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, as_object, not_found
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_SUNSET_VALUES = [(("active",), False), (("accountStatus",), "inactive")]


class _Scan(NamedTuple):
    """What a schedule scans: the collection, the date to compare, and the fields that mark progress."""

    objects: ManagedObjects
    date: Pointer
    before: str
    started: Pointer
    completed: Pointer

    def is_due(self, document: Json) -> bool:
        """Tell whether an object's date has passed, and its task is not done yet."""
        date = resolve(document, self.date)
        is_done = resolve(document, self.completed) not in (ABSENT, None)
        return isinstance(date, str) and date < self.before and not is_done


def _read_scan(work: UnitOfWork, name: str) -> _Scan:
    place = f"config/{shorten(name)}"
    if not work.config(name):
        raise bad_request(f"there is no {place}; the stock scan is schedule/taskscan_sunset")
    context = as_object(work.config(name).get("invokeContext"))
    scan = as_object(context.get("scan"))
    task = as_object(context.get("task"))
    script = as_object(task.get("script"))
    if not SUNSET_SCRIPT.items() <= script.items():
        refuse_scripts(context, f"the invokeContext of {place}")
        raise bad_request(f"{place} has no invokeContext/task/script")
    refuse_scripts(scan, f"the scan of {place}")
    kind, _, type = str(scan.get("object")).strip("/").partition("/")
    if kind != "managed":
        raise bad_request(f"in {place}, the object to scan must be a managed type, such as managed/user")
    before = as_object(scan.get("condition")).get("before")
    if not isinstance(before, str):
        raise bad_request(f"{place} has no invokeContext/scan/condition/before")
    if "${" in before and before != NOW:
        raise not_emulated(f"the macro in {place}; write {NOW} or a timestamp, and move the clock")
    named = {"property": scan.get("property"), **as_object(scan.get("taskState"))}
    fields = [read_field(named.get(key), f"{key} in {place}") for key in ("property", "started", "completed")]
    if not all(fields):
        raise bad_request(f"in {place}, property, started and completed must each name a field")
    date, started, completed = fields
    if before == NOW:
        before = work.timestamp
    return _Scan(managed_with_sync(work, type), date, before, started, completed)


def _execute(work: UnitOfWork, name: str) -> None:
    scan = _read_scan(work, name)
    failures = 0
    due = list(filter(scan.is_due, scan.objects.find(Query(None, ALL_IDS), {})))
    for document in due:
        try:
            with work.transaction():
                stamps = [(scan.started, work.timestamp), (scan.completed, work.timestamp)]
                scan.objects.merge(document, [*stamps, *_SUNSET_VALUES])
        except HttpError as error:
            if error.status == 501:
                raise
            failures += 1
            work.note(f"the task failed for {scan.objects.path}/{shorten(document['_id'])}: {error.why}")
    counts = {
        "total": len(due),
        "processed": len(due),
        "successes": len(due) - failures,
        "failures": failures,
    }
    record = {
        "progress": {"state": "COMPLETED", **counts},
        "milliseconds": int(work.now.timestamp() * 1000),
        "timestamp": work.timestamp,
    }
    add_bounded(work.state.scans, work.id, record)


def _scan_to_json(work: UnitOfWork, id: str) -> Json:
    scan = work.state.scans[id]
    moment = scan["timestamp"] if work.wants_v4_responses else scan["milliseconds"]
    return {"_id": id, "progress": scan["progress"], "started": moment, "ended": moment}


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Run a scan, or read or cancel the ones that have run."""
    work = request.work
    id = "/".join(segments)
    if not segments:
        if request.kind == "read":
            return request.respond_with_object(
                {"tasks": [_scan_to_json(work, scan_id) for scan_id in work.state.scans]}
            )
        request.action("execute")
        _execute(work, required(request.parameters, "name"))
        return request.respond({"_id": work.id})
    if id not in work.state.scans:
        raise not_found("scan", id)
    if request.kind == "read":
        return request.respond_with_object(_scan_to_json(work, id))
    action = request.action("cancel")
    work.note("a scan is over before it is answered, so it cannot be cancelled")
    return request.respond({"_id": id, "action": action, "status": "FAILURE"})
