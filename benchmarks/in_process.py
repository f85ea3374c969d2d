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
    assert response.status_code == 200, response.text
    return response


def any_user(users: int) -> Callable[[], str]:
    choose = random.Random(0).randrange
    return lambda: f"user.{choose(users)}"


def read(client: Client, users: int) -> Work:
    user = any_user(users)
    return lambda: ok(client.get(f"/api/users/{user()}"))


def bare_client(body: bytes) -> Client:
    @Request.application
    def app(request: Request) -> Response:
        return Response(body, mimetype="application/json")

    return Client(app)


def fresh_and_patch(path: Path, users: int) -> Work:
    user = any_user(users)
    return lambda: ok(FakeDS(path).client(*LOGIN).patch(f"/api/users/{user()}", json=PATCH))


def equality_query(path: Path, users: int) -> Work:
    client, user = FakeDS(path).client(*LOGIN), any_user(users)
    return lambda: ok(client.get(f'/api/users?_queryFilter=userName eq "{user()}@example.com"'))


def later_page(path: Path, users: int) -> Work:
    """Pages of 20 from the second half."""
    client, url = FakeDS(path, size_limit=0).client(*LOGIN), "/api/users?_queryFilter=true"
    cookie = ok(client.get(f"{url}&_fields=_id&_pageSize={users // 2}")).json["pagedResultsCookie"]
    cookies = [cookie]

    def work() -> None:
        answer = ok(client.get(f"{url}&_pageSize=20&_pagedResultsCookie={cookies[0]}"))
        cookies[0] = answer.json["pagedResultsCookie"] or cookie

    return work


def snapshot_and_reset(path: Path, users: int) -> Work:
    ds, numbers = FakeDS(path), itertools.cycle(range(0, users, 7))

    def work() -> None:
        ds.modify(data.user_dn(next(numbers)), {"description": "changed"})
        ds.snapshot()
        ds.reset()

    return work


def add_member(path: Path, group: str, outsiders: range) -> Callable[[], float]:
    ds, numbers = FakeDS(path, path.with_name("large-group.ldif")), itertools.cycle(outsiders)
    client = ds.client(*LOGIN)

    def sample() -> float:
        ds.reset()
        body = [{"operation": "add", "field": "members/-", "value": {"_id": f"user.{next(numbers)}"}}]
        return timed(lambda: ok(client.patch(f"/api/groups/{group}?_fields=_id", json=body)))()

    return sample


def rows(folder: Path, small: int, large: int, rounds: int) -> Iterator[Row]:
    few, many = data.write(folder, small), data.write(folder, large)
    client = FakeDS(few).client(*LOGIN)
    bare = read(bare_client(client.get("/api/users/user.1").data), small)
    yield Row(
        "Read a user through `client()`",
        "A bare werkzeug app",
        *side_by_side(rounds * 5, read(client, small), bare),
        2.5,
    )
    yield Row(
        "A new `FakeDS` and one patch",
        "That bare request",
        *side_by_side(rounds, fresh_and_patch(few, small), bare),
        12,
    )
    for name, work in (
        ("The same", fresh_and_patch),
        ("An equality query", equality_query),
        ("A later page", later_page),
        ("A change, snapshot and reset", snapshot_and_reset),
    ):
        times = side_by_side(rounds, work(many, large), work(few, small))
        yield Row(f"{name}, at {large:,} users", f"At {small:,}", *times, 1.5)
    (folder / "large-group.ldif").write_text(data.group("large", range(small)))
    path, outsiders = data.write(folder, small + 1000), range(small, small + 1000)
    times = medians(rounds, add_member(path, "large", outsiders), add_member(path, "team.0", outsiders))
    yield Row(f"Add a member to a group of {small:,}", "To a group of 100", *times, 5)
