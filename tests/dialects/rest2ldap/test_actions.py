import re

import pytest

from fakeds import FakeDS
from support import BJENSEN

URL = "/api/users/bjensen"


def change(ds, old, new, query=""):
    body = {"oldPassword": old, "newPassword": new}
    return ds.client("bjensen").post(f"{URL}?_action=modifyPassword{query}", json=body)


def logs_in(ds, password):
    return ds.client("bjensen", password).get(URL).status_code == 200


def test_modify_password(fakeds):
    assert change(fakeds, "hifalutin", "ebb-and-flow").json == {}
    assert (logs_in(fakeds, "hifalutin"), logs_in(fakeds, "ebb-and-flow")) == (False, True)
    assert "ebb-and-flow" not in fakeds.to_ldif()


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("wrong", "ebb-and-flow", 401),
        ("hifalutin", None, 400),
        ("hifalutin", "short", 400),
        ("hifalutin", "Password", 400),
        ("hifalutin", "{SHA}F6lERUyleYJLOLkeWOYE3fM8zX8=", 400),
    ],
)
def test_a_refused_password_leaves_the_old_one(fakeds, old, new, status):
    assert change(fakeds, old, new).status_code == status
    assert logs_in(fakeds, "hifalutin")


def test_opendj_has_no_rules_for_passwords():
    assert change(FakeDS(dialect="opendj"), "hifalutin", "x").status_code == 200


def test_advice_comes_only_when_asked_for(fakeds):
    assert "detail" not in change(fakeds, "hifalutin", "t00shrt").json
    advice = change(fakeds, "hifalutin", "t00shrt", "&passwordQualityAdvice=true").json["detail"]
    assert advice["passwordQualityAdvice"]["failingCriteria"] == [
        {"type": "length-based", "parameters": {"max-password-length": 0, "min-password-length": 8}}
    ]


def test_a_dry_run_keeps_the_old_password(fakeds):
    assert change(fakeds, "hifalutin", "ebb-and-flow", "&dryRun=true").json == {}
    assert logs_in(fakeds, "hifalutin")


@pytest.mark.parametrize(
    ("dialect", "form"), [("ds", "[a-zA-Z0-9]{10}"), ("opendj", "[a-z]{3}[0-9]{2}[a-z]{3}")]
)
def test_a_reset_needs_the_privilege(dialect, form):
    ds = FakeDS(dialect=dialect)
    assert ds.client("kvaughan").post(URL + "?_action=resetPassword", json={}).status_code == 403
    assert "password-reset" in ds.requests[-1].why
    password = ds.client("helpdesk").post(URL + "?_action=resetPassword", json={}).json["generatedPassword"]
    assert re.fullmatch(form, password)
    assert logs_in(ds, password)


def test_account_usability(fakeds, admin):
    assert admin.post(URL + "?_action=accountUsability", json={}).json == {"status": "valid"}
    fakeds.modify(BJENSEN, {"ds-pwp-account-disabled": True})
    assert admin.post(URL + "?_action=accountUsability", json={}).json == {"status": "disabled"}


@pytest.mark.parametrize(
    ("dialect", "url"),
    [
        ("opendj", URL + "?_action=accountUsability"),
        ("ds", URL + "?_action=promote"),
        ("ds", "/api/groups/HR Managers?_action=resetPassword"),
        ("ds", "/api/users?_action=resetPassword"),
    ],
)
def test_other_actions_are_501(dialect, url):
    assert FakeDS(dialect=dialect).client("admin").post(url, json={}).status_code == 501
