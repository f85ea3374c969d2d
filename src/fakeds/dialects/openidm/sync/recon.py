"""`recon`: a pass over a mapping's sources, then over the targets that are left."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from fakeds._support.limits import without_collector
from fakeds.dialects.openidm.api.queries import ALL_IDS, read_query
from fakeds.dialects.openidm.api.requests import ApiRequest, required
from fakeds.dialects.openidm.api.resources import ObjectCollection
from fakeds.dialects.openidm.storage.store import LINKS, Json
from fakeds.dialects.openidm.storage.transient_state import add_bounded
from fakeds.dialects.openidm.sync.mappings import DEFAULT_ACTIONS, find_mapping
from fakeds.dialects.openidm.sync.synchronizer import Assessment, Synchronizer
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, not_found
from fakeds.http.messages import Response

_NO_SOURCES = "no source object was found, and the mapping does not have allowEmptySourceSet"


def _object_path(collection: str, id: str | None) -> str | None:
    return f"{collection}/{id}" if id else id


class _Reconciliation:
    """One run of a mapping, with its counts."""

    def __init__(self, work: UnitOfWork, name: str, body: Json) -> None:
        self._work = work
        self._mapping = find_mapping(work, name)
        overrides = {key: value for key, value in body.items() if value is not None}
        self._settings = {**self._mapping.config, **overrides}
        self._sync = Synchronizer(work, self._mapping)
        self._counts: Counter[str] = Counter()
        self._targets = self._find(self._sync.targets, "targetQuery")
        link_count = work.store.count_equal(LINKS, ("linkType",), self._mapping.link_type)
        self._totals = {"source": 0, "target": len(self._targets), "links": link_count}
        self._processed: Counter[str] = Counter()
        self._unseen_targets: dict[str, Json] = {}
        self._unseen_links: set[str] = set()
        self._log("start", f"the reconciliation was started by {work.user.name}")

    def _find(self, objects: ObjectCollection, key: str) -> Sequence[Json]:
        config = self._settings.get(key) or {"_queryId": ALL_IDS}
        return objects.find(read_query(config, key), config)

    def _log(self, entry_type: str, message: str | None, *, is_success: bool = True, **fields: Any) -> None:
        work = self._work
        head = {
            "entryType": entry_type,
            "reconId": work.id,
            "mapping": self._mapping.name,
            "message": message,
        }
        work.defer(partial(work.state.recon.append, work.audit_record(head | fields, is_success=is_success)))

    def _expect(self, targets: Iterable[Json], links: Iterable[Json]) -> None:
        """Note the targets and links that exist before the run. Only those count as processed."""
        self._unseen_targets = {target["_id"]: target for target in targets}
        self._unseen_links = {link["_id"] for link in links}

    def _process(self, assessment: Assessment, phase: str) -> None:
        for target in assessment.targets:
            if self._unseen_targets.pop(target["_id"], None):
                self._processed["target"] += 1
        if assessment.link and assessment.link["_id"] in self._unseen_links:
            self._unseen_links.remove(assessment.link["_id"])
            self._processed["links"] += 1
        if phase == "source":
            self._processed["source"] += 1
        _, action, source_id, target_id, failure, made_link = self._sync.apply(assessment)
        self._counts.update((assessment.situation, "FAILURE" if failure else "SUCCESS"))
        if action == "CREATE" and not failure:
            self._counts["target"] += 1
        if made_link:
            self._counts["links"] += 1
        self._log(
            "entry",
            failure,
            is_success=not failure,
            situation=assessment.situation,
            action=action,
            reconciling=phase,
            sourceObjectId=_object_path(self._mapping.source, source_id),
            targetObjectId=_object_path(self._mapping.target, target_id),
        )

    def run_one(self, id: str) -> Json:
        """Reconcile one source object, and return the run's record."""
        if assessment := self._sync.assess_id(id):
            self._totals["source"] = 1
            # Only a targetQuery can leave out a target that the source leads to.
            targets = self._targets if self._settings.get("targetQuery") else assessment.targets
            self._expect(targets, filter(None, [assessment.link]))
            self._process(assessment, "source")
        return self._finish()

    @without_collector()
    def run_all(self) -> Json:
        """Reconcile every source, then the remaining targets, and return the run's record."""
        self._expect(self._targets, self._work.store.having(LINKS, "linkType", self._mapping.link_type))
        sources = list(self._find(self._sync.sources, "sourceQuery"))
        self._totals["source"] = len(sources)
        for source in sources:
            self._process(self._sync.assess_source(source), "source")
        if not self._is_failed and self._settings.get("runTargetPhase") is not False:
            for id in list(self._unseen_targets):
                if target := self._sync.targets.get(id):
                    self._process(self._sync.assess_target(target), "target")
        return self._finish()

    @property
    def _is_failed(self) -> bool:
        return not self._totals["source"] and self._mapping.config.get("allowEmptySourceSet") is not True

    def _progress(self, side: str) -> Json:
        existing = {"existing": {"processed": self._processed[side], "total": str(self._totals[side])}}
        return existing if side == "source" else {**existing, "created": self._counts[side]}

    def _finish(self) -> Json:
        work = self._work
        state = "FAILED" if self._is_failed else "SUCCESS"
        description = _NO_SOURCES if self._is_failed else "the reconciliation is complete"
        run = {
            "_id": work.id,
            "mapping": self._mapping.name,
            "state": state,
            "stage": f"COMPLETED_{state}",
            "stageDescription": description,
            "progress": {side: self._progress(side) for side in self._totals},
            "situationSummary": {situation: self._counts[situation] for situation in DEFAULT_ACTIONS},
            "statusSummary": {status: self._counts[status] for status in ("SUCCESS", "FAILURE")},
            "started": work.timestamp,
            "ended": work.timestamp,
        }
        if self._is_failed:
            work.note(f"the reconciliation failed: {_NO_SOURCES}")
        self._log("summary", description, is_success=not self._is_failed, messageDetail=run)
        add_bounded(work.state.runs, work.id, run)
        return run


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Start a reconciliation, or read or cancel the ones that have run."""
    runs = request.work.state.runs
    if segments:
        id = "/".join(segments)
        if id not in runs:
            raise not_found("reconciliation", id)
        if request.kind == "read":
            return request.respond_with_object(runs[id])
        return request.respond({"_id": id, "action": request.action("cancel"), "status": "SUCCESS"})
    if request.kind == "read":
        return request.respond_with_object({"reconciliations": list(runs.values())})
    is_by_id = request.action("recon", "reconById") == "reconById"
    name = required(request.parameters, "mapping")
    source_id = required(request.parameters, "ids") if is_by_id else None
    reconciliation = _Reconciliation(request.work, name, request.body)
    run = reconciliation.run_one(source_id) if source_id else reconciliation.run_all()
    state = run["state"] if request.operation.flag("waitForCompletion") else "ACTIVE"
    return request.respond({"_id": run["_id"], "state": state})
