"""`recon`: a pass over a mapping's sources, then over the targets that are left."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from fakeds._support.limits import without_collector
from fakeds.dialects.openidm.api.call import Call, required
from fakeds.dialects.openidm.api.queries import ALL_IDS, query_in
from fakeds.dialects.openidm.api.resources import Objects
from fakeds.dialects.openidm.memory import remember
from fakeds.dialects.openidm.repository.store import LINKS, Json
from fakeds.dialects.openidm.sync.mappings import DEFAULT_ACTIONS, find_mapping
from fakeds.dialects.openidm.sync.synchronizer import Case, Synchronizer
from fakeds.dialects.openidm.work import Work, not_found
from fakeds.http.messages import Response

_NO_SOURCES = "no source object was found, and the mapping does not have allowEmptySourceSet"


class _Run:
    def __init__(self, work: Work, name: str, body: Json) -> None:
        self._work, self._mapping = work, find_mapping(work, name)
        self._settings = {**self._mapping.config, **{k: v for k, v in body.items() if v is not None}}
        self._sync = Synchronizer(work, self._mapping)
        self._counts: Counter[str] = Counter()
        self._targets = {each["_id"]: each for each in self._find(self._sync.targets, "targetQuery")}
        self._links = {each["_id"] for each in work.store.all(LINKS) if self._sync.owns(each)}
        self._totals = {"source": 0, "target": len(self._targets), "links": len(self._links)}
        self._log("start", f"the reconciliation was started by {work.user.name}")

    def _find(self, objects: Objects, key: str) -> list[Json]:
        config = self._settings.get(key) or {"_queryId": ALL_IDS}
        return list(objects.find(query_in(config, key), config))

    def _log(self, entry_type: str, message: str | None, is_success: bool = True, **fields: Any) -> None:
        work = self._work
        head = {
            "entryType": entry_type,
            "reconId": work.id,
            "mapping": self._mapping.name,
            "message": message,
        }
        work.defer(partial(work.memory.recon.append, work.record(head | fields, is_success)))

    def _settle(self, case: Case, phase: str) -> None:
        for target in filter(None, (case.target, *case.candidates)):
            self._targets.pop(target["_id"], None)
        if case.link:
            self._links.discard(case.link["_id"])
        _, action, source_id, target_id, failure, made_link = self._sync.settle(case)
        self._counts.update((case.situation, "FAILURE" if failure else "SUCCESS"))
        self._counts["target"] += action == "CREATE" and not failure
        self._counts["links"] += made_link
        self._log(
            "entry",
            failure,
            not failure,
            situation=case.situation,
            action=action,
            reconciling=phase,
            sourceObjectId=source_id and f"{self._mapping.source}/{source_id}",
            targetObjectId=target_id and f"{self._mapping.target}/{target_id}",
        )

    def one(self, id: str) -> Json:
        if case := self._sync.assess_id(id):
            self._totals["source"] = 1
            self._settle(case, "source")
        return self._finish()

    @without_collector()
    def all(self) -> Json:
        sources = self._find(self._sync.sources, "sourceQuery")
        self._totals["source"] = len(sources)
        for source in sources:
            self._settle(self._sync.assess_source(source), "source")
        if not self._is_failed and self._settings.get("runTargetPhase") is not False:
            for id in list(self._targets):
                if target := self._sync.targets.get(id):
                    self._settle(self._sync.assess_target(target), "target")
        return self._finish()

    @property
    def _is_failed(self) -> bool:
        return not self._totals["source"] and self._mapping.config.get("allowEmptySourceSet") is not True

    def _progress(self, side: str, unseen: int) -> Json:
        total = self._totals[side]
        existing = {"existing": {"processed": total - unseen, "total": str(total)}}
        return existing if side == "source" else {**existing, "created": self._counts[side]}

    def _finish(self) -> Json:
        work, state = self._work, "FAILED" if self._is_failed else "SUCCESS"
        description = _NO_SOURCES if self._is_failed else "the reconciliation is complete"
        unseen = {"source": 0, "target": len(self._targets), "links": len(self._links)}
        run = {
            "_id": work.id,
            "mapping": self._mapping.name,
            "state": state,
            "stage": f"COMPLETED_{state}",
            "stageDescription": description,
            "progress": {side: self._progress(side, count) for side, count in unseen.items()},
            "situationSummary": {situation: self._counts[situation] for situation in DEFAULT_ACTIONS},
            "statusSummary": {status: self._counts[status] for status in ("SUCCESS", "FAILURE")},
            "started": work.timestamp,
            "ended": work.timestamp,
        }
        if self._is_failed:
            work.note(f"the reconciliation failed: {_NO_SOURCES}")
        self._log("summary", description, not self._is_failed, messageDetail=run)
        remember(work.memory.runs, work.id, run)
        return run


def serve(call: Call, segments: Sequence[str]) -> Response:
    runs = call.work.memory.runs
    if segments:
        id = "/".join(segments)
        if id not in runs:
            raise not_found("reconciliation", id)
        if call.kind == "read":
            return call.show(runs[id])
        return call.answer({"_id": id, "action": call.action("cancel"), "status": "SUCCESS"})
    if call.kind == "read":
        return call.show({"reconciliations": list(runs.values())})
    is_by_id = call.action("recon", "reconById") == "reconById"
    name = required(call.parameters, "mapping")
    source_id = required(call.parameters, "ids") if is_by_id else None
    started = _Run(call.work, name, call.body)
    run = started.one(source_id) if source_id else started.all()
    state = run["state"] if call.operation.flag("waitForCompletion") else "ACTIVE"
    return call.answer({"_id": run["_id"], "state": state})
