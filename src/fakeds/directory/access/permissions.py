"""Which permissions an entry is under: the global ACIs, its ancestors' and its own."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from fakeds.directory.access.aci import Permission, parse_aci
from fakeds.directory.model import controls
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.storage.directory import Directory, cached

_READ = "read,search,compare"
_PASSWORDS = "userPassword authPassword"
_CHANGE_LOG = "changes changeNumber changeType changeTime targetDN newRDN newSuperior deleteOldRDN"
_BOOKKEEPING = """createTimestamp creatorsName modifyTimestamp modifiersName entryDN entryUUID etag isMemberOf
    hasSubordinates numSubordinates structuralObjectClass subschemaSubentry governingStructureRule"""
_PERSONAL = """audio description displayName givenName homePhone homePostalAddress initials jpegPhoto
    labeledURI mobile pager postalAddress postalCode preferredLanguage telephoneNumber"""
_SCHEMA = """objectClass attributeTypes objectClasses ldapSyntaxes matchingRules matchingRuleUse nameForms
    dITContentRules dITStructureRules"""
_ROOT_DSE = """objectClass namingContexts vendorName vendorVersion supportedControl supportedExtension
    supportedFeatures supportedLDAPVersion supportedSASLMechanisms supportedAuthPasswordSchemes
    supportedTLSCiphers supportedTLSProtocols"""
_OPEN_OPERATIONS = (controls.PASSWORD_MODIFY, controls.START_TLS, controls.WHO_AM_I)
_OPEN_CONTROLS = (
    controls.AUTHORIZATION_IDENTITY,
    controls.MANAGE_DSA_IT,
    controls.NO_OP,
    controls.PASSWORD_POLICY,
    controls.PERMISSIVE_MODIFY,
    controls.REAL_ATTRIBUTES_ONLY,
    controls.VIRTUAL_ATTRIBUTES_ONLY,
)
_USERS_CONTROLS = (
    controls.ASSERTION,
    controls.MATCHED_VALUES,
    controls.PAGED_RESULTS,
    controls.POST_READ,
    controls.PRE_READ,
    controls.PROXIED_AUTHORIZATION,
    controls.SORT,
    controls.VIRTUAL_LIST_VIEW,
)


def _allow(who: str, rights: str, target: str, names: str, only_entry: str | None = None) -> str:
    place = "" if only_entry is None else f'(target="ldap:///{only_entry}")(targetscope="base")'
    listed = "||".join(names.split())
    return f'{place}({target}"{listed}")(version 3.0; acl "global"; allow({rights}) userdn="ldap:///{who}";)'


def _oids(listed: Iterable[controls.Control]) -> str:
    return " ".join(control.oid for control in listed)


STOCK_GLOBAL_ACIS = (
    _allow("anyone", _READ, "targetattr!=", f"{_PASSWORDS} {_CHANGE_LOG}"),
    _allow("anyone", _READ, "targetattr=", _BOOKKEEPING),
    _allow("anyone", _READ, "targetattr=", _SCHEMA, only_entry="cn=schema"),
    _allow("anyone", _READ, "targetattr=", _ROOT_DSE, only_entry=""),
    _allow("self", _READ, "targetattr=", _PASSWORDS),
    _allow("self", "write", "targetattr=", f"{_PASSWORDS} {_PERSONAL}"),
    _allow("anyone", "read", "extop=", _oids(_OPEN_OPERATIONS)),
    _allow("anyone", "read", "targetcontrol=", _oids(_OPEN_CONTROLS)),
    _allow("all", "read", "targetcontrol=", _oids(_USERS_CONTROLS)),
)
_MEMBER_OF_ACIS = (_allow("anyone", _READ, "targetattr=", "memberOf"),)


@lru_cache(maxsize=1024)
def _usable_permissions(acis: tuple[str, ...], holder: str, has_opendj_bugs: bool) -> tuple[Permission, ...]:
    """Return the permissions of some ACIs, without those that cannot be read or could never apply."""
    found = []
    for text in acis:
        try:
            permissions = parse_aci(text, holder)
        except ParseError:
            continue
        for permission in permissions:
            if not permission.is_deny and permission.rule.not_emulated:
                continue
            if has_opendj_bugs and permission.aci_denies:
                # OpenDJ takes an allow for a deny when one ACI has both.
                permission = replace(permission, is_deny=True)
            found.append(permission)
    return tuple(found)


def _held_at_and_above(directory: Directory, key: str) -> Iterator[Permission]:
    """Yield the global permissions, then those of the entry with this DN key and of its ancestors."""
    settings = directory.settings
    global_acis = STOCK_GLOBAL_ACIS if settings.global_acis is None else settings.global_acis
    yield from _usable_permissions(global_acis, "", settings.has_opendj_bugs)
    if settings.member_of:
        yield from _usable_permissions(_MEMBER_OF_ACIS, "", settings.has_opendj_bugs)
    while key:
        holder = directory.tree.get(key)
        if holder and "aci" in holder.attributes:
            yield from _usable_permissions(holder.get("aci"), key, settings.has_opendj_bugs)
        key = key.partition(",")[2]


@cached
def _on_entries(directory: Directory, key: str, right: str) -> tuple[Permission, ...]:
    permissions = _held_at_and_above(directory, key)
    return tuple(found for found in permissions if right in found.rights and found.targets.is_about_entries)


@cached
def _on_children(directory: Directory, key: str, right: str) -> tuple[Permission, ...]:
    permissions = _on_entries(directory, key, right)
    return tuple(found for found in permissions if not found.targets.are_for_a_server_entry())


def candidates(directory: Directory, entry: Entry, right: str) -> tuple[Permission, ...]:
    """Return the permissions for a right that may apply to an entry. Their targets are yet to be tested."""
    if "aci" in entry.attributes or entry.dn.key in ("", "cn=schema"):
        return _on_entries(directory, entry.dn.key, right)
    # Most entries have no ACIs of their own, and share one list with their siblings.
    return _on_children(directory, entry.dn.parent_key, right)


@cached
def on_requests(directory: Directory, key: str) -> tuple[Permission, ...]:
    """Return the permissions about controls and extended operations that reach the DN with this key."""
    return tuple(
        permission
        for permission in _held_at_and_above(directory, key)
        if not permission.targets.is_about_entries
        and "read" in permission.rights
        and permission.targets.cover_dn(key)
    )
