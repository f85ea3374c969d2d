"""The modify operation."""

from collections.abc import Collection, Sequence

from fakeds._support.hints import shorten
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.keyed import differing_keys
from fakeds.directory.operations.write import Write
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft
from fakeds.flavors.ad import flags
from fakeds.flavors.ad.accounts import passwords
from fakeds.flavors.ad.accounts.state import AccountState
from fakeds.flavors.ad.defaults import Attributes, change_stamps
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.flags import number
from fakeds.flavors.ad.links import MEMBER_OF, linked, primary_group
from fakeds.flavors.ad.times import ticks_now
from fakeds.flavors.ad.writing import limits, principals, values

_ALWAYS_THERE = frozenset(
    {
        "accountexpires",
        "codepage",
        "countrycode",
        "grouptype",
        "lockouttime",
        "objectsid",
        "primarygroupid",
        "pwdlastset",
        "samaccountname",
        "useraccountcontrol",
    }
)
"""What cannot be removed from an account or a group."""


def modify_entry(write: Write, dn: DN, modifications: Sequence[Modification], revision: str | None) -> Entry:
    """Apply modifications to an entry, and return it as it is stored."""
    directory = write.directory
    if write.request and not modifications:
        raise DomainError(Refusal.BAD_REQUEST, "a modify needs at least one change")
    entry = write.find_target(dn, revision)
    modifications = values.known_modifications(write, modifications)
    of_password = [change for change in modifications if change.attribute == "unicodepwd"]
    of_others = [change for change in modifications if change.attribute != "unicodepwd"]
    write.access.require_modify(
        entry, of_others if passwords.is_change(of_password) else modifications, entry
    )

    draft = Draft(directory.schema, entry)
    for modification in of_others:
        _apply(write, draft, modification)
    written = dict.fromkeys(change.attribute for change in of_others)
    proposed = draft.finish()
    _check_whole(write, entry, proposed, written)
    if of_password:
        _set(draft, _new_password(write, entry, proposed, of_password, written))
    _set(draft, _consequences(directory, entry, proposed, written))
    if "serviceprincipalname" in proposed.attributes:
        draft.set("serviceprincipalname", *principals.renamed_service_names(entry, proposed))
    _set(draft, {key: stamp for key, stamp in change_stamps(directory).items() if key not in written})
    changed = draft.finish()
    if "user" in entry.classes and "useraccountcontrol" in written:
        principals.check_control(write, entry, changed)
    write.check_ready_to_store(dn)
    if "primarygroupid" in written:
        _swap_primary_group(directory, entry, changed)
    directory.tree.replace(entry, changed)
    return changed


def _set(draft: Draft, attributes: Attributes) -> None:
    for key, stored in attributes.items():
        draft.set(key, *stored)


def _apply(write: Write, draft: Draft, modification: Modification) -> None:
    """Check one modification, and apply it."""
    operation, key, given = modification
    schema = draft.schema
    attribute = schema.attribute(key)
    if operation == "increment":
        raise DirectoryError(Result.PROTOCOL_ERROR, "a domain controller has no increment")
    if key in ("name", schema.attribute(draft.dn.naming_pairs[0][0]).key):
        message = f"{attribute.name} names {draft.dn}, so only a rename changes it"
        raise DomainError(Refusal.NAMING_VALUE, message, attribute=attribute.name)
    values.check_writable(write, attribute, is_adding=False)
    if operation == "add" and not given:
        raise DomainError(Refusal.NO_VALUES, f"an add to {attribute.name} needs a value")
    if operation == "delete":
        stored = values.values_to_delete(write.directory, attribute, given)
    else:
        if key == "objectclass":
            values.check_classes_are_known(schema, given)
        stored = values.stored_values(write, attribute, given)
        if key == "pwdlastset":
            principals.check_password_time(write, stored)
    if write.is_strict:
        _check_strictly(draft, attribute, Modification(operation, key, stored))
    draft.apply(Modification(operation, key, stored))


def _check_strictly(draft: Draft, attribute: Attribute, modification: Modification) -> None:
    """Refuse to add what is there, or to delete what is not. The permissive control forgives both."""
    operation, key, given = modification
    is_member = key == "member" and "group" in draft.original.classes
    if operation == "delete" and not (is_member and given) and not draft.has(attribute):
        raise DomainError(Refusal.NO_SUCH_ATTRIBUTE, f"{draft.dn} has no {attribute.name} to delete")
    for value in given:
        if operation == "add" and draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has the value {shorten(value, 300)!r} already"
            raise DomainError(Refusal.ALREADY_A_MEMBER if is_member else Refusal.VALUE_EXISTS, message)
        if operation == "delete" and not draft.has_value(attribute, value):
            message = f"{attribute.name} of {draft.dn} has no value {shorten(value, 300)!r} to delete"
            raise DomainError(Refusal.NOT_A_MEMBER if is_member else Refusal.NO_SUCH_VALUE, message)


