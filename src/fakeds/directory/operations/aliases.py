"""Aliases: entries that stand for another, where a search asks for that."""

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.storage.directory import Directory


def is_alias(entry: Entry) -> bool:
    """Tell whether an entry is an alias."""
    return "alias" in entry.classes and "aliasedobjectname" in entry.attributes


def dereference(directory: Directory, dn: DN) -> DN:
    """Return the DN that a chain of aliases ends at, which may have no entry. A loop ends where it closes."""
    seen = set()
    while dn not in seen:
        seen.add(dn)
        entry = directory.get(dn)
        if entry is None or not is_alias(entry):
            break
        try:
            dn = DN(entry.get("aliasedobjectname")[0])
        except ParseError as error:
            raise DirectoryError(Result.ALIAS_PROBLEM, f"the alias {dn} is broken: {error}") from None
        if directory.is_private(dn.key):
            raise DirectoryError(Result.ALIAS_PROBLEM, f"the alias {entry.dn} leads nowhere")
    return dn
