"""The refint overlay. References follow an entry that is renamed or deleted. No write is checked."""

from collections.abc import Iterable, Set

from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.keyed import Keyed
from fakeds.directory.operations.hooks import WriteHook
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.search import equality_index
from fakeds.flavors.openldap.overlays.follow_ups import follow_up, is_required
from fakeds.flavors.openldap.settings import RefInt

_MODIFIER = DN("cn=Referential Integrity Overlay")


def _moved(value: str, old: DN, new: DN) -> str:
    """Return a reference at or below one DN as it is below another."""
    return ",".join([*(rdn.text for rdn in DN(value).rdns[: -len(old.rdns)]), new.text])


def _among(held: Keyed, stale: Set[str]) -> Iterable[str]:
    """Return the stale keys that an entry holds, in its order. One key needs no walk through a group."""
    return filter(held.__contains__, stale) if len(stale) == 1 else filter(stale.__contains__, held)


class RefIntOverlay(WriteHook):
    """One instance of the overlay."""

    def __init__(self, settings: RefInt) -> None:
        self._settings = settings

    def after(self, write: Write, update: Update) -> None:
        if update.kind not in ("rename", "delete") or update.old is None:
            return
        directory = write.directory
        old, new = update.old.dn, update.new.dn if update.new else None
        attributes = list(map(directory.schema.attribute, self._settings.attributes))
        indexes = [equality_index(directory.schema, attribute) for attribute in attributes]
        stale = {old.key}
        if len(update.moves) > 1:  # Then even a reference to nothing moves with the subtree.
            keys = (key for index in indexes for key in directory.tree.keys(index))
            stale.update(key for key in keys if isinstance(key, str) and is_within(key, old.key))
        serials = {
            entry.serial for index in indexes for key in stale for entry in directory.tree.find(index, key)
        }
        for entry in filter(None, map(directory.tree.at, sorted(serials))):
            changes = [
                change for each in attributes for change in self._repairs(entry, each, stale, old, new)
            ]
            emptied = (each for each in attributes if entry.keyed(each).keys() == stale)
            is_blocked = any(is_required(directory, entry, each.name) for each in emptied)
            if changes and not (is_blocked and new is None and self._settings.nothing is None):
                repaired = follow_up(directory, entry, changes, self._settings.modifier or _MODIFIER)
                write.after(Update("modify", entry, repaired, changes))

    def _repairs(
        self, entry: Entry, attribute: Attribute, stale: Set[str], old: DN, new: DN | None
    ) -> list[Modification]:
        held = entry.keyed(attribute)
        removed = [held[key] for key in _among(held, stale)]
        if not removed:
            return []
        added = [_moved(value, old, new) for value in removed] if new else []
        if not new and len(removed) == len(held) and self._settings.nothing is not None:
            added = [self._settings.nothing.text]
        return [Modification("delete", attribute.name, removed), Modification("add", attribute.name, added)]
