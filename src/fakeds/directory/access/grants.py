"""Which attributes a set of permissions gives."""

from collections.abc import Sequence

from fakeds.directory.access.aci import Permission
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory

# Clients choose the attribute names, so there may be any number of them.
_MAX_REMEMBERED = 1000


def is_allowed(deciding: Sequence[Permission]) -> bool:
    """Tell whether some of these permissions allows, and none denies."""
    return bool(deciding) and not any(permission.is_deny for permission in deciding)


class Grants(dict[Attribute, bool]):
    """`grants[attribute]` tells whether the permissions give an attribute. It is worked out once."""

    def __init__(self, directory: Directory, permissions: Sequence[Permission]) -> None:
        self._directory = directory
        self.permissions = permissions
        self.has_deny = any(permission.is_deny for permission in permissions)

    def deciding(self, attribute: Attribute) -> list[Permission]:
        """Return the permissions whose `targetattr` covers an attribute."""
        found = []
        for permission in self.permissions:
            listed = permission.targets.attributes
            if listed and listed.covers(self._directory, attribute):
                found.append(permission)
        return found

    def __missing__(self, attribute: Attribute) -> bool:
        is_given = is_allowed(self.deciding(attribute))
        if len(self) < _MAX_REMEMBERED:
            self[attribute] = is_given
        return is_given
