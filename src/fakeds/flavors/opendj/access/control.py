"""What one caller may do. Deny beats allow, and what nothing allows is refused."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING, cast

from fakeds.directory.access import Access, Caveat, Grants, Right, proxy_denied
from fakeds.directory.accounts.authentication import password_change_due
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.controls import Control
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import Filter
from fakeds.directory.model.identity import Identity
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations.authorization import authenticated
from fakeds.directory.schema.filter_evaluation import matcher, stored
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import collective, effective
from fakeds.directory.virtual.groups import groups_of
from fakeds.flavors.opendj.access import evaluation
from fakeds.flavors.opendj.access import permissions as in_force
from fakeds.flavors.opendj.access.aci import Permission
from fakeds.flavors.opendj.access.caller import Caller
from fakeds.flavors.opendj.access.grants import AciGrants, grants_of, is_allowed
from fakeds.flavors.opendj.access.privileges import privileges_of
from fakeds.flavors.opendj.accounts.account_state import RESET, is_set
from fakeds.flavors.opendj.settings import settings_of

if TYPE_CHECKING:
    from fakeds.flavors.opendj.indexing import IndexedSearch

ValueTest = Callable[[str], bool]

_PLAIN_GRANTS = Table[tuple[str, Entry | None, str], Grants | None]("plain grants, by caller and parent")
# For these rights, an ACI's `targetattr` has no say.
_WHOLE_ENTRY_RIGHTS = ("add", "delete")


def _bound(permissions: Iterable[Permission], caller: Caller, entry: Entry) -> list[Permission]:
    """Return the permissions whose bind rules hold. An undecided rule denies, and does not allow."""
    found = []
    for permission in permissions:
        outcome = permission.rule.test(caller, entry)
        if outcome is True or (outcome is not False and permission.is_deny):
            found.append(permission)
    return found


def _covers(permission: Permission, caller: Caller, entry: Entry) -> bool:
    return permission.targets.cover_all or permission.targets.cover(caller, entry)


def _is_about_the_entry_itself(permission: Permission) -> bool:
    """Tell whether a permission counts when no attribute is in question, as in a rename.

    On the real server, an ACI with a `targetattr` does so only if it also names the write right.
    """
    return permission.targets.attributes is None or "write" in permission.aci_rights


def _own_limit(directory: Directory, identity: Identity, name: str) -> int | None:
    """Return the limit that an attribute of an account sets, if it does. 0 is no limit."""
    values = collective.named(directory, identity.entry, name) if identity.entry else ()
    try:
        return max(int(values[0]), 0) if values else None
    except ValueError:
        return None


class AciAccess(Access):
    """The rights that privileges and ACIs give one identity."""

    size_limit_remedy = "raise the size_limit option or the user's ds-rlim-size-limit"

    def __init__(self, directory: Directory, identity: Identity) -> None:
        super().__init__(directory, identity)
        self._caller = Caller(directory, identity)
        self._privileges = privileges_of(directory, identity)
        self.is_unrestricted = "bypass-acl" in self._privileges
        """Whether no ACI applies."""
        self._watches_profile = not self.is_unrestricted and evaluation.profile_may_mislead(directory)
        """Whether a caveat is yet to be noted if only the evaluation profile allows something."""

    @contextmanager
    def keeping_groups(self) -> Iterator[None]:
        caller = self._caller
        if entry := self.identity.entry:
            self._caller = caller._replace(groups=frozenset(groups_of(self.directory, entry)))
        try:
            yield
        finally:
            self._caller = caller

    def with_draft(self, entry: Entry) -> "AciAccess":
        access = copy(self)
        access._caller = self._caller._replace(draft=entry)
        return access

    # Privileges

    def require_privilege(self, privilege: str, action: str) -> None:
        if privilege not in self._privileges:
            raise DirectoryError(
                Result.INSUFFICIENT_ACCESS,
                f"you lack the privilege to {action}",
                f"{self.identity.name} needs ds-privilege-name: {privilege} to {action}",
            )

    def require_attribute_rights(self, modifications: Iterable[Modification]) -> None:
        self._require_privilege_for("ds-privilege-name", "privilege-change", modifications)

    def _require_privilege_for(self, key: str, privilege: str, modifications: Iterable[Modification]) -> None:
        """Require a privilege if any modification is to the attribute with this key."""
        schema = self.directory.schema
        if any(schema.attribute(modification.attribute).type_key == key for modification in modifications):
            self.require_privilege(privilege, f"change {key}")

    # The evaluation profile

    def watched(self, entry: Entry, grants: Grants | None) -> Grants | None:
        # Clients ask the root DSE for everything, and do without what they do not get.
        if grants is None or not (self._watches_profile and entry.dn):
            return grants
        return evaluation.WatchedGrants(self.directory, entry, cast("AciGrants", grants), self._note_read)

    def _note_read(self, entry: Entry, attribute: Attribute) -> None:
        if self._watches_profile:
            self._note_profile(f"read {attribute.name} of {entry.dn}")

    def _check_profile(self, deciding: Sequence[Permission], action: str) -> None:
        """Note an action that is allowed, if only the profile allows it."""
        if self._watches_profile and evaluation.only_profile_allows(deciding):
            self._note_profile(action)

    def _note_profile(self, action: str) -> None:
        self._watches_profile = False
        if not any(isinstance(note, Caveat) for note in self.notes):
            why = f"only the evaluation profile lets {self._who} {action}: {evaluation.REMEDY}"
            self.notes.append(Caveat(why))

    # Limits

    def size_limit(self, default: int) -> int:
        own = _own_limit(self.directory, self.identity, "ds-rlim-size-limit")
        return super().size_limit(default) if own is None else own

    def _lookthrough_limit(self, default: int) -> int:
        """Return how many entries a search may look through. An account's own limit holds only over LDAP."""
        connection = self.identity.connection
        if connection.is_internal or self.identity.is_superuser:
            return 0
        if connection.auth_method == "none":
            return default
        bound = authenticated(self.directory, self.identity)
        own = _own_limit(self.directory, bound, "ds-rlim-lookthrough-limit")
        return default if own is None else own

    def _under_indexes(self, base: DN, scope: Scope, condition: Filter) -> "IndexedSearch | None":
        """Return a search under the config's indexes and the caller's limit; None without a config."""
        indexing = settings_of(self.directory).indexing
        if indexing is None:
            return None
        from fakeds.flavors.opendj.indexing import IndexedSearch  # Most programs have no config.

        indexing = indexing._replace(lookthrough_limit=self._lookthrough_limit(indexing.lookthrough_limit))
        return IndexedSearch(self.directory, indexing, base, scope, condition)

    def require_search(self, base: DN, scope: Scope, condition: Filter, *, reads_all: bool) -> None:
        if not self.identity.is_superuser and (search := self._under_indexes(base, scope, condition)):
            unprivileged = None if "unindexed-search" in self._privileges else self.identity.name
            search.check(unprivileged=unprivileged, reads_all=reads_all)

    def why_unsorted(self, base: DN, scope: Scope, condition: Filter) -> str | None:
        settings = settings_of(self.directory)
        if settings.product.sorts_unindexed or (settings.indexing and settings.indexing.has_list_views):
            return None
        search = self._under_indexes(base, scope, condition)
        return search.why_unindexed() if search else None

    # Reading

    def _applying(self, entry: Entry, right: str, caller: Caller | None = None) -> tuple[Permission, ...]:
        """Return the permissions for a right that are for this caller and cover this entry."""
        caller = caller or self._caller
        bound = _bound(in_force.candidates(self.directory, entry, right), caller, entry)
        return tuple([permission for permission in bound if _covers(permission, caller, entry)])

    def grants(self, entry: Entry, right: Right = "read", *, is_adding: bool = False) -> AciGrants | None:
        if self.is_unrestricted:
            return None
        permissions = self._applying(
            entry, right, self._caller._replace(is_adding=True) if is_adding else None
        )
        return grants_of(self.directory.schema, permissions)

    def plain_grants(self, entry: Entry) -> Grants | None:
        """Return the grants of a visible entry, if they are for both reading and searching; else None.

        Under most ACIs that is decided once for a caller and a parent. With None, ask the other methods.
        """
        identity = self.identity
        key = entry.dn.key
        if self.is_unrestricted or key == identity.dn.key or "objectclass" not in entry.attributes:
            return None
        if in_force.has_own_permissions(entry):
            return None
        known = self.directory.cache[_PLAIN_GRANTS]
        place = (identity.dn.key, identity.entry, key.partition(",")[2])
        if place not in known:
            known[place] = self._grants_of_siblings(entry)
        return known[place]

    def _grants_of_siblings(self, entry: Entry) -> Grants | None:
        directory = self.directory
        if not in_force.are_uniform_below(directory, entry.dn.parent_key):
            return None
        grants = grants_of(directory.schema, self._applying(entry, "read"))
        if self._is_hidden_whole(entry, grants):
            return None
        return grants if grants[directory.schema.attribute("objectClass")] else None

    def shows(self, entry: Entry, grants: Grants | None) -> bool:
        """Tell whether an entry is visible: the caller may read some attribute, and no ACI hides it whole."""
        if grants is None:
            return True
        if self._is_hidden_whole(entry, cast("AciGrants", grants)):
            return False
        return self._has_granted_attribute(entry, grants)

    def _has_granted_attribute(self, entry: Entry, grants: Grants) -> bool:
        directory = self.directory
        for key in entry.attributes:
            if grants[directory.schema.attribute(key)]:
                return True
        if entry is self._caller.draft:
            return grants[directory.schema.attribute("entryUUID")]  # The real server stores it.
        attributes = [
            *effective.attributes_of(directory, entry),
            *effective.attributes_of(directory, entry, operational=True),
        ]
        return any(
            grants[attribute] and effective.values(directory, entry, attribute) for attribute in attributes
        )

    def _is_hidden_whole(self, entry: Entry, grants: AciGrants) -> bool:
        """Tell whether a deny hides the entry itself.

        The real server asks this only where some ACI to read or search, for anyone, names no attributes.
        """
        if not grants.denials or not any(map(_is_about_the_entry_itself, grants.denials)):
            return False
        return self._has_rule_for_whole_entry(entry, ["read", "search"])

    def _has_rule_for_whole_entry(self, entry: Entry, rights: Iterable[str]) -> bool:
        """Tell whether an ACI for one of these rights, for anyone, covers an entry and no attribute."""
        return any(
            permission.targets.attributes is None
            and not permission.targets.value_filters
            and permission.targets.cover(self._caller, entry)
            for right in rights
            for permission in in_force.candidates(self.directory, entry, right)
        )

    def may_search(self, entry: Entry, readable: Grants | None, attributes: Iterable[Attribute]) -> bool:
        if readable is None:
            return True
        # Most ACIs give the two rights together, and then they need not be evaluated again.
        if in_force.has_read_and_search_together(self.directory, entry):
            return all(map(readable.__getitem__, attributes))
        return self.may("search", entry, attributes)

    def require_any_attribute(self, entry: Entry, right: Right) -> None:
        self._require_entry_right(entry, right, f"{right} any attribute of {entry.dn}")

    # Proxying

    def require_proxying(self) -> None:
        """Refuse a caller who lacks `proxied-auth`, as even the superuser does."""
        if "proxied-auth" not in self._privileges:
            name = self.identity.name
            raise proxy_denied(f"{name} needs ds-privilege-name: proxied-auth to act as someone else")

    def require_proxy_of(self, other: Identity) -> None:
        if not self._may_proxy(other.entry or Entry(other.dn, {"objectclass": ("top",)})):
            raise proxy_denied(self._explain((), f"act as {other.dn}; that takes the proxy right"))

    def _may_proxy(self, account: Entry) -> bool:
        """Tell whether the ACIs let the caller act as an account."""
        if self.is_unrestricted:
            return True
        permissions = self._applying(account, "proxy")
        # Beside a rule for the whole entry, even a deny of one attribute counts.
        if not is_allowed(permissions) and self._has_rule_for_whole_entry(account, ["proxy"]):
            return False
        general = [permission for permission in permissions if permission.targets.attributes is None]
        grants = grants_of(self.directory.schema, permissions)
        attributes = map(self.directory.schema.attribute, account.attributes)
        return any(is_allowed([*general, *grants.deciding(attribute)]) for attribute in attributes)

    # Controls and extended operations

    def why_not_control(self, dn: DN, control: Control, *, is_adding: bool = False) -> str | None:
        """Explain that no `targetcontrol` ACI gives the caller a control on an entry. None if one does."""
        if self.is_unrestricted or not self.directory.access_control:
            return None
        naming = (
            permission
            for permission in in_force.on_requests(self.directory, dn.key)
            if permission.targets.controls and permission.targets.controls.covers(control.oid)
        )
        # The real server does not read the entry for this, so `userattr` finds nothing in it.
        deciding = _bound(naming, self._caller._replace(is_adding=is_adding), Entry(dn, {}))
        if not is_allowed(deciding):
            return self._explain((), f'use {control.name}; that takes (targetcontrol="{control.oid}")')
        self._check_profile(deciding, f"use {control.name}")
        return None

    def require_extended_operation(self, operation: Control) -> None:
        """Raise DirectoryError unless an `extop` ACI at or above the caller's entry allows an operation."""
        if self.is_unrestricted:
            return
        dn = self.identity.dn
        naming = (
            permission
            for permission in in_force.on_requests(self.directory, dn.key)
            if permission.targets.extended_operations
            and permission.targets.extended_operations.covers(operation.oid)
        )
        deciding = _bound(naming, self._caller, Entry(dn, {}))
        if not is_allowed(deciding):
            why = self._explain(deciding, f'use {operation.name}; that takes (extop="{operation.oid}")')
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, f"you may not use {operation.name}", why)

    # Writing

    def require_add(self, entry: Entry, given: Sequence[Modification]) -> None:
        self.with_draft(entry)._require_entry_right(entry, "add")
        self._require_privilege_for("aci", "modify-acl", given)

    def require_modify(self, entry: Entry, modifications: Sequence[Modification], result: Entry) -> None:
        self._require_write(entry, modifications, result)
        self._require_privilege_for("aci", "modify-acl", modifications)

    def require_delete(self, entry: Entry) -> None:
        self._require_entry_right(entry, "delete")

    def require_rename(
        self, entry: Entry, new_dn: DN, changes: Sequence[Modification], *, is_move: bool
    ) -> None:
        """Require the right to write the names. A move needs the rights `export` and `import` too."""
        if self.is_unrestricted:
            return
        if is_move:
            if not self.directory.exists(new_dn.parent):
                why = f"the new superior {new_dn.parent} does not exist"
                raise DirectoryError(Result.INSUFFICIENT_ACCESS, f"you may not move {entry.dn} there", why)
            self._require_entry_right(entry, "export")
            superior = self.directory.get(new_dn.parent) or Entry(new_dn.parent, {})
            self._require_entry_right(superior, "import", f"import {new_dn}")
        self._require_write(entry, changes)
        self._require_entry_right(entry, "write", f"rename {entry.dn}")

    def _require_entry_right(self, entry: Entry, right: str, action: str = "") -> None:
        """Raise DirectoryError unless the caller has a right to an entry as a whole.

        The right is `add`, `delete`, `export`, `import` (on the new parent), or `write` (to rename it).
        """
        if self.is_unrestricted:
            return
        permissions = self._applying(entry, right, self._caller._replace(is_adding=right == "add"))
        if right in _WHOLE_ENTRY_RIGHTS:
            deciding = [found for found in permissions if self._passes_value_filters(found, right, entry)]
        else:
            deciding = list(filter(_is_about_the_entry_itself, permissions))
        self._require(deciding, action or f"{right} {entry.dn}", entry)

    def _require_write(
        self, entry: Entry, modifications: Iterable[Modification], result: Entry | None = None
    ) -> None:
        """Raise DirectoryError unless the caller may remove and add each value that modifications touch.

        `result` is the entry as it would become, which holds the values that an increment adds.
        """
        if self.is_unrestricted:
            return
        cleared: set[str] = set()
        for operation, name, values in modifications:
            attribute = self.directory.schema.attribute(name)
            clears = operation in ("replace", "increment") or (operation == "delete" and not values)
            if clears and attribute.key not in cleared:
                cleared.add(attribute.key)
                # The server counts the values of subtypes too, though they stay.
                self._require_values(entry, attribute, "delete", self._caller.values_of(entry, attribute))
            if operation == "increment" and result:
                values = result.get(attribute.key)
            self._require_values(entry, attribute, "delete" if operation == "delete" else "add", values)

    def _require_values(
        self, entry: Entry, attribute: Attribute, operation: str, values: Sequence[str]
    ) -> None:
        """Require the right to add or delete values. One's own DN takes `selfwrite` in place of `write`."""
        if not values:
            return
        action = f"write {attribute.name} of {entry.dn}"
        write_tests = self._tests_of_values(entry, attribute, operation, "write")
        holds_dns = attribute.syntax.name == "DN"
        for value in values:
            deciding = [permission for permission, test in write_tests if test(value)]
            if holds_dns and attribute.key_of(value) == self.identity.dn.key:
                hint = "; their own DN takes the selfwrite right" if is_allowed(deciding) else ""
                own_tests = self._tests_of_values(entry, attribute, operation, "selfwrite")
                self._require(
                    [permission for permission, test in own_tests if test(value)], action + hint, entry
                )
            else:
                self._require(deciding, action, entry)

    def _tests_of_values(
        self, entry: Entry, attribute: Attribute, operation: str, right: str
    ) -> list[tuple[Permission, ValueTest]]:
        """Return each permission that is about an attribute, with the test of which values it is about."""
        directory = self.directory
        tests: dict[Permission, ValueTest] = {}
        # The attribute rules out most permissions, and costs less to test than the entry.
        for permission in in_force.candidates(directory, entry, right):
            listed = permission.targets.attributes
            if test := self._value_filters(permission, operation).get(attribute.type_key):
                tests[permission] = test
            elif listed and listed.covers(directory.schema, attribute):
                tests[permission] = lambda value: True
        bound = _bound(tests, self._caller, entry)
        return [(found, tests[found]) for found in bound if _covers(found, self._caller, entry)]

    def _passes_value_filters(self, permission: Permission, operation: str, entry: Entry) -> bool:
        """Tell whether an entry to `add` or `delete` has only values that pass `targattrfilters`."""
        for key, test in self._value_filters(permission, operation).items():
            attribute = self.directory.schema.attribute(key)
            if not all(map(test, self._caller.values_of(entry, attribute))):
                return False
        return True

    def _value_filters(self, permission: Permission, operation: str) -> dict[str, ValueTest]:
        """Return a permission's `targattrfilters` for `add` or `delete`, by the attribute's key."""
        tests = {}
        for name, condition in permission.targets.value_filters.get(operation, {}).items():
            attribute = self.directory.schema.attribute(name)
            tests[attribute.type_key] = self._value_test(condition, attribute)
        return tests

    def _value_test(self, condition: Filter, attribute: Attribute) -> ValueTest:
        matches = matcher(condition, self.directory.schema)
        dn = self.identity.dn
        return lambda value: bool(matches(Entry(dn, {attribute.key: (value,)}), stored))

    # Reasons

    def why_hidden(self, entry: Entry) -> str:
        grants = self.grants(entry)
        return self._explain(() if grants is None else grants.permissions, f"read {entry.dn}")

    def why_withheld(self, entry: Entry, right: Right, attribute: Attribute, action: str) -> str:
        grants = self.grants(entry, right)
        return self._explain(() if grants is None else grants.deciding(attribute), action)

    def why_untested(self, entry: Entry, right: Right, attributes: Collection[Attribute], action: str) -> str:
        return self._explain((), action)

    @property
    def _who(self) -> str:
        return self.identity.dn.rdns[0].text if self.identity.dn else "anonymous users"

    def _explain(self, deciding: Sequence[Permission], action: str) -> str:
        """Return why the caller may not do something: the ACI that denies it, or that none allows it."""
        who = self._who
        for permission in deciding:
            if permission.is_deny:
                return f'the ACI "{permission.name}" does not let {who} {action}'
        return f"no ACI lets {who} {action}"

    def _require(self, deciding: Sequence[Permission], action: str, entry: Entry) -> None:
        if not is_allowed(deciding):
            message = f"you may not make this change to {entry.dn}"
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, message, self._explain(deciding, action))
        self._check_profile(deciding, action)


class _PasswordChangeOnly(AciAccess):
    """The rights of one who must change their password: to do that, and to find their own entry for it."""

    def _refuse_others(self, entry: Entry | None) -> None:
        """Refuse unless this is the caller's own entry, or they have changed their password by now."""
        own = self.directory.get(self.identity.dn)
        if own and is_set(self.directory, own, RESET) and (entry is None or entry.dn != own.dn):
            raise password_change_due(self.identity)

    def require_result(self, entry: Entry) -> None:
        self._refuse_others(entry)

    def _require_entry_right(self, entry: Entry, right: str, action: str = "") -> None:
        self._refuse_others(None)
        super()._require_entry_right(entry, right, action)

    def _require_write(
        self, entry: Entry, modifications: Iterable[Modification], result: Entry | None = None
    ) -> None:
        steps = list(modifications)
        super()._require_write(entry, steps, result)
        keys = {self.directory.schema.attribute(step.attribute).key for step in steps}
        self._refuse_others(entry if "userpassword" in keys else None)


def access_of(directory: Directory, identity: Identity) -> Access:
    """Return the rights of an identity."""
    access_class = _PasswordChangeOnly if identity.must_change_password else AciAccess
    return access_class(directory, identity)
