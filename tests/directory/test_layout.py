"""The stock mappings follow the data, and the start-up message says how."""

import pytest

from fakeds import FakeDS
from support import serving


def person(rdn, parent, uid=None, classes="inetOrgPerson", id_name="uid"):
    more = f"{id_name}: {uid}\n" if uid else ""
    return f"dn: {rdn},{parent}\nobjectClass: {classes}\nsn: S\nuserPassword: pw\n{more}\n"


def group(dn, member, kind="groupOfNames"):
    return f"dn: {dn}\nobjectClass: {kind}\nmember: {member}\n\n"


def remarks(ds):
    return "\n".join(ds._instance.loaded.layout.remarks)


def ids(ds, path):
    client = ds.client("admin")
    found = [resource["_id"] for resource in client.get(f"{path}?_queryFilter=true").json["result"]]
    assert [client.get(f"{path}/{resource_id}").json["_id"] for resource_id in found] == found
    return found


def test_the_sample_needs_no_remark():
    assert remarks(FakeDS()) == ""


@pytest.mark.parametrize(("dialect", "api"), [("ds", "/api"), ("opendj", "/api"), ("opendj3", "")])
@pytest.mark.parametrize("home", ["ou=Users,dc=example,dc=com", "o=Acme", "ou=Staff,o={Acme}\\, Inc."])
@pytest.mark.parametrize("rdn", ["uid=ada", "cn=Ada Byron"])
def test_people_and_groups_elsewhere_are_read_and_written(loaded, dialect, api, home, rdn):
    teams = "ou=Teams,o=Acme"
    text = person(rdn, home, "ada") + group(f"cn=crew,{teams}", f"{rdn},{home}")
    ds = loaded(
        f"{text}dn: {teams}\nobjectClass: organizationalUnit\n", dialect=dialect, access_control=False
    )
    assert f"serving the people under {home}" in remarks(ds)
    assert (ids(ds, f"{api}/users"), ids(ds, f"{api}/groups")) == (["ada"], ["crew"])
    client = ds.client("ada", "pw")
    assert client.get(f"{api}/groups/crew").json["members"][0]["_id"] == "ada"
    body = {"_id": "bob", "name": {"familyName": "B"}, "displayName": ["Bob"] if api else "Bob"}
    body |= {"_schema": "frapi:opendj:rest2ldap:user:1.0"} if api else {}
    assert client.post(f"{api}/users?_action=create", json=body).status_code == 201
    ds.add_user("cy", groups=["crew"])
    assert ids(ds, f"{api}/users") == ["ada", "bob", "cy"]


def test_active_directory_keeps_people_and_groups_together(loaded):
    home = "CN=Users,DC=corp,DC=test"
    ds = loaded(
        person("CN=Ada Byron", home, "abyron", "user", "sAMAccountName")
        + group(f"CN=Admins,{home}", f"CN=Ada Byron,{home}", "group"),
        access_control=False,
    )
    assert (ids(ds, "/api/users"), ids(ds, "/api/groups")) == (["abyron"], ["Admins"])
    assert ds.client("abyron", "pw").get("/api/users/abyron").json["groups"] == [{"_id": "Admins"}]


def test_people_named_in_two_ways_are_all_found(loaded):
    text = person("uid=a", "o=x") + person("uid=b", "o=x") + person("cn=Cy", "o=x", "c")
    assert ids(loaded(text), "/api/users") == ["a", "b", "c"]


@pytest.mark.parametrize(("home", "count"), [("ou=Users,o=x", 1), ("ou=Staff,o=x", 9)])
def test_a_usual_name_or_nearly_everyone_decides(loaded, home, count):
    ds = loaded(person("uid=bot", "ou=Bots,o=x") + "".join(person(f"uid={n}", home) for n in range(count)))
    assert len(ids(ds, "/api/users")) == count
    assert "not those under ou=Bots,o=x: that needs --mapping" in remarks(ds)


def test_an_ambiguous_layout_says_what_to_pass_at_start_up(write):
    with serving(write(person("uid=a", "ou=East,o=x") + person("uid=b", "ou=West,o=x"))) as process:
        said = process.stderr.readline()
    assert "ou=East,o=x; ou=West,o=x: pass --mapping" in said


def test_a_collection_with_no_place_is_announced(loaded):
    ds = loaded(person("uid=a", "o=x"))
    assert "404 until ou=groups,o=x is added" in remarks(ds)
    ds.add_group("crew", members=["a"])
    assert ids(ds, "/api/groups") == ["crew"]


def test_generated_people_join_the_others(loaded):
    ds = loaded(person("uid=a", "ou=Staff,o=x"), people=2)
    assert ids(ds, "/api/users") == ["a", "user.0", "user.1"]
