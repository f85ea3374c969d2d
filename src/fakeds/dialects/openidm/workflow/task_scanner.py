"""`taskscanner`: finding the objects whose date has passed, and running the sunset task on them."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT, Pointer, resolve
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.call import Call, required
from fakeds.dialects.openidm.api.queries import ALL_IDS
from fakeds.dialects.openidm.memory import remember
from fakeds.dialects.openidm.repository.managed import ManagedObjects
from fakeds.dialects.openidm.repository.stock import NOW, SUNSET_SCRIPT
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.scripts import refuse_scripts
from fakeds.dialects.openidm.sync.mappings import field_in
from fakeds.dialects.openidm.sync.synchronizer import followed
from fakeds.dialects.openidm.work import Work, as_object, not_found
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_SUNSET = [(("active",), False), (("accountStatus",), "inactive")]


class _Scan(NamedTuple):
    objects: ManagedObjects
    date: Pointer
    before: str
    started: Pointer
    completed: Pointer

    def is_due(self, document: Json) -> bool:
        date = resolve(document, self.date)
        is_done = resolve(document, self.completed) not in (ABSENT, None)
        return isinstance(date, str) and date < self.before and not is_done


def _read_scan(work: Work, name: str) -> _Scan:
    place = f"config/{shorten(name)}"
    if not work.config(name):
        raise bad_request(f"there is no {place}; the stock scan is schedule/taskscan_sunset")
    context = as_object(work.config(name).get("invokeContext"))
    scan, script = as_object(context.get("scan")), as_object(as_object(context.get("task")).get("script"))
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
    fields = [field_in(named.get(key), f"{key} in {place}") for key in ("property", "started", "completed")]
    if not all(fields):
        raise bad_request(f"in {place}, property, started and completed must each name a field")
    return _Scan(followed(work, type), fields[0], work.timestamp if before == NOW else before, *fields[1:])


def _execute(work: Work, name: str) -> None:
    scan, failures = _read_scan(work, name), 0
    due = list(filter(scan.is_due, scan.objects.find(Query(None, ALL_IDS), {})))
    for document in due:
        try:
            with work.attempt():
                stamps = [(scan.started, work.timestamp), (scan.completed, work.timestamp)]
                scan.objects.merge(document, [*stamps, *_SUNSET])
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
    moments = (int(work.now.timestamp() * 1000), work.timestamp)
    remember(work.memory.scans, work.id, {"progress": {"state": "COMPLETED", **counts}, "moments": moments})


def _shown(work: Work, id: str) -> Json:
    scan = work.memory.scans[id]
    milliseconds, timestamp = scan["moments"]
    moment = timestamp if work.is_later else milliseconds
    return {"_id": id, "progress": scan["progress"], "started": moment, "ended": moment}


def serve(call: Call, segments: Sequence[str]) -> Response:
    work, id = call.work, "/".join(segments)
    if not segments:
        if call.kind == "read":
            return call.show({"tasks": [_shown(work, each) for each in work.memory.scans]})
        call.action("execute")
        _execute(work, required(call.parameters, "name"))
        return call.answer({"_id": work.id})
    if id not in work.memory.scans:
        raise not_found("scan", id)
    if call.kind == "read":
        return call.show(_shown(work, id))
    action = call.action("cancel")
    work.note("a scan is over before it is answered, so it cannot be cancelled")
    return call.answer({"_id": id, "action": action, "status": "FAILURE"})
