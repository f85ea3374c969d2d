"""The midPoint dialect: an indexed search beside the same one in `ds`, and paging through every user."""

import itertools
import time
from collections.abc import Callable, Iterator

from measure import Row, medians

from fakeds import FakeDS

SEARCH = "/midpoint/ws/rest/users/search"
JSON = {"Accept": "application/json"}
BABS = "uid=bjensen,ou=People,dc=example,dc=com"
PAGE_SIZE = 100
PAGED_QUERIES = {
    "": ({}, {}),
    ", ordered by name": ({}, {"orderBy": "name"}),
    ", with a filter": ({"text": 'name startsWith "user"'}, {}),
}


def after_a_write(ds: FakeDS, work: Callable[[], object]) -> Callable[[], float]:
    """Return a sampler that changes an entry, and then returns the processor time of the work."""
    numbers = itertools.count()

    def run() -> float:
        ds.modify(BABS, {"description": f"change {next(numbers)} before {id(work)}"})
        began = time.process_time()
        work()
        return time.process_time() - began

    return run


def indexed_search(users: int, rounds: int) -> Row:
    """Measure a search by mail address in both dialects, each with a login."""
    ds = FakeDS(dialect=["ds", "midpoint"], people=users)
    midpoint = ds.client("administrator", "y0uR_P455woR*d")
    api = ds.client("kvaughan", "bribery")
    query = {"query": {"filter": {"text": 'emailAddress = "bjensen@example.com"'}}}

    def in_midpoint() -> None:
        assert b"Jensen" in midpoint.post(SEARCH, json=query, headers=JSON).data

    def in_ds() -> None:
        assert b"Jensen" in api.get('/api/users?_queryFilter=userName eq "bjensen@example.com"').data

    ours, theirs = medians(rounds, after_a_write(ds, in_midpoint), after_a_write(ds, in_ds))
    work = f"A midPoint search by an indexed item after a write, at {users:,} users"
    return Row(work, "The same search in `ds`", ours, theirs, limit=5)


def paging(users: int, condition: dict[str, str], order: dict[str, str]) -> Callable[[], float]:
    """Return a sampler that reads every page of a query."""
    ds = FakeDS(dialect="midpoint", people=users)
    client = ds.client("administrator", "y0uR_P455woR*d")

    def read_pages() -> None:
        for offset in range(0, users, PAGE_SIZE):
            query = {"filter": condition, "paging": {**order, "offset": offset, "maxSize": PAGE_SIZE}}
            response = client.post(SEARCH, json={"query": query}, headers=JSON)
            assert len(response.json["object"]["object"]) == PAGE_SIZE

    return after_a_write(ds, read_pages)


def rows(large_users: int, rounds: int, slow_rounds: int) -> Iterator[Row]:
    """Yield the rows. Paging compares a fifth of `large_users` with a fiftieth."""
    yield indexed_search(large_users, rounds)
    few = max(large_users // 50, PAGE_SIZE)
    for name, query in PAGED_QUERIES.items():
        ours, theirs = medians(slow_rounds, paging(few * 10, *query), paging(few, *query))
        yield Row(
            f"Paging through {few * 10:,} midPoint users{name}", f"{few:,} users", ours, theirs, limit=12
        )
