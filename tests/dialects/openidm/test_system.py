import pytest

from support import BJENSEN, GROUPS, PEOPLE, step

ACCOUNTS = "system/ldap/account"
JO = {"dn": f"uid=jo,{PEOPLE}", "uid": "jo", "cn": "Jo Bloggs", "sn": "Bloggs"}
HR = f"cn=HR Managers,{GROUPS}"


def test_an_account_is_the_directorys_own_entry(idm):
    path = f"{ACCOUNTS}/{idm.account('BJENSEN')['_id']}"
    changed = idm(f"PUT {path}", {"mail": "new@example.com", "description": None})
    assert (changed["cn"], changed["description"]) == ("Barbara Jensen", None)
    assert idm.ds.entry(BJENSEN)["mail"] == ["new@example.com"]
    idm.later().patch(path, step("remove", "mail"))
    assert "mail" not in idm.ds.entry(BJENSEN)
    assert len(idm.ds.entry(BJENSEN)["cn"]) == 2
    idm(f"POST {path}?_action=patch", [], 501)


def test_an_account_is_created_renamed_and_deleted(idm):
    jo = idm(f"POST {ACCOUNTS}?_action=create", {**JO, "ldapGroups": [HR], "userPassword": "{x}y"}, 201)
    path = f"{ACCOUNTS}/{jo['_id']}"
    assert idm("POST system?_action=authenticate&username=jo&password={x}y") == {"_id": jo["_id"]}
    idm(f"POST {ACCOUNTS}?_action=authenticate&username=jo&password=z", status=401)
    assert "password is wrong for jo" in idm.why
    assert "jo" in [item["uid"] for item in idm.find(ACCOUNTS, f'ldapGroups eq "{HR.lower()}"')]
    idm(f"PUT {path}", {"dn": BJENSEN}, 409)
    renamed = idm(f"PUT {path}", {"dn": f"uid=joanna,{PEOPLE}"})
    assert (renamed["_id"], renamed["uid"], renamed["ldapGroups"]) == (jo["_id"], "joanna", [])
    assert JO["dn"] in idm.find("system/ldap/group", 'cn eq "HR Managers"')[0]["uniqueMember"]
    assert idm(f"DELETE {path}") == {"_id": jo["_id"]}
    assert renamed["dn"] not in idm.ds


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"dn": BJENSEN}, 409),
        ({"l": "Oslo"}, 400),
        ({"sn": {}}, 400),
        ({"dn": "nonsense"}, 400),
        ({"dn": None}, 500),
        ({"sn": None}, 500),
        ({"dn": f"uid=jo,ou=Nowhere,{PEOPLE}"}, 500),
        ({"dn": "uid=jo,ou=config,ou=openidm"}, 500),
        ({"ldapGroups": [HR, f"cn=Nothing,{GROUPS}"]}, 500),
    ],
)
def test_a_refused_create_leaves_nothing(idm, fields, status):
    before = idm.ds.to_ldif()
    idm(f"POST {ACCOUNTS}", {**JO, **fields}, status)
    assert idm.ds.to_ldif() == before
    assert idm("GET audit/activity")["entries"] == []


def test_put_creates_at_the_dn_in_the_url(idm):
    path = f"{ACCOUNTS}/{JO['dn']}"
    assert "not single value" in idm(f"PUT {path}", {**JO, "uid": "other"}, 500)["message"]
    idm(f"PUT {ACCOUNTS}/jo", JO, 404)
    idm(f"PUT {path}", JO, 404, {"If-Match": "*"})
    assert idm(f"PUT {path}", JO, 201) == idm.account("jo")
    idm.create(path, JO, 412)
    idm.create(f"{ACCOUNTS}/{idm.account('jo')['_id']}", JO, 412)


@pytest.mark.parametrize(
    "query", ['_queryFilter=l eq "x"', "_queryFilter=userPassword pr", "_queryId=query-all"]
)
def test_a_query_may_use_only_what_the_connector_shows(idm, query):
    idm(f"GET {ACCOUNTS}?{query}", status=400)


def test_the_connector_config_takes_effect(idm):
    (reference,) = idm("POST system?_action=availableConnectors")["connectorRef"]
    config = {**idm("POST system?_action=createCoreConfig", {"connectorRef": reference}), "name": "rooms"}
    assert idm("POST system?_action=testConfig", config)["ok"] is False
    config["configurationProperties"]["baseContexts"] = [BJENSEN]
    config = idm("POST system?_action=createFullConfig", config)
    config["objectTypes"]["account"]["properties"]["room"] = {"type": "string", "nativeName": "roomNumber"}
    idm.create("config/provisioner.openicf/other", config)
    assert idm.find("system/rooms/account", more="&_fields=uid,room") == [{"uid": "bjensen", "room": "0209"}]
    assert [(item["name"], item["ok"]) for item in idm("POST system?_action=test")] == [
        ("ldap", True),
        ("rooms", True),
    ]


def test_other_connectors_and_scripts_are_not_emulated(idm):
    config = {"name": "csv", "connectorRef": {"connectorName": "Csv"}}
    idm.create("config/provisioner.openicf/csv", config)
    idm("GET system/csv/account?_queryFilter=true", status=501)
    assert idm("POST system/csv?_action=test")["ok"] is False
    idm("POST system?_action=createCoreConfig", config, 503)
    assert "script" in idm(f"POST {ACCOUNTS}?_action=script&_scriptId=x", status=501)["message"]


def test_the_view_follows_data_with_another_suffix(connect, tmp_path):
    ldif = tmp_path / "crew.ldif"
    ldif.write_text("dn: uid=a,ou=crew,o=sea\nobjectClass: inetOrgPerson\nuid: a\ncn: A\nsn: A\n")
    assert connect(ldif).account("a")["dn"] == "uid=a,ou=crew,o=sea"


def test_the_base_is_above_the_people_even_if_an_export_leaves_both_out(connect, tmp_path):
    ldif = tmp_path / "crew.ldif"
    ldif.write_text("dn: uid=a,ou=People,o=sea\nobjectClass: inetOrgPerson\nuid: a\ncn: A\nsn: A\n")
    config = connect(ldif)("GET config/provisioner.openicf/ldap")
    assert config["configurationProperties"]["baseContexts"] == ["o=sea"]


def test_failed_logins_through_the_connector_count_towards_lockout(idm):
    policy = {"pwdAttribute": "userPassword", "pwdMaxFailure": 2, "subtreeSpecification": "{}"}
    idm.ds.add(f"cn=Lockout,{PEOPLE}", {"objectClass": ["subentry", "pwdPolicy"], **policy})
    login = "POST system/ldap/account?_action=authenticate&username=bjensen&password="
    idm(login + "guess", status=401)
    assert "failure 1 of 2" in idm.why
    idm(login + "guess", status=401)
    idm(login + "hifalutin", status=401)
    assert "locked" in idm.why
    assert idm.ds.client("bjensen", "hifalutin").get("/api/users/bjensen").status_code == 401
