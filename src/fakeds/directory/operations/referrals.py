"""Referrals (RFC 3296): entries that stand for a subtree on another server. They are never followed."""

from collections.abc import Mapping
from urllib.parse import quote, unquote, urlsplit

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index


def is_referral(entry: Entry) -> bool:
    """Tell whether an entry is a referral."""
    return "referral" in entry.classes


_REFERRALS = Index("referrals", lambda entry: (True,) if is_referral(entry) else ())


@cached
def all_referrals(directory: Directory) -> Mapping[str, Entry]:
    """Return every referral entry, by DN key."""
    return {entry.dn.key: entry for entry in directory.tree.find(_REFERRALS, True)}


def referral_above(directory: Directory, dn: DN) -> Entry | None:
    """Return the nearest referral at or above a DN, or None."""
    referrals = all_referrals(directory)
    key = dn.key if referrals else ""
    while key:
        if key in referrals:
            return referrals[key]
        key = key.partition(",")[2]
    return None


def url_for(url: str, referral: Entry, dn: DN) -> str:
    """Return a referral's URL as the server sends it: with a port and this DN, and nothing after it."""
    url = url.partition(" ")[0]  # A label may follow.
    try:
        parts = urlsplit(url)
        host = f"{parts.netloc}:389" if parts.netloc and parts.port is None else parts.netloc
    except ValueError:
        return url
    if parts.scheme != "ldap":
        return url
    below = dn.rdns[: len(dn.rdns) - len(referral.dn.rdns)]
    base = unquote(parts.path.removeprefix("/")) or referral.dn.compact
    target = ",".join([*(rdn.text for rdn in below), base])
    return f"ldap://{host}/{quote(target, safe='=,+')}"


def referral_error(referral: Entry, dn: DN) -> DirectoryError:
    """Return the result for an operation on a DN at or below a referral."""
    error = DirectoryError(Result.REFERRAL, f"{referral.dn} is a referral to another server")
    error.matched_dn = referral.dn.compact
    error.referrals = tuple(url_for(url, referral, dn) for url in referral.get("ref"))
    return error
