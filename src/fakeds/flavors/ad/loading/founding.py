"""Making a domain around loaded entries: its name, its SID and its stock entries."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.ad import links
from fakeds.flavors.ad.defaults import Attributes
from fakeds.flavors.ad.domain import dc_labels
from fakeds.flavors.ad.identifiers import domain_sid_of, format_sid, parse_sid, stored_sid, with_rid
from fakeds.flavors.ad.loading.stock import StockEntry, stock_entries


def domain_dn_of(dn: DN) -> DN | None:
    """Return the domain that a DN lies in, as the server spells it; None if it has no DC parts."""
    domain = DN("")
    for label in reversed(dc_labels(dn)):
        domain = domain.child("DC", label)
    return domain or None


def choose_domain(entries: Sequence[Entry]) -> DN | None:
    """Return the domain that most of the entries lie in. Of two with as many, the deeper one wins."""
    by_parent = {entry.dn.parent_key: entry.dn for entry in entries}
    sizes = Counter(entry.dn.parent_key for entry in entries)
    votes: Counter[DN] = Counter()
    for key, dn in by_parent.items():
        if domain := domain_dn_of(dn):
            votes[domain] += sizes[key]
    return max(votes, key=lambda domain: (votes[domain], len(domain.key)), default=None)


def _sid_of(entry: Entry) -> str | None:
    """Return an entry's SID as it is to be stored, or None if it has no sound one."""
    if "objectsid" in entry.attributes:
        with suppress(ValueError):
            return parse_sid(format_sid(stored_sid(entry.get("objectsid")[0])))
    return None


def _domain_sid(directory: Directory, domain: DN, by_sid: dict[str, Entry]) -> str:
    """Return the SID that an export gives its domain or its accounts, or else one that the seed decides."""
    entry = directory.get(domain)
    if entry and (sid := _sid_of(entry)):
        return sid
    own = (sid for sid, holder in by_sid.items() if "foreignsecurityprincipal" not in holder.classes)
    for sid, _ in Counter(filter(None, map(domain_sid_of, own))).most_common(1):
        return sid
    data = directory.random_bytes(12)
    return parse_sid(
        "S-1-5-21-" + "-".join(str(int.from_bytes(data[at : at + 4], "little")) for at in (0, 4, 8))
    )


def _merged(stock: Attributes, loaded: Entry) -> Attributes:
    """Return a stock entry under the values that were loaded for it."""
    attributes = {**stock, **loaded.attributes}
    is_whole = "usncreated" in loaded.attributes
    if is_whole and "member" not in loaded.attributes:
        attributes.pop("member", None)
    elif "member" in stock and not is_whole:
        members = (*stock["member"], *loaded.get("member"))
        attributes["member"] = tuple({member.lower(): member for member in members}.values())
    if stock["objectclass"] == ("domainDNS",) or "objectclass" not in loaded.attributes:
        attributes["objectclass"] = stock["objectclass"]
    return attributes


def _drop_unlisted_principals(directory: Directory, keys: Sequence[str], first_added: int) -> None:
    """Take back the foreign principals that no stock group lists, as in an export after their deletion."""
    entries = list(filter(None, map(directory.tree.get, keys)))
    listed = {member.lower() for entry in entries for member in entry.get("member")}
    for entry in entries:
        is_foreign = "foreignsecurityprincipal" in entry.classes
        if is_foreign and entry.serial >= first_added and entry.dn.text.lower() not in listed:
            directory.tree.replace(entry, None)


def found_domain(
    directory: Directory, domain: DN, loaded: Sequence[Entry], placed: Collection[str]
) -> list[str]:
    """Add a domain's stock entries, or merge them with the loaded ones, and return their DN keys.

    A loaded entry is a stock one by its SID, its DN or its `sAMAccountName`, so it may be moved or
    translated. Those that are `placed` have their stock values already.
    """
    tree = directory.tree
    by_sid = {own: entry for entry in loaded if (own := _sid_of(entry))}
    domain_sid = _domain_sid(directory, domain, by_sid)
    stocks = stock_entries(domain)
    names = {
        stock.attributes["samaccountname"][0].lower()
        for stock in stocks.values()
        if "samaccountname" in stock.attributes
    }
    by_name = {
        name: entry for entry in loaded if (name := (entry.first("samaccountname") or "").lower()) in names
    }

    def counterpart(stock: StockEntry, sid: Attributes) -> Entry | None:
        by_own_sid = by_sid.get(sid["objectsid"][0]) if sid else None
        namesake = by_name.get(stock.attributes.get("samaccountname", ("",))[0].lower())
        is_alike = namesake and ("group" in namesake.classes) == (
            stock.attributes["objectclass"] == ("group",)
        )
        found = by_own_sid or tree.get(stock.dn.key) or (namesake if is_alike else None)
        return found and tree.at(found.serial)

    first_added = tree.next_serial
    keys = []
    moves: dict[str, Entry | None] = {}
    for stock in stocks.values():
        sid: Attributes = {key: values for key, values in stock.attributes.items() if key == "objectsid"}
        if stock.rid or stock.dn == domain:
            sid = {"objectsid": (with_rid(domain_sid, stock.rid) if stock.rid else domain_sid,)}
        old = counterpart(stock, sid)
        if old is None:
            new = Entry(stock.dn, stock.attributes | sid, tree.next_serial)
        elif old.dn.key in placed:
            new = old if "objectsid" in old.attributes else old.with_values(sid)
        else:
            new = Entry(old.dn, _merged(stock.attributes | sid, old), old.serial)
        tree.replace(old, new)
        keys.append(new.dn.key)
        if new.dn != stock.dn and not tree.get(stock.dn.key):
            moves[stock.dn.key] = new
    _drop_unlisted_principals(directory, keys, first_added)
    if moves:
        links.follow(directory, moves)
    return keys
