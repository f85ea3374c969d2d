"""The LDAP controls that the directory has rules for. REST requests use them too, as on the real server."""

from typing import NamedTuple


class Control(NamedTuple):
    """One control, as access rules name it."""

    name: str
    """What reasons call it."""
    oid: str
    aliases: tuple[str, ...] = ()
    """What an ACI's `targetcontrol` may call it, besides its OID."""


SUBTREE_DELETE = Control("subtreeDelete", "1.2.840.113556.1.4.805", ("SubtreeDelete", "TreeDelete"))
RELAX_RULES = Control("relax", "1.3.6.1.4.1.4203.666.5.12", ("RelaxRules",))
ACCOUNT_USABILITY = Control(
    "accountUsability", "1.3.6.1.4.1.42.2.27.9.5.8", ("AccountUsability", "AccountUsable")
)
