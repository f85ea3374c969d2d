"""The rows that need neither a new process nor a socket."""

import itertools
import random
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import Row, medians, side_by_side, timed
from werkzeug.test import Client, TestResponse
from werkzeug.wrappers import Request, Response

import data
from fakeds import FakeDS

Work = Callable[[], object]
LOGIN = ("user.0", "password")
PATCH = [{"operation": "replace", "field": "description", "value": "changed"}]


def ok(response: TestResponse) -> TestResponse:
    """Return the response, which must be a 200."""
    assert response.status_code == 200, response.text
    return response


def any_user(users: int) -> Callable[[], str]:
    """Return a function that gives a random user's name, in a repeatable order."""
    choose = random.Random(0).randrange
    return lambda: f"user.{choose(users)}"


def read(client: Client, users: int) -> Work:
    """Return work that reads a random user."""
    user = any_user(users)
    return lambda: ok(client.get(f"/api/users/{user()}"))


def bare_client(body: bytes) -> Client:
    """Return a client of a werkzeug app that does nothing but return `body`."""

    @Request.application
    def app(request: Request) -> Response:
        return Response(body, mimetype="application/json")

    return Client(app)


def fresh_and_patch(path: Path, users: int) -> Work:
    """Return work that makes a FakeDS and patches one user."""
    user = any_user(users)
    return lambda: ok(FakeDS(path).client(*LOGIN).patch(f"/api/users/{user()}", json=PATCH))


def equality_query(path: Path, users: int) -> Work:
    """Return work that finds a random user by mail address."""
    client = FakeDS(path).client(*LOGIN)
    user = any_user(users)
    return lambda: ok(client.get(f'/api/users?_queryFilter=userName eq "{user()}@example.com"'))


def later_page(path: Path, users: int) -> Work:
    """Return work that reads the next page of 20 from the second half of the users."""
    client = FakeDS(path, size_limit=0).client(*LOGIN)
    url = "/api/users?_queryFilter=true"
    first_cookie = ok(client.get(f"{url}&_fields=_id&_pageSize={users // 2}")).json["pagedResultsCookie"]
    cookie = first_cookie

    def work() -> None:
        nonlocal cookie
        response = ok(client.get(f"{url}&_pageSize=20&_pagedResultsCookie={cookie}"))
        cookie = response.json["pagedResultsCookie"] or first_cookie

    return work


def snapshot_and_reset(path: Path, users: int) -> Work:
    """Return work that changes one user, takes a snapshot and resets."""
    ds = FakeDS(path)
    numbers = itertools.cycle(range(0, users, 7))

    def work() -> None:
        ds.modify(data.user_dn(next(numbers)), {"description": "changed"})
        ds.snapshot()
        ds.reset()

    return work


def add_member(path: Path, group: str, outsiders: range) -> Callable[[], float]:
    """Return a sampler that times adding one of `outsiders` to the group, after an untimed reset."""
    ds = FakeDS(path, path.with_name("large-group.ldif"))
    numbers = itertools.cycle(outsiders)
    client = ds.client(*LOGIN)

    def sample() -> float:
        ds.reset()
        body = [{"operation": "add", "field": "members/-", "value": {"_id": f"user.{next(numbers)}"}}]
        return timed(lambda: ok(client.patch(f"/api/groups/{group}?_fields=_id", json=body)))()

    return sample


def lookup_of_ids(path: Path, users: int, count: int) -> Work:
    """Return work that asks for the ids of `count` random users, in one filter of `or`."""
    client = FakeDS(path, size_limit=0).client(*LOGIN)
    choose = random.Random(0).sample

    def work() -> None:
        terms = [f'_id eq "user.{number}"' for number in choose(range(users), count)]
        query = {"_fields": "_id", "_queryFilter": " or ".join(terms)}
        assert ok(client.get("/api/users", query_string=query)).json["resultCount"] == count

    return work


def write_under_acis(path: Path, users: int, count: int) -> Work:
    """Return work that patches a random user, who is under `count` ACIs that each have a filter."""
    ds = FakeDS(path)
    aci = '(targetattr="mail")(targetfilter="(l={0})")'
    aci += '(version 3.0; acl "{0}"; allow(write) userdn="ldap:///all";)'
    ds.modify(f"ou=People,{data.SUFFIX}", {"aci": [aci.format(number) for number in range(count)]})
    client = ds.client(*LOGIN)
    user = any_user(users)
    return lambda: ok(client.patch(f"/api/users/{user()}", json=PATCH))


def growth_rows(folder: Path, users: int, rounds: int) -> Iterator[Row]:
    """Yield the rows for ten times the terms in a filter, and ten times the ACIs."""
    path = data.write(folder, users)
    times = side_by_side(rounds, lookup_of_ids(path, users, 1000), lookup_of_ids(path, users, 100))
    yield Row("A filter that ORs 1,000 ids", "100 ids", *times, limit=12)
    times = side_by_side(rounds, write_under_acis(path, users, 5000), write_under_acis(path, users, 500))
    yield Row("A write under 5,000 ACIs", "Under 500", *times, limit=12)


def rows(folder: Path, small: int, large: int, rounds: int) -> Iterator[Row]:
    """Yield the rows, for directories of `small` and of `large` users."""
    few = data.write(folder, small)
    many = data.write(folder, large)
    client = FakeDS(few).client(*LOGIN)
    bare = read(bare_client(client.get("/api/users/user.1").data), small)
    yield Row(
        "Read a user through `client()`",
        "A bare werkzeug app",
        *side_by_side(rounds * 5, read(client, small), bare),
        limit=1.8,
    )
    yield Row(
        "A new `FakeDS` and one patch",
        "That bare request",
        *side_by_side(rounds, fresh_and_patch(few, small), bare),
        limit=12,
    )
    for name, work in (
        ("The same", fresh_and_patch),
        ("An equality query", equality_query),
        ("A later page", later_page),
        ("A change, snapshot and reset", snapshot_and_reset),
    ):
        times = side_by_side(rounds, work(many, large), work(few, small))
        yield Row(f"{name}, at {large:,} users", f"At {small:,}", *times, limit=1.5)
    (folder / "large-group.ldif").write_text(data.group("large", range(small)))
    path = data.write(folder, small + 1000)
    outsiders = range(small, small + 1000)
    times = medians(rounds, add_member(path, "large", outsiders), add_member(path, "team.0", outsiders))
    yield Row(f"Add a member to a group of {small:,}", "To a group of 100", *times, limit=5)
