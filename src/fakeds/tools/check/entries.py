"""Faults that the schema does not show: in the tree, references, rules and logins."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from fakeds._support.hints import shorten
from fakeds.directory.access.aci import aci_problem, parse_aci
from fakeds.directory.accounts import passwords
from fakeds.directory.accounts.policy_subentries import check_subentry
from fakeds.directory.model.dn import key_of
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError
from fakeds.directory.model.identity import SUPERUSER
from fakeds.directory.model.urls import parse_url
from fakeds.directory.storage.directory import Directory
from fakeds.tools.check.report import Problem

_REFERENCES = ("member", "uniquemember", "manager", "owner", "secretary", "roleoccupant")
# An empty member is the usual way to keep a group that has none.
_NEED_NO_ENTRY = ("", SUPERUSER.dn.key, "cn=directory manager")
_MOST_DANGLING = 20


def _is_suffix(directory: Directory, entry: Entry) -> bool:
    rdns = entry.dn.key.split(",")
    has_ancestor = any(directory.tree.get(",".join(rdns[level:])) for level in range(1, len(rdns)))
    return len(rdns) == 1 or (rdns[0].startswith(("dc=", "o=", "c=")) and not has_ancestor)


def parents(directory: Directory, entries: Iterable[Entry]) -> Iterator[Problem]:
    """One finding for each missing parent, at its first child. An import takes entries in any order."""
    reported = set()
    for entry in entries:
        key = entry.dn.parent_key
        if key in reported:
            continue
        if not directory.tree.get(key) and not _is_suffix(directory, entry):
            others = directory.count_children(entry.dn.parent) - 1
            more = f" ({others + 1:,} entries are directly below it)" if others else ""
            reported.add(key)
            yield "parent", entry, f"its parent {entry.dn.parent} is missing{more}"


def references(directory: Directory, entries: Iterable[Entry]) -> Iterator[Problem]:
    for entry in entries:
        for key in filter(entry.attributes.__contains__, _REFERENCES):
            name = directory.schema.attribute(key).name
            dangling = [value for value in entry.get(key) if _dangles(directory, value)]
            for value in dangling[:_MOST_DANGLING]:
                yield "reference", entry, f"{name} names {shorten(value, 300)}, which does not exist"
            if rest := dangling[_MOST_DANGLING:]:
                yield "reference", entry, f"{name} names {len(rest):,} more entries that do not exist"


def _dangles(directory: Directory, value: str) -> bool:
    # What is no DN at all is reported as a fault of syntax.
    with suppress(ParseError):
        key = key_of(value.rpartition("#'")[0] if value.endswith("'B") and "#'" in value else value)
        return key not in _NEED_NO_ENTRY and not directory.tree.get(key)
    return False


def rules(directory: Directory, entries: Iterable[Entry]) -> Iterator[Problem]:
    for entry in entries:
        try:
            check_subentry(directory.schema, entry)
        except DirectoryError as error:
            yield "subentry", entry, error.message.removeprefix(f"{entry.dn} ")
        for text in entry.get("aci"):
            if problem := aci_problem(text, entry.dn.key):
                yield "not-emulated" if _is_aci(text, entry) else "aci", entry, problem
        for text in entry.get("memberurl"):
            try:
                parse_url(text)
            except ParseError as error:
                yield "reference", entry, f"a memberURL selects nobody: {error}"


def _is_aci(text: str, holder: Entry) -> bool:
    with suppress(ParseError):
        return bool(parse_aci(text, holder.dn.key))
    return False


def logins(directory: Directory, entries: Iterable[Entry]) -> Iterator[Problem]:
    uid = directory.schema.attribute("uid")
    holders: dict[object, Entry] = {}
    for entry in entries:
        for stored in entry.get("userpassword"):
            if not passwords.is_supported(stored):
                scheme = shorten(passwords.scheme_of(stored) or "", 30)
                yield (
                    "not-emulated",
                    entry,
                    f"the password scheme {scheme} is not emulated, so it never matches",
                )
        for name in entry.get("uid"):
            first = holders.setdefault(uid.key_of(name), entry)
            if first is not entry and (entry.get("userpassword") or first.get("userpassword")):
                yield (
                    "login",
                    entry,
                    f"{first.dn} has the uid {shorten(name)} too, so a login by it is ambiguous",
                )
