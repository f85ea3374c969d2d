"""The server's own naming contexts."""

import pytest

BABS_DN = "uid=bjensen,ou=People,dc=example,dc=com"
GUARDED = ["cn=config", "CN=Config/cn=Backends", "cn=monitor?_queryFilter=true", "cn=changelog"]


@pytest.mark.parametrize("path", GUARDED)
@pytest.mark.parametrize(("user", "status"), [(None, 401), ("bjensen", 403), ("admin", 501)])
def test_a_guarded_context_needs_a_privilege_and_is_not_emulated(fakeds, path, user, status):
    assert fakeds.client(user).get(f"/hdap/{path}").status_code == status


def test_the_journal_names_the_privilege(fakeds):
    fakeds.client("bjensen").get("/hdap/cn=monitor")
    assert "monitor-read" in fakeds.requests[-1].why


def test_a_privilege_opens_only_its_own_context(fakeds):
    fakeds.modify(BABS_DN, {"ds-privilege-name": "monitor-read"})
    assert fakeds.client("bjensen").get("/hdap/cn=monitor").status_code == 501
    assert fakeds.client("bjensen").get("/hdap/cn=config").status_code == 403


@pytest.mark.parametrize("path", ["cn=config/cn=new", "cn=tasks/cn=new", "cn=schema"])
def test_a_write_is_not_emulated(root, path):
    assert root.put(f"/hdap/{path}", json={"description": "x"}).status_code == 501


def test_a_context_in_the_users_data_is_served(fakeds):
    fakeds.load_text("dn: cn=monitor\nobjectClass: applicationProcess\ncn: monitor\n")
    assert fakeds.client("bjensen").get("/hdap/cn=monitor").json["cn"] == ["monitor"]


@pytest.mark.parametrize("user", [None, "bjensen", "admin"])
def test_anyone_reads_the_schema(fakeds, user):
    schema = fakeds.client(user).get("/hdap/cn=schema?_fields=objectClasses").json
    assert any("'inetOrgPerson'" in definition for definition in schema["objectClasses"])


def test_a_query_finds_the_schema_and_nothing_below_it(root):
    assert root.get("/hdap/cn=schema?_queryFilter=true&scope=sub").json["resultCount"] == 1
    assert root.get("/hdap/cn=schema?_queryFilter=true").json["resultCount"] == 0