def _check_whole(write: Write, old: Entry, new: Entry, written: Collection[str]) -> None:
    """Check an entry as all its modifications leave it."""
    directory = write.directory
    schema = directory.schema
    is_principal = principals.is_principal(old)
    for attribute in map(schema.attribute, written):
        count = len(new.get(attribute.key))
        if count > 1 and (attribute.is_single or (is_principal and attribute.key == "description")):
            message = f"{attribute.name} takes a single value"
            raise DomainError(Refusal.SECOND_VALUE, message, attribute=attribute.name)
        if not count and is_principal and attribute.key in _ALWAYS_THERE:
            raise DomainError(
                Refusal.NOT_ALLOWED, f"{attribute.name} cannot be removed", attribute=attribute.name
            )
    if "objectcategory" in written and not new.get("objectcategory"):
        raise DomainError(Refusal.CLASS_CHANGED, "every entry needs an objectCategory")
    if "objectclass" in written:
        before, after = (schema.structural_class(entry.get("objectclass")) for entry in (old, new))
        is_between_users = before and after and {before.name, after.name} == {"user", "inetOrgPerson"}
        if before != after and not is_between_users:
            raise DomainError(Refusal.CLASS_CHANGED, f"the structural class of {old.dn} cannot change")
    write.check_schema(new, old)
    if "domaindns" in old.classes and not write.identity.is_owner:
        limits.check_policy(new, written)
    if "user" in old.classes and not write.identity.is_owner:
        limits.check_stock_account(new, written)
    principals.check_names(write, new, [key for key in written if new.get(key) != old.get(key)])
    if "group" in old.classes and "grouptype" in written:
        principals.check_group_type(directory, old, new)
    if "group" in old.classes and "member" in written:
        member = schema.attribute("member")
        members = new.keyed(member)
        added = [key for key in differing_keys(old.keyed(member), members) if key in members]
        principals.check_new_members(directory, new, sorted(added))


def _new_password(
    write: Write, old: Entry, new: Entry, modifications: Sequence[Modification], written: Collection[str]
) -> Attributes:
    """Return the attributes that follow from the modifications of `unicodePwd`."""
    if write.identity.is_owner and not any(change.values for change in modifications):
        return {"unicodepwd": (), "ntpwdhistory": ()}
    request = passwords.read_request(write, modifications)
    stored = passwords.set_password(write, new if request.old is None else old, request)
    if "pwdlastset" not in written:
        stored["pwdlastset"] = (str(ticks_now(write.directory)),)
    return stored


def _consequences(directory: Directory, old: Entry, new: Entry, written: Collection[str]) -> Attributes:
    """Return what the server changes because some attributes have been written."""
    numbers: dict[str, int] = {}
    if "useraccountcontrol" in written and "user" in new.classes:
        control = flags.stored_control(number(new, "useraccountcontrol"))
        numbers |= {"useraccountcontrol": control, "samaccounttype": flags.account_type(control)}
        if AccountState(directory, old).is_locked and "lockouttime" not in written:
            numbers |= {"lockouttime": 0, "badpwdcount": 0}  # Any write of the flags unlocks.
        usual_before = flags.usual_primary_group(number(old, "useraccountcontrol"))
        if number(new, "primarygroupid") == usual_before:
            numbers["primarygroupid"] = flags.usual_primary_group(control)
    if "grouptype" in written and "group" in new.classes:
        numbers["samaccounttype"] = flags.group_account_type(number(new, "grouptype"))
    if "pwdlastset" in written and number(new, "pwdlastset") == -1:
        numbers["pwdlastset"] = ticks_now(directory)
    if "lockouttime" in written and not number(new, "lockouttime"):
        numbers["badpwdcount"] = 0
    return {key: (str(value),) for key, value in numbers.items()}


def _swap_primary_group(directory: Directory, old: Entry, new: Entry) -> None:
    """Take an account out of its new primary group's list, and put it into the old one's."""
    if old.get("primarygroupid") == new.get("primarygroupid"):
        return
    joined = primary_group(directory, new)
    if joined is None or joined.dn.key not in linked(directory, MEMBER_OF, old.dn.key):
        message = (
            f"no group with the RID {new.first('primarygroupid')} lists {old.dn}; add it as a member first"
        )
        raise DomainError(Refusal.NOT_A_MEMBER, message, attribute="primaryGroupID")
    _change_members(directory, joined, Modification("delete", "member", [old.dn.text]))
    if left := primary_group(directory, old):
        _change_members(directory, left, Modification("add", "member", [old.dn.text]))


def _change_members(directory: Directory, group: Entry, modification: Modification) -> None:
    draft = Draft(directory.schema, group)
    draft.apply(modification)
    _set(draft, change_stamps(directory))
    directory.tree.replace(group, draft.finish())
