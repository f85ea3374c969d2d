"""What the memberof and refint overlays would have done, had the records of a load come over LDAP."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from fakeds.directory.model.changes import ModifyRecord, Record
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.identity import OWNER
from fakeds.directory.model.sources import NOTE, Notice, Place
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.write import Update, Write
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual.configured import merged
from fakeds.flavors.openldap import stamps
from fakeds.flavors.openldap.overlays.memberof import MemberOfOverlay, entries_named
from fakeds.flavors.openldap.settings import MemberOf, settings_of
from fakeds.flavors.openldap.suffixes import root_dn_of


class LoadedLinks:
    """Collects the change records of a load, and links groups and members at its end."""

    def __init__(self, directory: Directory, note: Callable[[Notice], None]) -> None:
        self._directory = directory
        self._note = note
        self._updates: list[Update] = []
        self._horizons: dict[int, int] = {}
        """By the serial number of a changed entry: the first one that did not yet exist at its change."""

    @contextmanager
    def watching(self, record: Record) -> Iterator[None]:
        """Remember what the block does to the entry of a change record."""
        tree = self._directory.tree
        old = None
        with suppress(ParseError):
            old = self._directory.get(DN(record.dn))
        before = tree.subtree(old) if old and not isinstance(record, ModifyRecord) else []
        yield
        if old is None:
            return
        self._horizons[old.serial] = tree.next_serial
        if isinstance(record, ModifyRecord):
            removals = [change for change in record.modifications if change.operation != "add"]
            self._updates += [Update("modify", old, old, removals)] if removals else []
        elif new := tree.at(old.serial):
            self._updates.append(
                Update("rename", old, new, moves=[(each, tree.at(each.serial)) for each in before])
            )
        else:
            self._updates += [Update("delete", gone, None, moves=[(gone, None)]) for gone in before]

    def finish(self, keys: Iterable[str], place: Place) -> None:
        """Follow up the changes, and give the members of the groups with these DN keys their `memberOf`."""
        directory = self._directory
        write = Write(Reader(directory, OWNER), None)
        for update in self._updates:
            write.after(update)
        root_dn = root_dn_of(directory)
        for entry in filter(None, map(directory.tree.at, self._horizons)):
            changed = stamps.modify_stamps(directory, entry, root_dn)
            directory.tree.replace(entry, entry.with_values(changed))
        keys = list(keys)
        for settings in settings_of(directory).overlays_of(MemberOf):
            self._link(MemberOfOverlay(settings, directory), keys, place)
        self._updates.clear()
        self._horizons.clear()

    def _link(self, overlay: MemberOfOverlay, keys: list[str], place: Place) -> None:
        directory = self._directory
        attribute = directory.schema.attribute(overlay.settings.member_of_attribute)
        groups = [
            entry for entry in map(directory.tree.get, keys) if entry and overlay.is_group(directory, entry)
        ]
        groups_of: dict[int, list[str]] = {}
        too_late = []
        modifier = overlay.settings.modifier
        for group in sorted(groups, key=lambda group: group.serial):
            for member in entries_named(directory, overlay.members_of(directory, group)):
                if member.serial < self._horizons.get(group.serial, group.serial) and member is not group:
                    groups_of.setdefault(member.serial, []).append(group.dn.text)
                elif member is not group and group.dn.key not in member.keyed(attribute):
                    too_late.append(f"{member.dn} comes after its group {group.dn}")
        for member in filter(None, map(directory.tree.at, groups_of)):
            linked = (
                {"modifiersname": (modifier.text,)}
                if modifier and "modifiersname" in member.attributes
                else {}
            )
            values = merged(
                attribute, member.get(attribute.key), tuple(dict.fromkeys(groups_of[member.serial]))
            )
            directory.tree.replace(member, member.with_values({**linked, attribute.key: values}))
        if too_late:
            more = f", as do {len(too_late) - 1} more" if too_late[1:] else ""
            message = f"{too_late[0]}{more}; as on the server, such a member gets no {attribute.name}"
            self._note(Notice(place, message, NOTE))
