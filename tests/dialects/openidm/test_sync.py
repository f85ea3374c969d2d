import pytest

from support import BJENSEN, PEOPLE, step

BABS = 'uid eq "bjensen"'
OUTBOUND = "managedUser_systemLdapAccounts"
LIVE_SYNC = "POST system/ldap/account?_action=liveSync"
SCRIPT = {"type": "text/javascript", "source": "true"}


def test_a_user_made_through_the_api_becomes_a_managed_user(idm):
    ada = {
        "_id": "ada",
        "_schema": "frapi:opendj:rest2ldap:user:1.0",
        "displayName": ["Ada Byron"],
        "name": {"givenName": "Ada", "familyName": "Byron"},
        "contactInformation": {"emailAddress": "ada@example.com"},
    }
    assert idm.ds.client("kvaughan").post("/api/users", json=ada).status_code == 201
    assert idm.recon()["state"] == "SUCCESS"
    user = idm.user("ada")
    assert (user["displayName"], user["mail"]) == ("Ada Byron", "ada@example.com")
    (link,) = idm.find("repo/link", f'secondId eq "{user["_id"]}"')
    assert link["firstId"] == idm.account("ada")["_id"]


def test_recon_follows_an_account_through_its_life(idm):
    idm.add_user("kvaughan", city="Oslo")
    idm.add_user("stranger")
    two = f'{BABS} or uid eq "kvaughan"'
    assert idm.situations(two) == {"ABSENT": 1, "FOUND": 1, "UNASSIGNED": 1}
    assert (idm.user("kvaughan")["sn"], idm.user("kvaughan")["city"]) == ("Vaughan", "Oslo")
    assert idm.recon(BABS)["progress"] == {
        "source": {"existing": {"processed": 1, "total": "1"}},
        "target": {"existing": {"processed": 3, "total": "3"}, "created": 0},
        "links": {"existing": {"processed": 2, "total": "2"}, "created": 0},
    }
    assert idm.user("bjensen")["_rev"] == "1"
    idm(f"DELETE managed/user/{idm.user('bjensen')['_id']}")
    assert idm.situations(two) == {"MISSING": 1, "CONFIRMED": 1, "UNASSIGNED": 1}
    idm.ds.delete(BJENSEN)
    assert idm.situations(two) == {"SOURCE_MISSING": 1, "CONFIRMED": 1, "UNASSIGNED": 1}
    assert [item["secondId"] for item in idm.find("repo/link")] == ["kvaughan"]


def test_doubtful_matches_change_nothing(idm):
    idm.ds.add_managed("user", "a", userName="bjensen")
    idm.ds.add_managed("user", "b", userName="bjensen")
    assert idm.situations(BABS) == {"AMBIGUOUS": 1}
    idm("DELETE managed/user/b")
    assert idm.situations(BABS) == {"FOUND": 1}
    idm.ds.add(
        f"cn=Twin,{PEOPLE}", {"objectClass": "inetOrgPerson", "cn": "Twin", "sn": "T", "uid": "bjensen"}
    )
    assert idm.situations(BABS) == {"CONFIRMED": 1, "FOUND_ALREADY_LINKED": 1}
    assert idm.user("bjensen")["sn"] == "Jensen"


def test_link_and_unlink_touch_only_the_link(idm):
    user = idm.add_user("bjensen")
    actions = {"FOUND": "LINK", "CONFIRMED": "UNLINK"}
    idm.change_mapping(policies=[{"situation": key, "action": value} for key, value in actions.items()])
    for links in (1, 0):
        idm.recon(BABS)
        assert (len(idm.find("repo/link")), idm.user("bjensen")) == (links, user)


def test_a_refused_write_fails_that_object_only(idm):
    idm.ds.modify(BJENSEN, {"mail": None})
    run = idm.recon(f'{BABS} or uid eq "kvaughan"')
    assert "mail is missing" in idm.ds.requests[-2].why
    assert run["statusSummary"] == {"SUCCESS": 1, "FAILURE": 1}
    assert len(idm.find("repo/link")) == 1
    log = idm(f"GET audit/recon?_queryId=audit-by-recon-id&reconId={run['_id']}")["result"]
    assert [item["entryType"] for item in log] == ["start", "entry", "entry", "summary"]
    assert idm(f"GET audit/recon/{log[1]['_id']}")["status"] == "FAILURE"
    made = idm(f"GET audit/activity?_queryId=audit-by-activity-parent-action&parentActionId={run['_id']}")
    assert [item["after"]["userName"] for item in made["result"]] == ["kvaughan"]


