"""What one caller may do. Deny beats allow, and what nothing allows is refused."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from fakeds.directory.access.aci import Permission, parse_aci
from fakeds.directory.access.bind_rules import Caller
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.controls import Control
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.model.filters import Filter
from fakeds.directory.model.identity import Identity
from fakeds.directory.schema.filter_evaluation import matcher, stored
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory, cached

_PASSWORDS = "userPassword authPassword"
_BOOKKEEPING = """createTimestamp creatorsName modifyTimestamp modifiersName entryDN entryUUID etag isMemberOf
    hasSubordinates numSubordinates structuralObjectClass subschemaSubentry"""
_PERSONAL = """audio description displayName givenName homePhone homePostalAddress initials jpegPhoto
    labeledURI mobile pager postalAddress postalCode preferredLanguage telephoneNumber"""
_GLOBAL_RULES = [
    ("!=", _PASSWORDS, "read,search,compare", "anyone"),
    ("=", _BOOKKEEPING, "read,search,compare", "anyone"),
    ("=", _PASSWORDS, "read,search,compare", "self"),
    ("=", f"{_PASSWORDS} {_PERSONAL}", "write", "self"),
]


@cache
def _global_permissions() -> tuple[Permission, ...]:
    return tuple(
        permission
        for operator, names, rights, who in _GLOBAL_RULES
        for permission in parse_aci(
            f'(targetattr{operator}"{"||".join(names.split())}")'
            f'(version 3.0; acl "global"; allow({rights}) userdn="ldap:///{who}";)'
        )
    )


def _held_by(entry: Entry) -> Iterator[Permission]:
    for text in entry.get("aci"):
        with suppress(ParseError):
            permissions = parse_aci(text, entry.dn.key)
            yield from (each for each in permissions if each.is_deny or not each.rule.not_emulated)


@cached
def _inherited(directory: Directory, key: str, right: str) -> tuple[Permission, ...]:
    """The permissions for a right that the children of the entry with this key are under."""
    found = list(_global_permissions())
    while key:
        if holder := directory.tree.get(key):
            found.extend(_held_by(holder))
        key = key.partition(",")[2]
    return tuple(permission for permission in found if right in permission.rights)


class Grants(dict[Attribute, bool]):
    """Which attributes a set of permissions gives. Each answer is worked out once."""

    def __init__(self, directory: Directory, permissions: Sequence[Permission]) -> None:
        self._directory, self.permissions = directory, permissions
        self.hides_entry = any(
            each.is_deny and not (each.targets.attributes or each.targets.value_filters)
            for each in permissions
        )

    def deciding(self, attribute: Attribute) -> list[Permission]:
        lists = ((each, each.targets.attributes) for each in self.permissions)
        return [each for each, names in lists if names and names.covers(self._directory, attribute)]

    def __missing__(self, attribute: Attribute) -> bool:
        deciding = self.deciding(attribute)
        is_allowed = bool(deciding) and not any(each.is_deny for each in deciding)
        if len(self) < 1000:
            self[attribute] = is_allowed
        return is_allowed


_GRANTS = Table[tuple[Permission, ...], Grants]("grants")


class Access:
    def __init__(self, directory: Directory, identity: Identity) -> None:
        self._directory, self._identity, self._caller = directory, identity, Caller(directory, identity)
        self.is_unrestricted = identity.is_superuser or not (
            directory.access_control or identity.is_anonymous
        )

    def _applying(self, entry: Entry, right: str, about_entries: bool = True) -> tuple[Permission, ...]:
        directory, caller = self._directory, self._caller
        candidates = _inherited(directory, entry.dn.parent_key, right)
        if "aci" in entry.attributes and directory.get(entry.dn):
            candidates = _inherited(directory, entry.dn.key, right)
        found = []
        for each in candidates:
            if each.targets.is_about_entries == about_entries:
                outcome = each.rule.test(caller, entry)
                is_bound = outcome or (outcome is None and each.is_deny)
                if is_bound and (each.targets.cover_all or each.targets.cover(directory, entry)):
                    found.append(each)
        return tuple(found)

    def grants(self, entry: Entry, right: str = "read") -> Grants | None:
        """None means everything."""
        if self.is_unrestricted:
            return None
        permissions = self._applying(entry, right)
        known = self._directory.cache[_GRANTS]
        grants = known.get(permissions)
        if grants is None:
            grants = known[permissions] = Grants(self._directory, permissions)
        return grants

    def shows(self, entry: Entry, grants: Grants | None) -> bool:
        """An entry is visible to whoever may read one of its attributes."""
        if grants is None:
            return True
        if not grants.hides_entry:
            for key in entry.attributes:
                if grants[self._directory.schema.attribute(key)]:
                    return True
        return False

    def may_search(self, entry: Entry, attributes: Iterable[Attribute]) -> bool:
        grants = self.grants(entry, "search")
        return grants is None or all(grants[attribute] for attribute in attributes)

    def may_use_control(self, entry: Entry, *names: str) -> bool:
        """Whether a `targetcontrol` ACI gives the control that has one of these names or OIDs."""
        if self.is_unrestricted:
            return True
        wanted = {"*", *map(str.lower, names)}
        found = [each for each in self._applying(entry, "read", False) if each.targets.controls & wanted]
        return bool(found) and not any(each.is_deny for each in found)

    def require_control(self, dn: DN, control: Control) -> None:
        """Raise DirectoryError unless the caller may use a control on the entry with this DN."""
        entry = self._directory.get(dn) or Entry(dn, {})
        if not self.may_use_control(entry, control.oid, *control.aliases):
            why = self.explain((), f'use {control.name}; that takes (targetcontrol="{control.oid}")')
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, f"you may not use {control.name} on {dn}", why)

    def explain(self, deciding: Sequence[Permission], deed: str) -> str:
        who = self._identity.dn.rdns[0].text if self._identity.dn else "anonymous users"
        denial = next((each for each in deciding if each.is_deny), None)
        return f'the ACI "{denial.name}" does not let {who} {deed}' if denial else f"no ACI lets {who} {deed}"

    def _require(self, deciding: Sequence[Permission], deed: str, entry: Entry) -> None:
        if not deciding or any(each.is_deny for each in deciding):
            raise DirectoryError(
                Result.INSUFFICIENT_ACCESS,
                f"you may not make this change to {entry.dn}",
                self.explain(deciding, deed),
            )

    def require_privilege(self, privilege: str, deed: str) -> None:
        entry = self._identity.entry
        held = map(str.lower, entry.get("ds-privilege-name") if entry else ())
        if not self.is_unrestricted and privilege not in held:
            raise DirectoryError(
                Result.INSUFFICIENT_ACCESS,
                f"you lack the privilege to {deed}",
                f"{self._identity.name} needs ds-privilege-name: {privilege} to {deed}",
            )

    def _passes(self, condition: Filter, attribute: Attribute) -> Callable[[str], bool]:
        matches, dn = matcher(condition, self._directory.schema), self._identity.dn
        return lambda value: bool(matches(Entry(dn, {attribute.key: (value,)}), stored))

    def _value_tests(self, permission: Permission, operation: str) -> dict[str, Callable[[str], bool]]:
        filters = permission.targets.value_filters.get(operation, {})
        attributes = ((self._directory.schema.attribute(name), each) for name, each in filters.items())
        return {attribute.type_key: self._passes(each, attribute) for attribute, each in attributes}

    def require_entry_right(self, entry: Entry, right: str) -> None:
        """The right to add, delete, import or export a whole entry. `targetattr` has no say in it."""
        if self.is_unrestricted:
            return
        deciding = [
            each
            for each in self._applying(entry, right)
            if all(
                test(value)
                for key, test in self._value_tests(each, right).items()
                for value in entry.get(key)
            )
        ]
        self._require(deciding, f"{right} {entry.dn}", entry)

    def require_write(self, entry: Entry, modifications: Iterable[Modification]) -> None:
        if self.is_unrestricted:
            return
        write, selfwrite = self._applying(entry, "write"), self._applying(entry, "selfwrite")
        cleared: set[str] = set()
        for operation, name, values in modifications:
            attribute = self._directory.schema.attribute(name)
            clears = operation in ("replace", "increment") or (operation == "delete" and not values)
            if clears and attribute.key not in cleared:
                cleared.add(attribute.key)
                self._require_values(entry, attribute, "delete", entry.get(attribute.key), write, selfwrite)
            step = "delete" if operation == "delete" else "add"
            self._require_values(entry, attribute, step, values, write, selfwrite)

    def _require_values(
        self,
        entry: Entry,
        attribute: Attribute,
        operation: str,
        values: Sequence[str],
        write: Sequence[Permission],
        selfwrite: Sequence[Permission],
    ) -> None:
        tests: dict[Permission, Callable[[str], bool]] = {}
        for each in (*write, *selfwrite):
            if test := self._value_tests(each, operation).get(attribute.type_key):
                tests[each] = test
            elif each.targets.attributes and each.targets.attributes.covers(self._directory, attribute):
                tests[each] = lambda value: True
        for value in values:
            is_own_name = attribute.kind == "dn" and attribute.key_of(value) == self._identity.dn.key
            deciding = [
                each for each, test in tests.items() if (is_own_name or each in write) and test(value)
            ]
            self._require(deciding, f"write {attribute.name} of {entry.dn}", entry)
