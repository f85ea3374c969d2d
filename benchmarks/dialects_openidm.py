"""How OpenIDM's equality queries grow with the number of managed objects, in processor time.

python benchmarks/dialects_openidm.py
"""

import itertools
import time
from collections.abc import Callable, Iterator
from urllib.parse import quote

from measure import HEADER, Row, medians

from fakeds import FakeDS

USERS = "/openidm/managed/user"
FULL_SIZES = (3_000, 30_000)
QUICK_SIZES = (30, 300)
# Each finds just the user whose number is put in.
QUERIES = {
    "An OpenIDM equality query": "_queryFilter=" + quote('mail eq "{0}@example.com"', safe="{}"),
    "The same, inside `and` and `or`": "_queryFilter="
    + quote('accountStatus eq "active" and (office/desk eq {0} or sn eq "Nobody")', safe="{}"),
    "The same, as a named query": "_queryId=get-by-field-value&field=sn&value=Family{0}",
}


def populated(count: int) -> FakeDS:
    """Return an OpenIDM with this many managed users."""
    ds = FakeDS(dialect="openidm")
    for number in range(count):
        names = {"userName": f"user{number}", "givenName": "Given", "sn": f"Family{number}"}
        ds.add_managed("user", str(number), names, mail=f"{number}@example.com", office={"desk": number})
    return ds


def query_after_write(ds: FakeDS, count: int, query: str) -> Callable[[], float]:
    """Return a sampler that changes a user, a different one each time, and times the query for them."""
    client = ds.client("openidm-admin", "openidm-admin")
    headers = {"X-OpenIDM-NoSession": "true"}
    steps = itertools.count(step=7919)

    def sample() -> float:
        number = next(steps) % count
        patch = [{"operation": "replace", "field": "description", "value": str(time.monotonic_ns())}]
        assert client.post(f"{USERS}/{number}?_action=patch", json=patch, headers=headers).status_code == 200
        began = time.process_time()
        response = client.get(f"{USERS}?{query.format(number)}", headers=headers)
        seconds = time.process_time() - began
        assert [user["_id"] for user in response.json["result"]] == [str(number)]
        return seconds

    return sample


def rows(sizes: tuple[int, int], rounds: int) -> Iterator[Row]:
    """Yield a row for each kind of query. The warm-up round builds the index."""
    small, large = sizes
    directories = {count: populated(count) for count in (large, small)}
    for work, query in QUERIES.items():
        samplers = [query_after_write(ds, count, query) for count, ds in directories.items()]
        title = f"{work}, after a write, on {large:,} objects"
        yield Row(title, f"On {small:,}", *medians(rounds, *samplers), limit=1.5)


if __name__ == "__main__":
    print(HEADER)
    for row in rows(FULL_SIZES, rounds=300):
        print(row, flush=True)
