"""Referrals (RFC 3296): entries that stand for a subtree on another server. They are never followed."""

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory


def is_referral(entry: Entry) -> bool:
    """Tell whether an entry is a referral."""
    return "referral" in entry.classes


def referral_above(directory: Directory, dn: DN) -> Entry | None:
    """Return the nearest referral at or above a DN, or None."""
    key = dn.key
    while key:
        entry = directory.tree.get(key)
        if entry and is_referral(entry):
            return entry
        key = key.partition(",")[2]
    return None
