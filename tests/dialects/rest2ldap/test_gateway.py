import json
import shutil

import pytest

import fakeds_data
from configs import bearer
from fakeds import FakeDS, LoadError
from support import BJENSEN, PEOPLE, step

URL = "/api/users/bjensen"
FACTORIES = {
    "bind": {},
    "root": {"inheritFrom": "bind", "authentication": {"simple": {"bindDn": "cn=Directory Manager"}}},
    "child": {"inheritFrom": "root"},
}
SEARCH = {"baseDn": PEOPLE, "scope": "sub", "filterTemplate": "(&(mail={username})(objectClass=person))"}


def gateway(tmp_path, **authorization):
    document = {"ldapConnectionFactories": FACTORIES, "authorization": authorization}
    (tmp_path / "config.json").write_text("// The gateway\n" + json.dumps(document))
    return FakeDS(dialect="opendj", config=tmp_path)


@pytest.mark.parametrize(
    ("bind", "settings", "name"),
    [
        ("search", SEARCH, "bjensen@example.com"),
        ("simple", {"bindDnTemplate": f"uid={{username}},{PEOPLE}"}, "bjensen"),
        ("simple", {"bindDnTemplate": "{username}"}, BJENSEN),
        ("sasl-plain", {"authzIdTemplate": "u:b{username}"}, "jensen"),
        ("sasl-plain", {"authzIdTemplate": f"dn:uid={{username}},{PEOPLE}"}, "bjensen"),
    ],
)
def test_bind_strategies(tmp_path, bind, settings, name):
    ds = gateway(tmp_path, policies=["basic"], basic={"bind": bind, bind: settings}, oauth2={"resolver": "?"})
    assert ds.client(name, "hifalutin").get(URL).status_code == 200
    assert ds.client(name, "wrong").get(URL).status_code == 401
    assert ds.client("*", "hifalutin").get(URL).status_code == 401


@pytest.mark.parametrize(("factory", "status"), [(None, 200), ("child", 200), ("bind", 403)])
def test_anonymous_requests_have_the_rights_of_their_connection(tmp_path, factory, status):
    ds = gateway(tmp_path, policies=["anonymous"], anonymous={"ldapConnectionFactory": factory})
    assert ds.client().patch(URL, json=[step("replace", "description", "x")]).status_code == status


def test_oauth2(tmp_path):
    (tmp_path / "abc").write_text(json.dumps({"id": ["bjensen"], "scope": ["read"], "expireTime": 2**50}))
    resolver = {"folderPath": ".", "authzIdTemplate": f"dn:uid={{id/0}},{PEOPLE}"}
    oauth2 = {"realm": "staff", "requiredScopes": ["read"], "resolver": "file", "file": resolver}
    ds = gateway(tmp_path, policies=["oauth2"], oauth2=oauth2)
    assert ds.client().get(URL).headers["WWW-Authenticate"] == 'Bearer realm="staff"'
    assert ds.client().get(URL, headers=bearer("abc")).status_code == 200
    assert ds.client().get(URL, headers=bearer(ds.token("bjensen"))).status_code == 200


def test_each_folder_is_an_endpoint_and_the_options_apply(tmp_path):
    folder = tmp_path / "rest2ldap" / "endpoints" / "people"
    folder.mkdir(parents=True)
    shutil.copy(fakeds_data.MAPPINGS / "opendj.json", folder)
    (tmp_path / "rest2ldap" / "rest2ldap.json").write_text('{"useSubtreeDelete": true}')
    client = gateway(tmp_path, policies=["anonymous"]).client()
    assert client.delete("/people/users/nbohr").status_code == 200
    assert client.get(URL).status_code == 404


@pytest.mark.parametrize(
    ("authorization", "cause"),
    [
        ({}, "/authorization/policies"),
        ({"policies": ["basik"]}, "did you mean basic?"),
        (
            {"policies": ["basic"], "basic": {"bind": "search", "search": SEARCH | {"filterTemplate": "("}}},
            "filterTemplate",
        ),
        ({"policies": ["anonymous"], "anonymous": {"ldapConnectionFactory": "x"}}, "has no 'x'"),
    ],
)
def test_an_error_names_its_place(tmp_path, authorization, cause):
    with pytest.raises(LoadError) as caught:
        gateway(tmp_path, **authorization)
    assert cause in str(caught.value)


@pytest.mark.parametrize(("basic", "line"), [('\n"bind": "serch"', 5), ("", 4)])
def test_an_error_names_its_line(tmp_path, basic, line):
    text = '{"basic": {"bind": 1}, // "basic":\n"authorization": {\n"policies": ["basic"],\n"basic": {%s}}}'
    (tmp_path / "config.json").write_text(text % basic)
    with pytest.raises(LoadError) as caught:
        FakeDS(config=tmp_path)
    assert caught.value.line == line
