"""Other fakes on the nearest work that they have, where they are installed.

Each holds the same number of users, and is called through its own usual client.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import in_process
from in_process import Work, ok
from measure import LeftOut, Row, side_by_side
from werkzeug.test import Client

import data
from fakeds import FakeDS

USERS = 30
Fresh = Callable[[], tuple[Work, Work]]
"""Makes a new directory of USERS users, and returns a read and a change on it."""


def _moto(stack: ExitStack) -> Fresh:
    import boto3
    import moto

    stack.enter_context(moto.mock_aws())
    client = boto3.client("cognito-idp", region_name="eu-west-1")

    def fresh() -> tuple[Work, Work]:
        pool = client.create_user_pool(PoolName="people")["UserPool"]["Id"]
        for number in range(USERS):
            client.admin_create_user(UserPoolId=pool, Username=f"user.{number}")
        user = {"UserPoolId": pool, "Username": "user.1"}
        change = [{"Name": "nickname", "Value": "changed"}]
        return (
            lambda: client.admin_get_user(**user),
            lambda: client.admin_update_user_attributes(**user, UserAttributes=change),
        )

    return fresh


def _scim(stack: ExitStack) -> Fresh:
    from scim2_server.applications.wsgi import WSGIApplication
    from scim2_server.memory import InMemoryStorage
    from scim2_server.utils import load_default_provider

    provider = load_default_provider()
    change = {
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"],
        "Operations": [{"op": "replace", "path": "nickName", "value": "changed"}],
    }

    def fresh() -> tuple[Work, Work]:
        client = Client(WSGIApplication(InMemoryStorage(), provider))
        for number in range(USERS):
            user = {"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": f"user.{number}"}
            url = "/v2/Users/" + client.post("/v2/Users", json=user).json["id"]
        return (
            lambda: ok(client.get(url)),
            lambda: ok(client.patch(url + "?attributes=nickName", json=change)),
        )

    return fresh


def _ldap3(stack: ExitStack) -> Fresh:
    import ldap3

    def fresh() -> tuple[Work, Work]:
        connection = ldap3.Connection(
            ldap3.Server("mock"), data.user_dn(0), "password", client_strategy=ldap3.MOCK_SYNC
        )
        for number in range(USERS):
            connection.strategy.add_entry(
                data.user_dn(number), {"objectClass": "person", "userPassword": "password"}
            )
        assert connection.bind()
        return (
            lambda: connection.search(data.user_dn(1), "(objectClass=*)", ldap3.BASE, attributes="*"),
            lambda: connection.modify(
                data.user_dn(1), {"description": [(ldap3.MODIFY_REPLACE, ["changed"])]}
            ),
        )

    return fresh


def _compare(path: Path, name: str, fresh: Fresh, rounds: int) -> Iterator[Row]:
    """Yield the two rows that compare fakeds with one other fake."""

    def their_fresh_and_change() -> None:
        _, change = fresh()
        change()

    our_read = in_process.read(FakeDS(path).client(*in_process.LOGIN), USERS)
    their_read, _ = fresh()
    yield Row("Read a user", name, *side_by_side(rounds, our_read, their_read))
    times = side_by_side(15, in_process.fresh_and_patch(path, USERS), their_fresh_and_change)
    yield Row(f"A new directory of {USERS} users and one change", name, *times)


def rows(folder: Path, rounds: int) -> Iterator[Row | LeftOut]:
    """Yield the rows of each fake that is installed."""
    path = data.write(folder, USERS)
    for name, modules, setup in (
        ("moto (Cognito)", ["moto", "boto3", "joserfc"], _moto),
        ("scim2-server", ["scim2_server"], _scim),
        ("ldap3's mock (no HTTP)", ["ldap3"], _ldap3),
    ):
        if all(map(find_spec, modules)):
            with ExitStack() as stack:
                yield from _compare(path, name, setup(stack), rounds)
        else:
            yield LeftOut(f"the rows beside {name}", " or ".join(modules))