def test_no_sources_fails_the_run_unless_allowed(idm):
    assert idm.recon("false")["stage"] == "COMPLETED_FAILED"
    idm.change_mapping(allowEmptySourceSet=True)
    assert idm.recon("false")["state"] == "SUCCESS"
    assert len(idm("GET recon")["reconciliations"]) == 2


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"onCreate": SCRIPT}, 501),
        ({"correlationQuery": SCRIPT}, 501),
        ({"sourceCondition": "mail pr"}, 501),
        ({"policies": [{"situation": "UNASSIGNED", "action": "ASYNC"}]}, 501),
        ({"policies": [{"situation": "ABSENT", "action": "MAKE"}]}, 400),
        ({"properties": [{"source": "uid"}]}, 400),
        ({"target": 7}, 400),
        ({"name": "other"}, 409),
    ],
)
def test_a_mapping_that_cannot_run_changes_nothing(idm, change, status):
    idm.add_user("stranger")
    idm.change_mapping(**change)
    before = idm.ds.to_ldif(), idm("GET audit/activity")
    idm("POST recon?_action=recon&mapping=systemLdapAccounts_managedUser", status=status)
    assert (idm.ds.to_ldif(), idm("GET audit/activity")) == before
    assert idm("GET recon")["reconciliations"] == idm("GET audit/recon")["entries"] == []


def test_the_outbound_mapping_shares_links_and_carries_the_password(idm):
    idm.add_user("a,b", password="Passw0rd")
    idm(f"POST recon?_action=reconById&mapping={OUTBOUND}&ids=a,b")
    account = idm.account("a,b")
    assert (account["dn"], account["cn"]) == (rf"uid=a\,b,{PEOPLE}", "Given Family")
    idm("POST system?_action=authenticate&username=a,b&password=Passw0rd")
    assert idm.situations('uid eq "a,b"') == {"CONFIRMED": 1}


def test_an_enabled_mapping_follows_each_managed_write(idm):
    idm.recon(BABS)
    idm.change_mapping(1, enableSync=True)
    path = f"managed/user/{idm.user('bjensen')['_id']}"
    idm.patch(path, step("replace", "sn", "Married"))
    assert idm.account("bjensen")["sn"] == "Married"
    assert len(idm.ds.entry(BJENSEN)["cn"]) == 2
    idm("POST system?_action=authenticate&username=bjensen&password=hifalutin")
    idm(f"DELETE {path}")
    assert BJENSEN not in idm.ds
    idm.change_mapping(1, onCreate=SCRIPT)
    idm.add_user("ada", 501)
    assert idm.find("managed/user") == []


def test_live_sync_applies_what_any_face_wrote_since_the_last_call(idm):
    idm.ds.modify(BJENSEN, {"sn": "Early"})
    assert idm(LIVE_SYNC)["connectorData"]["syncToken"] == 1
    assert idm.find("managed/user") == []
    idm.ds.modify(BJENSEN, {"sn": "Late"})
    path = f"system/ldap/account/{idm.account('kvaughan')['_id']}"
    idm(f"PUT {path}", {"sn": "Other"})
    idm(f"PUT {path}", {"mail": None})
    saved = idm.ds.snapshot()
    for _ in range(2):
        idm.ds.restore(saved)
        stage = idm(LIVE_SYNC)
        assert (stage["_rev"], stage["connectorData"]["syncToken"]) == ("2", 4)
        assert [item["sn"] for item in idm.find("managed/user")] == ["Late"]
    (letter,) = idm.find("repo/synchronisation/deadLetterQueue/ldap")
    assert (letter["token"], letter["uid"]) == (3, path.rpartition("/")[2])
    idm.ds.delete(BJENSEN)
    idm("POST system?_action=liveSync&source=system/ldap/account")
    assert idm.find("managed/user") == idm.find("repo/link") == []


def test_the_first_live_sync_after_a_load_says_what_it_cannot_see(idm, connect, tmp_path):
    request = "POST system/ldap/account?_action=liveSync"
    idm(request)
    (tmp_path / "export.ldif").write_text(idm.ds.to_ldif(), encoding="utf-8")
    loaded = connect(tmp_path / "export.ldif")
    loaded(request)
    assert "use recon" in loaded.why
    loaded(request)
    assert not loaded.why
