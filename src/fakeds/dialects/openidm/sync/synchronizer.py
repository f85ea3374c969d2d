"""Bringing one object in line through a mapping: its situation, the action, and the link."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.resources import FieldValues, ObjectCollection
from fakeds.dialects.openidm.connector.ldap_writes import LdapObjects
from fakeds.dialects.openidm.repository.managed import ManagedObjects
from fakeds.dialects.openidm.storage.store import LINKS, USERS, Json
from fakeds.dialects.openidm.sync.mappings import Mapping, enabled_mappings
from fakeds.dialects.openidm.unit_of_work import UnitOfWork
from fakeds.http.errors import HttpError, not_emulated


class Assessment(NamedTuple):
    """The situation of one object, with the source, target and link that were found."""

    situation: str
    source: Json | None = None
    target: Json | None = None
    link: Json | None = None
    candidates: Sequence[Json] = ()
    """The targets of an AMBIGUOUS case."""

    @property
    def targets(self) -> Sequence[Json]:
        """Every target that was found."""
        return [self.target] if self.target else self.candidates


class Outcome(NamedTuple):
    """What was done for one object. `failure` is the message of a refusal."""

    assessment: Assessment
    action: str
    source_id: str | None
    target_id: str | None
    failure: str | None = None
    made_link: bool = False


def _objects_at(work: UnitOfWork, path: str) -> ObjectCollection:
    """Return a mapping's source or target collection. Writes to it set off no other mapping."""
    _, *names = path.split("/")
    return ManagedObjects(work, names[0]) if len(names) == 1 else LdapObjects(work, *names)


def _impossible(action: str, reason: str) -> HttpError:
    return HttpError(409, f"the action {action} is not possible: {reason}")


