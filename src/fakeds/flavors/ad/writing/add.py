"""The add operation."""

from collections.abc import Mapping, Sequence

from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause
from fakeds.directory.operations.write import Write
from fakeds.directory.schema.registry import ObjectClass
from fakeds.flavors.ad.accounts import passwords
from fakeds.flavors.ad.defaults import Attributes, Completer
from fakeds.flavors.ad.domain import domain_of
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.flags import NORMAL_ACCOUNT
from fakeds.flavors.ad.names import spelled_below
from fakeds.flavors.ad.schema import naming_attribute_of
from fakeds.flavors.ad.writing import placement, principals, values

# A client may send these, as when it copies an entry. The server puts its own values in their place.
_OVERWRITTEN = frozenset(
    {"name", "instancetype", "systemflags", "usnchanged", "usncreated", "whenchanged", "whencreated"}
)


def add_entry(write: Write, dn: DN, attributes: Mapping[str, Sequence[str]]) -> Entry:
    """Add an entry, and return it as it is stored."""
    directory = write.directory
    if write.request:
        write.request.check_supported()
    naming, name = placement.only_naming_pair(dn)
    parent = directory.get(dn.parent)
    if parent is None:
        error = write.reader.missing(dn.parent, f"{dn} cannot be added: its parent does not exist")
        error.cause = Cause.NO_SUCH_PARENT
        raise error
    dn = spelled_below(parent.dn, dn)
    classes = [value for key, given in attributes.items() if key.lower() == "objectclass" for value in given]
    structural = _structural_class(write, classes)
    modifications = [Modification("add", *attribute) for attribute in attributes.items()]
    write.access.require_add(Entry(dn, {"objectclass": structural.lineage}), modifications)

    sent = _by_key(write, modifications)
    placement.check_name_is_free(directory, dn)
    if directory.schema.attribute(naming).key != naming_attribute_of(structural):
        message = (
            f"an entry of the class {structural.name} is named by {naming_attribute_of(structural).upper()}"
        )
        raise DomainError(Refusal.WRONG_RDN, message)
    placement.check_parent_class(structural, parent)
    password = sent.pop("unicodepwd", None)
    if write.identity.is_owner and "user" in structural.lineage:
        _add_login(sent, structural, has_password=bool(password))
    given = _checked(write, sent)
    _add_naming_value(write, given, naming, name)

    completer = Completer(directory, domain_of(directory))
    pending: Attributes = {"unicodepwd": ("",)} if password else {}  # It decides pwdLastSet.
    entry = Entry(dn, completer.complete(dn, given | pending), directory.tree.next_serial)
    write.check_schema(entry)
    principals.check_names(write, entry, given)
    if password:
        request = passwords.read_request(write, [Modification("replace", "unicodePwd", password)])
        entry = entry.with_values({"unicodepwd": passwords.set_password(write, entry, request)["unicodepwd"]})
    if "user" in entry.classes:
        principals.check_control(write, None, entry)
    if "group" in entry.classes:
        principals.check_group_type(directory, None, entry)
        principals.check_new_members(directory, entry, entry.keyed(directory.schema.attribute("member")))
    write.check_ready_to_store(dn)
    directory.tree.replace(None, entry)
    return entry


def _structural_class(write: Write, classes: Sequence[str]) -> ObjectClass:
    schema = write.directory.schema
    values.check_classes_are_known(schema, classes)
    structural = schema.structural_class(classes)
    if structural is None:
        refusal = Refusal.NOT_ALLOWED if classes else Refusal.NO_CLASS
        raise DomainError(refusal, "an entry needs a structural objectClass", attribute="objectClass")
    return structural


def _by_key(write: Write, modifications: Sequence[Modification]) -> dict[str, list[str]]:
    """Return what was sent, without what the server overwrites. Only LDAP can send an empty list."""
    sent: dict[str, list[str]] = {}
    for _, key, given in values.known_modifications(write, modifications):
        is_overwritten = key == "distinguishedname" or (key in _OVERWRITTEN and not write.identity.is_owner)
        if write.request and not given:
            raise DomainError(Refusal.NO_VALUES, f"{write.directory.schema.attribute(key).name} has no value")
        if key == "instancetype" and is_overwritten and list(given) not in (["0"], ["4"]):
            raise DomainError(Refusal.NOT_ALLOWED, "the instanceType of a new entry is 4")
        if given and not is_overwritten:
            sent.setdefault(key, []).extend(given)
    return sent


def _add_login(sent: dict[str, list[str]], structural: ObjectClass, *, has_password: bool) -> None:
    """Let a user whom a test has given a uid or a password log in with them, as in every flavor."""
    if "uid" in sent:
        sent.setdefault("samaccountname", sent["uid"][:1])
    if has_password and "computer" not in structural.lineage:
        sent.setdefault("useraccountcontrol", [str(NORMAL_ACCOUNT)])


def _checked(write: Write, sent: Mapping[str, Sequence[str]]) -> Attributes:
    checked = {}
    for key, given in sent.items():
        attribute = write.directory.schema.attribute(key)
        values.check_writable(write, attribute, is_adding=True)
        by_key = {attribute.key_of(value): value for value in values.stored_values(write, attribute, given)}
        stored = list(by_key.values())
        if attribute.is_single and len(stored) > 1:
            message = f"{attribute.name} takes a single value"
            raise DomainError(Refusal.TOO_MANY_VALUES, message, attribute=attribute.name)
        checked[key] = tuple(stored)
    principals.check_password_time(write, checked.get("pwdlastset", ()))
    return checked


def _add_naming_value(write: Write, given: Attributes, naming: str, name: str) -> None:
    attribute = write.directory.schema.attribute(naming)
    values.check_limit(attribute, name)
    if any(attribute.key_of(value) != attribute.key_of(name) for value in given.get(attribute.key, ())):
        message = f"{attribute.name} must be {name!r}, as in the DN"
        raise DomainError(Refusal.NAME_DIFFERS, message, attribute=attribute.name)
    given[attribute.key] = (name,)
