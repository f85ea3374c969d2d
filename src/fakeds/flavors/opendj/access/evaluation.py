"""Warning of what only the evaluation profile allows, where the data seems to come from a real server."""

from collections.abc import Callable, Sequence
from functools import cache

import fakeds_data
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual import effective
from fakeds.flavors.opendj.access.aci import Permission
from fakeds.flavors.opendj.access.grants import AciGrants
from fakeds.flavors.opendj.access.permissions import has_profile

REMEDY = "a production server has no such rule; test that with evaluation=False"


@cache
def _unfolded_sample() -> str:
    return fakeds_data.SAMPLE.read_text(encoding="utf-8").replace("\n ", "")


def _has_own_aci(entry: Entry) -> tuple[bool, ...]:
    """Return the index key True for an entry with an ACI that is not the sample's."""
    acis = entry.attributes.get("aci")
    return (True,) if acis and any(aci not in _unfolded_sample() for aci in acis) else ()


_OWN_ACIS = Index("own ACIs", _has_own_aci)


@cached
def profile_may_mislead(directory: Directory) -> bool:
    """Tell whether the profile is in force, though the files that were loaded have ACIs of their own."""
    return True in directory.tree.base.table(_OWN_ACIS) and has_profile(directory)


def only_profile_allows(deciding: Sequence[Permission]) -> bool:
    """Tell whether the permissions that allow something are all the profile's."""
    return all(permission.is_profile for permission in deciding)


class WatchedGrants:
    """The grants of one entry. They report the first of its attributes that only the profile gives."""

    __slots__ = ("_directory", "_entry", "_grants", "_report")

    def __init__(
        self,
        directory: Directory,
        entry: Entry,
        grants: AciGrants,
        report: Callable[[Entry, Attribute], None],
    ) -> None:
        self._directory = directory
        self._entry = entry
        self._grants = grants
        self._report: Callable[[Entry, Attribute], None] | None = report

    def __getitem__(self, attribute: Attribute) -> bool:
        is_given = self._grants[attribute]
        if is_given and self._report and self._needs_profile(attribute):
            self._report(self._entry, attribute)
            self._report = None
        return is_given

    def _needs_profile(self, attribute: Attribute) -> bool:
        if self._grants.without_profile[attribute]:
            return False
        return bool(effective.values(self._directory, self._entry, attribute))
