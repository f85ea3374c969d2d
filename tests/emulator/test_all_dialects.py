"""What must hold when every dialect serves one directory."""

import pytest

from fakeds import FakeDS

ALL = ["ds", "opendj3", "hdap", "openidm", "midpoint", "planningspace"]
PATHS = {
    "ds": "/api/users/bjensen",
    "opendj3": "/users/bjensen",
    "hdap": "/hdap/dc=com/dc=example",
    "openidm": "/openidm/info/ping",
    "midpoint": "/midpoint/ws/rest/users",
    "planningspace": "/PlanningSpace/api/v1/users",
}


@pytest.fixture
def ds():
    return FakeDS(dialect=ALL)


@pytest.mark.parametrize("path", PATHS.values())
def test_each_has_its_own_paths_and_meets_faults(ds, path):
    ds.fail(503, times=1)
    assert [ds.client("admin").get(path).status_code for _ in range(2)] == [503, 200]
    assert ds.changes() == ""


def test_an_export_loads_again_to_the_same_text(ds, tmp_path):
    ds.add_managed("user", "ada", userName="ada")
    (path := tmp_path / "export.ldif").write_text(ds.to_ldif())
    assert FakeDS(path, dialect=ALL).to_ldif() == ds.to_ldif()


@pytest.mark.parametrize("dialect", ["ds", "opendj3", "hdap", "midpoint", "planningspace"])
def test_a_locked_account_is_locked_in_every_dialect(dialect):
    ds = FakeDS(dialect=ALL, access_control=False)
    user = "dc=com/dc=example/ou=People/uid=bjensen" if dialect == "hdap" else "bjensen"
    client = ds.client(user, "hifalutin")
    assert client.get(PATHS[dialect]).status_code == 200
    ds.modify("uid=bjensen,ou=People,dc=example,dc=com", {"pwdAccountLockedTime": "20300131090000Z"})
    assert client.get(PATHS[dialect]).status_code == 401
    assert "locked" in ds.requests[-1].why
