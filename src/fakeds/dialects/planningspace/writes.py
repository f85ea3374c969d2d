"""Storing an edit: in the person or group where the directory has a place for it, else in the record."""

from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.planningspace.documents import EXPIRES
from fakeds.dialects.planningspace.edits import Edit
from fakeds.dialects.planningspace.links import MIRRORS, linked, recorded
from fakeds.dialects.planningspace.records import ADMINISTRATORS, EVERYONE, ROLES, USERS, WORKGROUPS
from fakeds.dialects.planningspace.tenant import PERSON_CLASSES, Entity, Tenant
from fakeds.directory.accounts import account_state, authentication, passwords
from fakeds.directory.accounts.account_state import FAILURES, LOCKED
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import equal
from fakeds.directory.model.identity import OWNER
from fakeds.directory.operations.search import search
from fakeds.directory.operations.session import Session
from fakeds.directory.virtual.groups import member_attribute
from fakeds.http.errors import HttpError, bad_request

_REFERENCES = ("uniqueMember", "member", "manager", "owner")
_KNOWN_METHODS = ("LOCAL", "SAML2")


def _replace(attribute: str, value: str | None) -> Modification:
    return Modification("replace", attribute, [value] if value else [])


class Writer:
    """Use it inside a transaction. The Security role has let the caller in, so no ACI applies."""

    def __init__(self, tenant: Tenant, caller: Entity | None, edit: Edit) -> None:
        self._tenant, self._directory, self._edit = tenant, tenant.directory, edit
        author = OWNER._replace(dn=caller.entry.dn) if caller and caller.is_shared else OWNER
        self._session = Session(self._directory, author)

    def create(self, kind: str) -> Entity:
        layout, values, home = self._tenant.layout, self._edit.values, self._tenant.homes[kind]
        attributes: dict[str, list[str]]
        if kind == USERS:
            name, naming, shown = values.pop("logOnId"), layout.naming_attribute, values.pop("displayName")
            attributes = {"objectclass": [*PERSON_CLASSES], "cn": [shown], "sn": [shown]}
            attributes[layout.id_attribute.lower()] = [name]
            self._edit.links.get("userWorkgroups", set()).add(EVERYONE)
        else:
            name, naming = values.pop("name"), "cn"
            attributes = {"objectclass": ["top", layout.group_class], "cn": [name]}
        self._require_free(kind, name, None)
        if not self._directory.exists(home):
            self._session.add(home, {"objectClass": ["top", "organizationalUnit"]})
        parent = self._directory.get(home)
        dn = (parent.dn if parent else home).child(naming, attributes.get(naming.lower(), [name])[0])
        return self.update(self._tenant.assign_id(kind, self._session.add(dn, attributes)))

    def update(self, entity: Entity) -> Entity:
        self._set_values(entity)
        for name, wanted in self._edit.links.items():
            entity = self._tenant.reread(entity)
            present = linked(self._tenant, entity, name)
            kind = WORKGROUPS if name in MIRRORS else USERS if name == "users" else ROLES
            gained = [self._tenant.get(kind, str(number)) for number in sorted(wanted - present.keys())]
            lost = [other for other in present.values() if other.id not in wanted]
            for others, is_linked in ((gained, True), (lost, False)):
                if name in MIRRORS:
                    for workgroup in others:
                        self._link(workgroup, MIRRORS[name], [entity], is_linked)
                elif others:
                    self._link(self._tenant.reread(entity), name, others, is_linked)
        return self._tenant.reread(entity)

    def _require_free(self, kind: str, name: str, renamed: Entity | None) -> None:
        layout = self._tenant.layout
        if kind == USERS:
            holders = authentication.find_users(self._directory, name, layout.id_attribute)
        else:
            holders = list(search(self._directory, layout.groups, "one", equal("cn", name)))
        for holder in (*holders, *(each.entry for each in self._tenant.own_named(kind, name))):
            if not renamed or holder.dn != renamed.entry.dn:
                message = f"the name {shorten(name)!r} is taken"
                raise HttpError(409, message, f"{message}, by {holder.dn}")

    def _set_values(self, entity: Entity) -> None:
        data, entry, steps = dict(entity.data), entity.entry, []
        for name, value in self._edit.values.items():
            self._review(entity, name, value)
            if name == "password":
                entry = self._set_password(entry, value)
            elif account_steps := self._account_steps(name, value):
                steps += account_steps
            elif entity.is_shared and (key := self._tenant.attribute_for(entity.kind, name)):
                # A field shows the first of an attribute's values. The others stay behind it.
                entry = self._follow_name(entry, key, value)
                rest = entity.entry.get(key)[1:]
                steps.append(Modification("replace", key, [value, *rest] if value else []))
            else:
                data[name] = self._hashed(value) if name == "apiKey" else value
            if name == "isDeactivated":
                data["deactivatedDate"] = self._directory.timestamp() if value else None
        if steps:
            entry = self._session.modify(entry.dn, steps)
        data = {name: value for name, value in data.items() if value is not None}
        if data != entity.data:
            self._tenant.save(entity._replace(entry=entry), data)

    def _review(self, entity: Entity, name: str, value: Any) -> None:
        if name == "name" and entity.id in (ADMINISTRATORS, EVERYONE):
            raise bad_request(f"{self._tenant.name_of(entity)} is built in, and cannot be renamed")
        if name in ("name", "logOnId"):
            self._require_free(entity.kind, value, entity)
        elif name == "authenticationMethod" and value not in _KNOWN_METHODS:
            self._edit.note(
                f"the authenticationMethod {shorten(value)!r} is kept unchecked: "
                "a real server takes LOCAL, SAML2 and one value for Windows accounts"
            )

    def _hashed(self, secret: str | None) -> str | None:
        """Hashed here, so that a secret that looks like a hash is still only text."""
        return passwords.encode(secret, self._directory.random_bytes(8)) if secret else None

    def _set_password(self, entry: Entry, password: str | None) -> Entry:
        """The directory lifts a lock with a new password. Here only isAccountLocked does."""
        lock = entry.first(LOCKED) if self._tenant.is_locked(entry) else None
        entry = self._session.modify(entry.dn, [_replace("userPassword", self._hashed(password))])
        return self._session.modify(entry.dn, [_replace(LOCKED, lock)]) if lock else entry

    def _account_steps(self, name: str, value: Any) -> list[Modification]:
        if name == "isAccountLocked":
            return [
                _replace(LOCKED, self._directory.timestamp() if value else None),
                _replace(FAILURES, None),
            ]
        if name == "isDeactivated":
            return [_replace(account_state.DISABLED, "true" if value else None)]
        return [_replace(EXPIRES, value)] if name == "accountExpirationDate" else []

    def _follow_name(self, entry: Entry, key: str, value: str) -> Entry:
        """Rename the entry if its DN holds the value that is being replaced."""
        attribute, (naming, old) = self._directory.schema.attribute(key), entry.dn.naming_pairs[0]
        is_naming = self._directory.schema.attribute(naming).key == attribute.key
        if not (value and is_naming and attribute.key_of(old) == attribute.key_of(entry.first(key) or "")):
            return entry
        moved = self._session.rename(entry.dn, entry.dn.parent.child(naming, value), delete_old_rdn=False)
        self._redirect(entry.dn, moved.dn)
        return moved

    def _redirect(self, old: DN, new: DN) -> None:
        """PlanningSpace links by id, so a rename breaks no link."""
        for name in _REFERENCES:
            for holder in list(search(self._directory, ROOT, "sub", equal(name, old.text))):
                steps = [Modification("delete", name, [old.text]), Modification("add", name, [new.text])]
                self._session.modify(holder.dn, steps)

    def _link(self, workgroup: Entity, name: str, others: list[Entity], is_linked: bool) -> None:
        if (workgroup.id, name) == (EVERYONE, "users"):
            raise bad_request(f"{others[0]} cannot leave Everyone: all users are in it")
        if workgroup.id == ADMINISTRATORS and name != "users":
            raise bad_request("the roles of Administrators cannot be changed: it is allowed them all")
        attribute = member_attribute(workgroup.entry)
        people = [other.entry.dn.text for other in others if attribute and other.is_shared]
        if attribute and people:
            step = Modification("add" if is_linked else "delete", attribute, people)
            self._session.modify(workgroup.entry.dn, [step])
        if ids := {other.id for other in others if not (attribute and other.is_shared)}:
            before = set(recorded(workgroup, name))
            after = before | ids if is_linked else before - ids
            self._tenant.save(workgroup, {**workgroup.data, name: sorted(after)})
            opposite = {"allowedRoles": "deniedRoles", "deniedRoles": "allowedRoles"}.get(name, "")
            if both := is_linked and ids.intersection(recorded(workgroup, opposite)):
                self._edit.note(f"{workgroup} is both allowed and denied role {min(both)}: denied wins")
