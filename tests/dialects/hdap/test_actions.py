"""Logins, tokens and the actions."""

import base64
import json

import pytest

from support import BJENSEN, PEOPLE

P = "dc=com/dc=example/ou=People"
BABS = f"/hdap/{P}/uid=bjensen"
POLICY = "/hdap/dc=com/dc=example/cn=Policy"


def policy(**settings):
    return {
        "objectClass": ["subentry", "ds-pwp-password-policy"],
        "ds-pwp-password-attribute": "userPassword",
        "ds-pwp-default-password-storage-scheme": "PBKDF2-HMAC-SHA256",
        "subtreeSpecification": {"base": "ou=People", "filter": '/objectClass eq "person"'},
        **{"ds-pwp-" + name.replace("_", "-"): value for name, value in settings.items()},
    }


def authenticate(fakeds, password="hifalutin"):
    return fakeds.client().post(f"{BABS}?_action=authenticate", json={"password": password})


def read_with(fakeds, answer):
    return fakeds.client().get(BABS, headers={"Authorization": f"Bearer {answer.json['access_token']}"})


def test_anonymous_may_read_and_must_log_in_to_write(fakeds):
    assert "userPassword" not in fakeds.client().get(BABS).json
    refused = fakeds.client().put(BABS, json={"title": "x"})
    assert refused.json == {"code": 401, "reason": "Unauthorized", "message": "Invalid Credentials"}
    assert fakeds.client("scarter").put(BABS, json={"title": "x"}).status_code == 403


def test_the_user_name_is_an_id(fakeds):
    assert fakeds.client(f"{P}/uid=bjensen", "hifalutin").get(BABS).status_code == 200
    assert fakeds.client("uid=admin", "password").get(BABS).status_code == 200
    assert fakeds.client(f"{P}/uid=bjensen", "wrong").get(BABS).status_code == 401
    assert fakeds.client("", "x").get(BABS).status_code == 401
    assert fakeds.client("bjensen", "hifalutin").get(BABS).status_code == 401
    assert f"write {P}/uid=bjensen" in fakeds.requests[-1].why


def test_a_token_is_a_jwt_that_expires_by_the_clock(fakeds):
    answer = authenticate(fakeds)
    assert (answer.json["expires_in"], answer.json["token_type"]) == ("299", "Bearer")
    claims = json.loads(base64.urlsafe_b64decode(answer.json["access_token"].split(".")[1] + "=="))
    assert claims["exp"] == fakeds.clock.now().timestamp() + 300
    fakeds.clock.advance(299)
    assert "userPassword" in read_with(fakeds, answer).json
    fakeds.clock.advance(1)
    assert read_with(fakeds, answer).status_code == 401
    assert "expired" in fakeds.requests[-1].why


@pytest.mark.parametrize(
    "end",
    [
        lambda ds: ds.reset(),
        lambda ds: ds.delete(BJENSEN),
        lambda ds: ds.modify(BJENSEN, {"ds-pwp-account-disabled": True}),
    ],
)
def test_a_token_ends_with_its_account_or_a_reset(fakeds, end):
    answer = authenticate(fakeds)
    end(fakeds)
    assert read_with(fakeds, answer).status_code == 401


def test_authenticate_needs_the_password(fakeds):
    assert [authenticate(fakeds, each).status_code for each in ("wrong", "", None)] == [401, 401, 400]


def test_lockout_runs_out_by_the_clock(fakeds, root):
    assert root.put(POLICY, json=policy(lockout_failure_count=3, lockout_duration="5 m")).status_code == 201
    for _ in range(3):
        assert authenticate(fakeds, "wrong").status_code == 401
    assert authenticate(fakeds).status_code == 401
    usability = f"{BABS}?_action=accountUsability"
    assert root.post(usability, json={}).json == {"status": "locked", "unlockIn": 300}
    assert fakeds.client("kvaughan").post(usability, json={}).status_code == 403
    fakeds.clock.advance(minutes=5)
    assert read_with(fakeds, authenticate(fakeds)).status_code == 200
    assert root.post(usability, json={}).json == {"status": "valid"}


def test_the_last_grace_login_gives_a_token_that_works(fakeds, root):
    root.put(POLICY, json=policy(max_password_age="1 d", grace_login_count=1))
    fakeds.clock.advance(days=1)
    assert read_with(fakeds, authenticate(fakeds)).status_code == 200
    assert authenticate(fakeds).status_code == 401


