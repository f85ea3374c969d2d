"""Reading the directory's own entries as the objects of a connector."""

from collections.abc import Iterable, Mapping
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.json_match import matches
from fakeds.crest.pointers import Pointer
from fakeds.crest.query_filter import Comparison, Junction, Negation, QueryFilter
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.api.queries import ALL_IDS, unknown_query
from fakeds.dialects.openidm.api.resources import Objects
from fakeds.dialects.openidm.connector.provisioners import (
    DN_ATTRIBUTE,
    GROUPS,
    Property,
    find_connector,
    object_type,
)
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.work import Work
from fakeds.dialects.rest2ldap.attributes import comparison_filter
from fakeds.directory.model import filters
from fakeds.directory.model.dn import DN, ROOT, key_of
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.operations.search import search
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import direct_groups, member_attribute
from fakeds.http.errors import bad_request

MEMBER = "uniqueMember"


def ldap_text(value: Any) -> str:
    return str(value).upper() if isinstance(value, bool) else str(value)


def as_written(directory: Directory, dn: DN) -> DN:
    entry = directory.get(dn)
    return entry.dn if entry else dn


class LdapView(Objects):
    """No ACI applies: a connector binds as an administrator."""

    id_fields = ("_id", "dn")

    def __init__(self, work: Work, system: str, type: str) -> None:
        super().__init__(work, f"system/{system}/{type}")
        self.system, self.type, self.directory = system, type, work.directory
        self.object_class, self.properties, self.bases = object_type(find_connector(work, system), type)

    def covers(self, dn: DN) -> bool:
        return not self.directory.is_private(dn.key) and any(dn.is_within(base) for base in self.bases)

    def shows(self, entry: Entry) -> bool:
        return self.object_class.lower() in entry.classes and self.covers(entry.dn)

    def entries(self, condition: filters.Filter) -> Iterable[Entry]:
        return filter(self.shows, search(self.directory, ROOT, "sub", condition))

    def entry(self, id: str) -> Entry | None:
        return next(iter(self.entries(filters.equal("entryUUID", id))), None)

    def groups_of(self, entry: Entry) -> list[Entry]:
        return [each for each in direct_groups(self.directory, entry) if member_attribute(each) == MEMBER]

    def _values(self, entry: Entry, attribute: str) -> list[str]:
        if attribute == DN_ATTRIBUTE:
            return [entry.dn.text]
        if attribute == GROUPS:
            return [group.dn.text for group in self.groups_of(entry)]
        return list(effective.values(self.directory, entry, self.directory.schema.attribute(attribute)))

    def shown(self, entry: Entry) -> Json:
        document: Json = {"_id": effective.uuid_of(entry)}
        for name, (attribute, is_array, is_readable) in self.properties.items():
            if is_readable:
                values = self._values(entry, attribute)
                document[name] = values if is_array else values[0] if values else None
        return document

    def get(self, id: str) -> Json | None:
        entry = self.entry(id)
        return self.shown(entry) if entry else None

    def described(self, name: str) -> Property:
        if name not in self.properties:
            message = f"{self.path} has no property {shorten(name)!r}"
            hint = did_you_mean(name, self.properties) or "; add it to the connector's objectTypes"
            raise bad_request(message, message + hint)
        return self.properties[name]

    def _searched(self, field: Pointer) -> str:
        name = "/".join(field)
        if name == "_id":
            return "entryUUID"
        if not self.described(name).is_readable:
            raise bad_request(f"{name} is write-only, so it cannot be searched or sorted by")
        return self.properties[name].attribute

    def _in_groups(self, test: Comparison) -> filters.Filter:
        """Membership is no attribute of the account, so the groups are tested in its place."""
        try:
            if test.operator == "eq":
                test = test._replace(value=key_of(str(test.value)))
        except ParseError:
            return filters.FALSE
        members = [
            member
            for group in search(self.directory, ROOT, "sub", filters.Present(MEMBER))
            if matches(test._replace(field=()), group.dn.key, str.casefold)
            for member in group.get(MEMBER.lower())
        ]
        return filters.equal(DN_ATTRIBUTE, *members)

    def _translate(self, condition: QueryFilter) -> filters.Filter:
        if isinstance(condition, Junction):
            join = filters.all_of if condition.operator == "and" else filters.any_of
            return join([self._translate(part) for part in condition.parts])
        if isinstance(condition, Negation):
            return filters.negate(self._translate(condition.part))
        assert isinstance(condition, Comparison)
        attribute = self._searched(condition.field)
        if attribute == GROUPS:
            return self._in_groups(condition)
        if condition.operator == "pr":
            return filters.Present(attribute)
        return comparison_filter(attribute, condition.operator, ldap_text(condition.value))

    def find(self, query: Query, parameters: Mapping[str, Any]) -> Iterable[Json]:
        if query.filter is None and query.id != ALL_IDS:
            raise unknown_query(self.path, query, [ALL_IDS])
        for key in query.sort_keys:
            self._searched(key.field)
        condition = filters.TRUE if query.filter is None else self._translate(query.filter)
        return map(self.shown, self.entries(condition))
