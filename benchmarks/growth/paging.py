"""Going through a whole list, a part at a time."""

import ldap3

from fakeds.directory.model import controls
from fakeds.ldap.ber import integer, sequence, text
from growth.common import EVERYONE, PEOPLE, Case, beside_sample, connect, group, people

PAGE_SIZE = 50
BY_UID = (controls.SORT.oid, True, sequence(sequence(text("uid"), text("caseIgnoreOrderingMatch", 0x80))))
SEEN = {"description": [(ldap3.MODIFY_REPLACE, ["seen"])]}


def with_everyone(count):
    """Return a connection to a directory with this many users, and a group of them all."""
    return connect(beside_sample(people(count) + group(count)))


def over_ldap(link, count, condition, sent_controls=None):
    """Return work that pages through a search, and changes one entry of each page."""

    def run():
        found = 0
        cookie = None
        while cookie != b"":
            link.search(PEOPLE, condition, paged_size=PAGE_SIZE, paged_cookie=cookie, controls=sent_controls)
            found += len(link.response)
            cookie = link.result["controls"][controls.PAGED_RESULTS.oid]["value"]["cookie"]
            if link.response:  # A domain's last page may be empty.
                link.modify(link.response[0]["dn"], SEEN)
        assert found == count, found

    return run


def over_rest(count, dialect, path, field):
    """Return work that pages through a sorted query under access rules, with a change after each page."""
    ds = beside_sample(people(count), dialect=dialect)
    client = ds.client("kvaughan")
    first = {"_queryFilter": "true", "_sortKeys": field, "_fields": field, "_pageSize": PAGE_SIZE}

    def run():
        pages = [client.get(path, query_string=first).json]
        while cookie := pages[-1]["pagedResultsCookie"]:
            ds.modify(f"uid=u{len(pages)},{PEOPLE}", {"description": "seen"})
            pages.append(client.get(path, query_string={**first, "_pagedResultsCookie": cookie}).json)
        assert sum(page["resultCount"] for page in pages) >= count

    return run


def windows(link, count):
    """Return work that moves a virtual list view through the whole list, by value."""
    targets = sorted(f"u{n}" for n in range(count))[::PAGE_SIZE]

    def run():
        for target in targets:
            window = sequence(integer(0), integer(PAGE_SIZE - 1), text(target, 0x81))
            link.search(
                PEOPLE, "(l=place*)", controls=[BY_UID, (controls.VIRTUAL_LIST_VIEW.oid, True, window)]
            )
            assert link.response[0]["dn"] == f"uid={target},{PEOPLE}"

    return run


CASES = {
    "pages with writes: sorted, LDAP (users)": Case(
        1000, lambda n: over_ldap(with_everyone(n), n, "(l=place*)", [BY_UID]), is_over_ldap=True
    ),
    "pages with writes: sorted, ds (users)": Case(1000, lambda n: over_rest(n, "ds", "/api/users", "_id")),
    "pages with writes: sorted, hdap (users)": Case(
        1000, lambda n: over_rest(n, "hdap", "/hdap/dc=com/dc=example/ou=People", "sn")
    ),
    "pages with writes: a group (members)": Case(
        1000, lambda n: over_ldap(with_everyone(n), n, f"(isMemberOf={EVERYONE})"), is_over_ldap=True
    ),
    "pages with writes: a group, sorted (members)": Case(
        1000,
        lambda n: over_ldap(with_everyone(n), n, f"(isMemberOf={EVERYONE})", [BY_UID]),
        is_over_ldap=True,
    ),
    "a virtual list view by value (users)": Case(
        1000, lambda n: windows(with_everyone(n), n), is_over_ldap=True
    ),
}