def test_a_new_account_must_change_its_password_first(fakeds, root):
    root.put(POLICY, json=policy(force_change_on_add=True))
    url, ada = f"/hdap/{P}/uid=ada", fakeds.client("ada")
    root.put(url, json={"userPassword": "first", "objectClass": "inetOrgPerson", "cn": "A", "sn": "L"})
    assert ada.get(url).status_code == ada.put(url, json={"description": "x"}).status_code == 400
    body = {"oldPassword": "first", "newPassword": "second"}
    assert ada.post(f"{url}?_action=modifyPassword", json=body).json == {}
    assert ada.get(url).status_code == 200


def test_a_policy_needs_the_privilege_and_readable_settings(fakeds, admin):
    assert admin.put(POLICY, json=policy()).status_code == 403
    fakeds.modify(f"uid=kvaughan,{PEOPLE}", {"ds-privilege-name": "subentry-write"})
    refused = admin.put(POLICY, json=policy(lockout_duration="soon"))
    assert (refused.status_code, "ds-pwp-lockout-duration" in refused.json["message"]) == (400, True)
    assert admin.put(POLICY, json=policy(last_login_time_attribute="a b")).status_code == 400
    assert admin.put(POLICY, json=policy(account_status_notification_handler="Mail")).status_code == 201
    assert "not emulated" in fakeds.requests[-1].why


def test_the_policy_and_the_state_are_fields(fakeds, root):
    root.put(POLICY, json=policy())
    fakeds.clock.advance(9)
    found = root.get(f"{BABS}?_fields=pwdPolicySubentry,ds-pwp-state-json").json
    assert found["pwdPolicySubentry"] == "dc=com/dc=example/cn=Policy"
    assert found["ds-pwp-state-json"]["password-policy-dn"] == "cn=Policy,dc=example,dc=com"
    assert found["ds-pwp-state-json"]["seconds-since-password-change"] == 9
    assert found["ds-pwp-state-json"]["account-is-usable"] is True


def test_password_advice_and_dry_run(fakeds):
    def change(new, query):
        body = {"oldPassword": "hifalutin", "newPassword": new}
        return fakeds.client("bjensen").post(f"{BABS}?_action=modifyPassword&{query}", json=body).json

    advice = change("my-football-7", "passwordQualityAdvice=true")["detail"]["passwordQualityAdvice"]
    assert [each["type"] for each in advice["failingCriteria"]] == ["dictionary"]
    assert [each["type"] for each in advice["passingCriteria"]] == ["length-based"]
    assert "detail" not in change("short", "dryRun=true")
    assert change("chngthspwd", "dryRun=true") == {}
    assert not fakeds.changes()


def test_reset_password_needs_the_privilege(fakeds, admin):
    url = f"{BABS}?_action=resetPassword"
    assert admin.post(url, json={}).status_code == 403
    fakeds.modify(f"uid=kvaughan,{PEOPLE}", {"ds-privilege-name": "password-reset"})
    assert authenticate(fakeds, admin.post(url, json={}).json["generatedPassword"]).status_code == 200


def test_schemas(fakeds):
    client, strings = fakeds.client(), {"type": "array", "uniqueItems": True, "items": {"type": "string"}}
    properties = client.post(f"{BABS}?_action=schema").json["properties"]
    assert properties["cn"] == {"supertype": "name", **strings}
    assert properties["displayName"] == {"type": "string"}
    assert properties["jpegPhoto"]["items"] == {"type": "string", "contentEncoding": "base64"}
    assert properties["manager"]["items"] == {"type": "string", "format": "json-pointer"}
    child = client.post(f"/hdap/{P}?_action=schema&objectClasses=person", json={}).json
    assert child["requiredProperties"] == ["cn", "objectClass", "sn"]
    assert child["properties"]["objectClass"]["const"] == ["top", "person"]
    assert client.get("/hdap/schemas/objectClasses/person").json == child
    assert client.get("/hdap/schemas/attributeTypes/cn").json == properties["cn"]
    assert client.get("/hdap/schemas/attributeTypes/none").status_code == 404
    assert client.post(f"/hdap/{P}?_action=schema&objectClasses=none").status_code == 400