class Synchronizer:
    """Runs one mapping, for one object at a time."""

    def __init__(self, work: UnitOfWork, mapping: Mapping) -> None:
        self.work = work
        self.mapping = mapping
        self.sources = _objects_at(work, mapping.source)
        self.targets = _objects_at(work, mapping.target)
        self._source_end = "secondId" if mapping.is_reversed else "firstId"
        self._target_end = "firstId" if mapping.is_reversed else "secondId"

    def _find_link(self, end: str, id: str) -> Json | None:
        links = self.work.store.having(LINKS, end, id)
        return next(filter(self._owns, links), None)

    def _owns(self, link: Json) -> bool:
        """Tell whether a link belongs to this mapping."""
        is_whole = isinstance(link.get("firstId"), str) and isinstance(link.get("secondId"), str)
        return is_whole and link.get("linkType") == self.mapping.link_type

    def _correlate(self, source: Json) -> list[Json]:
        name = source.get(self.mapping.correlated_field) if self.mapping.correlated_field else None
        if not isinstance(name, str) or not name:
            return []
        return list(self.targets.find(Query(None, "for-userName"), {"uid": name}))

    def assess_source(self, source: Json) -> Assessment:
        """Find a source object's situation, by its link or else by correlation."""
        if link := self._find_link(self._source_end, source["_id"]):
            target = self.targets.get(link[self._target_end])
            return Assessment("CONFIRMED" if target else "MISSING", source, target, link)
        found = self._correlate(source)
        if len(found) != 1:
            return Assessment("AMBIGUOUS" if found else "ABSENT", source, candidates=found)
        link = self._find_link(self._target_end, found[0]["_id"])
        return Assessment("FOUND_ALREADY_LINKED" if link else "FOUND", source, found[0], link)

    def assess_id(self, source_id: str) -> Assessment | None:
        """Find the situation of a source id. Return None if it is gone, and was never linked."""
        if source := self.sources.get(source_id):
            return self.assess_source(source)
        link = self._find_link(self._source_end, source_id)
        if link is None:
            return None
        return Assessment("SOURCE_MISSING", target=self.targets.get(link[self._target_end]), link=link)

    def assess_target(self, target: Json) -> Assessment:
        """Find the situation of a target object that no source has led to."""
        link = self._find_link(self._target_end, target["_id"])
        if link is None:
            return Assessment("UNASSIGNED", target=target)
        source = self.sources.get(link[self._source_end])
        return Assessment("CONFIRMED" if source else "SOURCE_MISSING", source, target, link)

    def _values(self, source: Json) -> FieldValues:
        values = []
        for field, target, default in self.mapping.properties:
            value = ABSENT if field is None else self.sources.value(source, field)
            values.append((target, default if value is ABSENT or value is None else value))
        return values

    def _store_link(self, source: Json, target: Json, link: Json | None) -> None:
        ends = {self._source_end: source["_id"], self._target_end: target["_id"]}
        if link is None or not ends.items() <= link.items():
            id = link["_id"] if link else self.work.directory.new_uuid()
            self.work.store.revise(LINKS, {"_id": id, "linkType": self.mapping.link_type, **ends}, link)

    def _act(self, action: str, assessment: Assessment) -> Json | None:
        """Carry out an action. Return the target, if the action leaves it linked."""
        situation, source, target, link, _ = assessment
        if action == "ASYNC":
            raise not_emulated(f"the action ASYNC, which {self.mapping.name} has for {situation}")
        if action in ("DELETE", "UNLINK"):
            if action == "DELETE" and target:
                self.targets.delete(target)
            if link:
                self.work.store.delete(LINKS, link["_id"])
        if action not in ("CREATE", "UPDATE", "LINK"):
            return None
        if source is None:
            raise _impossible(action, "there is no source object")
        if situation == "FOUND_ALREADY_LINKED":
            raise _impossible(action, "the target is linked to another source")
        if action == "CREATE" and target:
            raise _impossible(action, "the target exists already")
        if action != "CREATE" and not target:
            raise _impossible(action, "there is no single target object")
        if target is None or action == "UPDATE":
            target = self.targets.merge(target, self._values(source))
        self._store_link(source, target, link)
        return target

    def apply(self, assessment: Assessment) -> Outcome:
        """Carry out the mapping's action for a situation, and return the outcome.

        A refusal fails this object only. What is not emulated fails the whole request.
        """
        action = self.mapping.actions[assessment.situation]
        link = assessment.link or {}
        source_id = assessment.source["_id"] if assessment.source else link.get(self._source_end)
        target_id = assessment.target["_id"] if assessment.target else link.get(self._target_end)
        try:
            with self.work.transaction():
                linked = self._act(action, assessment)
        except HttpError as error:
            if error.status == 501:
                raise
            source = assessment.source or {}
            name = target_id
            if source_id:
                name = source.get("dn") or f"{self.mapping.source}/{source_id}"
            self.work.note(f"{self.mapping.name} could not {action} for {shorten(str(name))}: {error.why}")
            return Outcome(assessment, action, source_id, target_id, error.message)
        if linked is None:
            return Outcome(assessment, action, source_id, target_id)
        return Outcome(assessment, action, source_id, linked["_id"], made_link=not link)


def synchronizers(work: UnitOfWork, source: str) -> list[Synchronizer]:
    """Return a synchronizer for each enabled mapping from a collection."""
    return [Synchronizer(work, mapping) for mapping in enabled_mappings(work, source)]


def sync_object(enabled: Sequence[Synchronizer], id: str) -> list[Outcome]:
    """Run mappings for one source object, and return what each did."""
    outcomes = []
    for synchronizer in enabled:
        assessment = synchronizer.assess_id(id)
        if assessment:
            outcomes.append(synchronizer.apply(assessment))
    return outcomes


def _sync_members(work: UnitOfWork, role: str) -> None:
    """Run the enabled mappings for each user who holds a role."""
    if enabled := synchronizers(work, USERS):
        for user in list(work.store.having(USERS, "effectiveRoles", role)):
            sync_object(enabled, user["_id"])


def managed_with_sync(work: UnitOfWork, type: str) -> ManagedObjects:
    """Return a managed type whose changes run the enabled mappings from it."""

    def run_mappings(id: str) -> None:
        sync_object(synchronizers(work, f"managed/{type}"), id)
        if objects.syncs_members:
            _sync_members(work, f"{objects.path}/{id}")

    objects = ManagedObjects(work, type, on_change=run_mappings)
    return objects
