"""Bringing one object in line through a mapping: its situation, the action, and the link."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.resources import Objects, Values
from fakeds.dialects.openidm.connector.ldap_writes import LdapObjects
from fakeds.dialects.openidm.repository.managed import ManagedObjects
from fakeds.dialects.openidm.repository.store import LINKS, Json
from fakeds.dialects.openidm.sync.mappings import Mapping, enabled_mappings
from fakeds.dialects.openidm.work import Work
from fakeds.http.errors import HttpError, not_emulated


class Case(NamedTuple):
    """What was found for one object."""

    situation: str
    source: Json | None = None
    target: Json | None = None
    link: Json | None = None
    candidates: Sequence[Json] = ()
    """The targets of an AMBIGUOUS case."""


class Outcome(NamedTuple):
    case: Case
    action: str
    source_id: str | None
    target_id: str | None
    failure: str | None = None
    made_link: bool = False


def _objects_at(work: Work, path: str) -> Objects:
    """Writes that a mapping makes set off no other mapping."""
    _, *names = path.split("/")
    return ManagedObjects(work, names[0]) if len(names) == 1 else LdapObjects(work, *names)


def _impossible(action: str, lack: str) -> HttpError:
    return HttpError(409, f"the action {action} is not possible: {lack}")


class Synchronizer:
    def __init__(self, work: Work, mapping: Mapping) -> None:
        self.work, self.mapping = work, mapping
        self.sources, self.targets = _objects_at(work, mapping.source), _objects_at(work, mapping.target)
        ends = ("firstId", "secondId")
        self._source_end, self._target_end = ends[::-1] if mapping.is_reversed else ends

    def _link(self, end: str, id: str) -> Json | None:
        links = self.work.store.having(LINKS, end, id)
        return next(filter(self.owns, links), None)

    def owns(self, link: Json) -> bool:
        is_whole = isinstance(link.get("firstId"), str) and isinstance(link.get("secondId"), str)
        return is_whole and link.get("linkType") == self.mapping.link_type

    def _correlate(self, source: Json) -> list[Json]:
        name = source.get(self.mapping.correlated_field) if self.mapping.correlated_field else None
        if not isinstance(name, str) or not name:
            return []
        return list(self.targets.find(Query(None, "for-userName"), {"uid": name}))

    def assess_source(self, source: Json) -> Case:
        if link := self._link(self._source_end, source["_id"]):
            target = self.targets.get(link[self._target_end])
            return Case("CONFIRMED" if target else "MISSING", source, target, link)
        found = self._correlate(source)
        if len(found) != 1:
            return Case("AMBIGUOUS" if found else "ABSENT", source, candidates=found)
        link = self._link(self._target_end, found[0]["_id"])
        return Case("FOUND_ALREADY_LINKED" if link else "FOUND", source, found[0], link)

    def assess_id(self, source_id: str) -> Case | None:
        """None for a source that is gone, and was never linked."""
        if source := self.sources.get(source_id):
            return self.assess_source(source)
        link = self._link(self._source_end, source_id)
        return Case("SOURCE_MISSING", None, self.targets.get(link[self._target_end]), link) if link else None

    def assess_target(self, target: Json) -> Case:
        link = self._link(self._target_end, target["_id"])
        if link is None:
            return Case("UNASSIGNED", None, target)
        source = self.sources.get(link[self._source_end])
        return Case("CONFIRMED" if source else "SOURCE_MISSING", source, target, link)

    def _values(self, source: Json) -> Values:
        values = []
        for field, target, default in self.mapping.copies:
            value = ABSENT if field is None else self.sources.value(source, field)
            values.append((target, default if value is ABSENT or value is None else value))
        return values

    def _join(self, source: Json, target: Json, link: Json | None) -> None:
        ends = {self._source_end: source["_id"], self._target_end: target["_id"]}
        if link is None or not ends.items() <= link.items():
            id = link["_id"] if link else self.work.directory.new_uuid()
            self.work.store.revise(LINKS, {"_id": id, "linkType": self.mapping.link_type, **ends}, link)

    def _act(self, action: str, case: Case) -> Json | None:
        """Returns the target, if the action leaves it linked."""
        situation, source, target, link, _ = case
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
        self._join(source, target, link)
        return target

    def settle(self, case: Case) -> Outcome:
        """A refusal fails this object only. What is not emulated fails the whole request."""
        action, link = self.mapping.actions[case.situation], case.link or {}
        source_id = case.source["_id"] if case.source else link.get(self._source_end)
        target_id = case.target["_id"] if case.target else link.get(self._target_end)
        try:
            with self.work.attempt():
                linked = self._act(action, case)
        except HttpError as error:
            if error.status == 501:
                raise
            source = case.source or {}
            name = source.get("dn") or f"{self.mapping.source}/{source_id}" if source_id else target_id
            self.work.note(f"{self.mapping.name} could not {action} for {shorten(str(name))}: {error.why}")
            return Outcome(case, action, source_id, target_id, error.message)
        if linked is None:
            return Outcome(case, action, source_id, target_id)
        return Outcome(case, action, source_id, linked["_id"], made_link=not link)


def synchronizers(work: Work, source: str) -> list[Synchronizer]:
    """For the enabled mappings from a collection."""
    return [Synchronizer(work, mapping) for mapping in enabled_mappings(work, source)]


def sync_object(through: Sequence[Synchronizer], id: str) -> list[Outcome]:
    return [each.settle(case) for each in through if (case := each.assess_id(id))]


def followed(work: Work, type: str) -> ManagedObjects:
    """A managed type, whose changes run the enabled mappings from it."""

    def follow(id: str) -> None:
        sync_object(synchronizers(work, f"managed/{type}"), id)

    return ManagedObjects(work, type, follow)
