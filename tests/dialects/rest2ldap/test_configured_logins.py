import json
import shutil

import pytest

import fakeds_data
from configs import MAPPERS, MECHANISMS, bearer, change, configured, endpoint, entry
from fakeds import FakeDS, LoadError, OptionError
from support import BJENSEN, PEOPLE, step

URL = "/api/users/bjensen"
HEADERS = {"X-OpenIDM-Username": "bjensen", "X-OpenIDM-Password": "hifalutin"}
REALM = 'Bearer realm="no_realm"'
FILES = change(f"cn=HTTP OAuth2 File,{MECHANISMS}", enabled="true", oauth2_required_scope=["write", "read"])
GOOD = {"uid": "bjensen", "scope": ["read", "write"], "expireTime": 4102444800000}


def with_mapper(tmp_path, **settings):
    kind = "regular-expression" if "match_pattern" in settings else "exact-match"
    mapper = entry(f"cn=Exact Match,{MAPPERS}", f"{kind}-identity-mapper", **settings)
    return configured(tmp_path, mapper)


def with_token(tmp_path, content, *more_mechanisms, **options):
    (tmp_path / "oauth2-demo").mkdir()
    (tmp_path / "oauth2-demo" / "abc").write_text(json.dumps(content))
    return configured(tmp_path, FILES, endpoint("/api", "HTTP OAuth2 File", *more_mechanisms), **options)


@pytest.mark.parametrize(
    ("settings", "name", "status"),
    [
        ({"match_attribute": "mail"}, "BJensen@example.com", 200),
        ({"match_attribute": "mail"}, "bjensen", 401),
        ({"match_attribute": "mail"}, "bj*", 401),
        ({"match_attribute": ["mail", "uid"], "match_base_dn": PEOPLE}, "bjensen", 200),
        ({"match_base_dn": "ou=Groups,dc=example,dc=com"}, "bjensen", 401),
        ({"match_base_dn": "ou=Nowhere"}, "bjensen", 401),
        ({"match_attribute": "objectClass"}, "person", 500),
        ({"match_pattern": "^([^@]+)@.+$", "replace_pattern": "$1"}, "bjensen@any.example", 200),
        ({"match_pattern": "^([^@]+)@.+$", "replace_pattern": "$1"}, "bjensen", 200),
        ({"match_pattern": r"^CORP\\"}, r"CORP\bjensen", 200),
        ({"match_pattern": r"^CORP\\"}, r"corp\bjensen", 401),
        ({"match_pattern": r"\Q.\E"}, "b.jen.sen", 200),
        ({"match_pattern": r"(?<id>\p{Alpha}+)[\p{Digit}]", "replace_pattern": "b${id}"}, "jensen7", 200),
    ],
)
def test_identity_mappers(tmp_path, settings, name, status):
    assert with_mapper(tmp_path, **settings).client(name, "hifalutin").get(URL).status_code == status


def test_a_replacement_must_name_a_group(tmp_path):
    with pytest.raises(LoadError, match=r"\$2 names no group"):
        with_mapper(tmp_path, match_pattern="(.+)", replace_pattern="$2")


@pytest.mark.parametrize("name", ["bjensen", "bjensen@example.com"])
def test_a_client_without_a_password_takes_the_mapped_name_or_the_uid(tmp_path, name):
    assert with_mapper(tmp_path, match_attribute="mail").client(name).get(URL).status_code == 200


@pytest.mark.parametrize("dialect", ["ds", "opendj", "opendj3"])
@pytest.mark.parametrize("password", ["hifalutin", None])
def test_login_attribute(dialect, password):
    ds = FakeDS(dialect=dialect, login_attribute="mail")
    url = URL.removeprefix("/api") if dialect == "opendj3" else URL
    assert ds.client("bjensen@example.com", password).get(url).status_code == 200
    assert ds.client("bjensen", password).get(url).status_code == 401
    assert "no entry has that mail" in ds.requests[-1].why


def test_login_attribute_wins_over_a_mapper(tmp_path):
    mapper = change(f"cn=Exact Match,{MAPPERS}", match_attribute="mail")
    assert (
        configured(tmp_path, mapper, login_attribute="uid")
        .client("bjensen", "hifalutin")
        .get(URL)
        .status_code
        == 200
    )


@pytest.mark.parametrize("value", ["", [], "a b", 7])
def test_a_bad_login_attribute(value):
    with pytest.raises(OptionError, match="login_attribute"):
        FakeDS(login_attribute=value)


@pytest.mark.parametrize(("dialect", "status"), [("ds", 200), ("opendj", 401)])
def test_a_colon_in_a_basic_password(dialect, status):
    ds = FakeDS(dialect=dialect)
    ds.add_user("ada", "a:b")
    assert ds.client("ada", "a:b").get(URL).status_code == status
    assert (
        ds.client().get(URL, headers={"X-OpenIDM-Username": "ada", "X-OpenIDM-Password": "a:b"}).status_code
        == 200
    )


def test_opendj_takes_a_foreign_token_for_no_credentials():
    assert (
        FakeDS(dialect="opendj", anonymous=True).client().get(URL, headers=bearer("abc")).status_code == 200
    )


def test_alternative_headers_have_their_configured_names_and_stay_secret(tmp_path):
    names = {"http_basic_alt_username_header": "X-Who", "http_basic_alt_password_header": "X-Proof"}
    ds = configured(tmp_path, change(f"cn=HTTP Basic,{MECHANISMS}", **names))
    assert ds.client().get(URL, headers=HEADERS).status_code == 401
    assert ds.client().get(URL, headers={"X-Who": "bjensen", "X-Proof": "hifalutin"}).status_code == 200
    assert "hifalutin" not in ds.client().get("/_fakeds/requests").text


def test_endpoints_have_their_own_paths_mappings_and_mechanisms(tmp_path):
    (tmp_path / "other").mkdir()
    mapping = (fakeds_data.MAPPINGS / "opendj.json").read_text(encoding="utf-8").replace('"users"', '"staff"')
    (tmp_path / "other" / "opendj.json").write_text(mapping, encoding="utf-8")
    client = configured(tmp_path, endpoint("/api/v2/", "HTTP Anonymous", folder="other")).client()
    assert client.get("/api/v2/staff/bjensen").status_code == 200
    assert client.get(URL).status_code == 401


def test_a_location_has_the_base_path(tmp_path):
    client = configured(tmp_path, endpoint("/directory/v1", "HTTP Basic")).client("admin")
    response = client.post("/directory/v1/groups?_action=create", json={"_id": "x"})
    assert response.headers["Location"] == "http://localhost/directory/v1/groups/x"


def test_a_disabled_endpoint_is_not_served(tmp_path):
    ds = configured(tmp_path, endpoint("/api", "HTTP Basic", enabled="false"))
    ds.reset()
    assert ds.client("bjensen").get(URL).status_code == 404


def test_the_mapping_option_wins(tmp_path):
    mapping = shutil.copy(fakeds_data.MAPPINGS / "opendj.json", tmp_path)
    ds = configured(tmp_path, endpoint("/api", "HTTP Basic", folder="missing"), mapping=mapping)
    assert ds.client("bjensen").get(URL).status_code == 200


@pytest.mark.parametrize(
    ("mechanism", "anonymous", "status"), [("HTTP Basic", True, 200), ("HTTP Anonymous", False, 401)]
)
def test_the_anonymous_option_wins(tmp_path, mechanism, anonymous, status):
    mechanisms = {"HTTP Basic", mechanism}
    assert (
        configured(tmp_path, endpoint("/api", *mechanisms), anonymous=anonymous).client().get(URL).status_code
        == status
    )


def test_anonymous_requests_can_run_as_a_user(tmp_path):
    as_user = change(f"cn=HTTP Anonymous,{MECHANISMS}", bind_user_dn=BJENSEN)
    ds = configured(tmp_path, as_user, endpoint("/api", "HTTP Anonymous"))
    assert ds.client().patch(URL, json=[step("replace", "description", "x")]).status_code == 200


@pytest.mark.parametrize(
    ("changes", "status", "challenge", "why"),
    [
        ({}, 200, "", ""),
        ({"expireTime": 1}, 401, f'{REALM}, error="invalid_token"', "expired"),
        ({"expireTime": None}, 401, f'{REALM}, error="invalid_token"', "no expireTime"),
        ({"scope": "read write"}, 401, f'{REALM}, error="invalid_token"', "array of strings"),
        ({"scope": ["read"]}, 403, f'{REALM}, scope="read write", error="insufficient_scope"', "scope write"),
        ({"uid": "nobody"}, 401, "", "no user 'nobody'"),
        ({"uid": "admin"}, 401, "", "no user 'admin'"),
        ({"uid": None}, 500, "", "no user name at uid"),
    ],
)
def test_token_files(tmp_path, changes, status, challenge, why):
    ds = with_token(tmp_path, GOOD | changes)
    response = ds.client().get(URL, headers=bearer("abc"))
    assert response.status_code == status
    assert response.headers.get("WWW-Authenticate", "").partition(", error_description")[0] == challenge
    assert why in ds.requests[-1].why


@pytest.mark.parametrize("token", ["../oauth2-demo/abc", "..", "a\0b", "x" * 5000])
def test_a_token_names_only_a_file_in_the_folder(tmp_path, token):
    assert with_token(tmp_path, GOOD).client().get(URL, headers=bearer(token)).status_code == 401


def test_oauth2_takes_every_authorization_header(tmp_path):
    ds = with_token(tmp_path, GOOD, "HTTP Basic")
    refusal = ds.client("bjensen", "hifalutin").get(URL)
    assert refusal.headers.getlist("WWW-Authenticate") == [REALM]
    assert refusal.data == b""
    assert ds.client().get(URL, headers=HEADERS).status_code == 200
    assert ds.client().get(URL).headers["WWW-Authenticate"] == "Basic"


def test_tokens_of_a_core_token_service(tmp_path):
    cts = change(f"cn=HTTP OAuth2 CTS,{MECHANISMS}", enabled="true", cts_base_dn=PEOPLE)
    ds = configured(tmp_path, cts, endpoint("/api", "HTTP OAuth2 CTS"))
    content = {
        "tokenName": ["access_token"],
        "userName": ["bjensen"],
        "scope": ["read", "write", "uid"],
        "expireTime": ["4102444800000"],
    }
    ds.load_text(f"dn: coreTokenId=abc,{PEOPLE}\nobjectClass: top\ncoreTokenObject: {json.dumps(content)}\n")
    assert ds.client().get(URL, headers=bearer("abc")).status_code == 200
    assert ds.client().get(URL, headers=bearer("other")).status_code == 401


@pytest.mark.parametrize(
    ("scopes", "status"), [(None, 200), (["read", "write"], 200), ("read", 403), ([], 403)]
)
def test_own_tokens_need_the_endpoints_scopes(tmp_path, scopes, status):
    ds = with_token(tmp_path, GOOD)
    assert ds.client().get(URL, headers=bearer(ds.token("bjensen", scopes))).status_code == status


def test_own_tokens_need_an_oauth2_mechanism(tmp_path):
    ds = configured(tmp_path, endpoint("/api", "HTTP Basic"))
    assert ds.client().get(URL, headers=bearer(ds.token("bjensen"))).status_code == 401
    assert "no OAuth 2 mechanism" in ds.requests[-1].why


def test_directory_services_serves_its_hdap_endpoint_too(tmp_path):
    mechanism = entry(f"cn=HDAP,{MECHANISMS}", "hdap-authorization-mechanism")
    hdap = entry(
        "ds-cfg-base-path=/dir,cn=HTTP Endpoints,cn=config",
        "hdap-endpoint",
        authorization_mechanism=f"cn=HDAP,{MECHANISMS}",
    )
    client = configured(tmp_path, mechanism, hdap, dialect="ds").client("bjensen")
    assert client.get("/dir/dc=com/dc=example/ou=People/uid=bjensen").json["uid"] == ["bjensen"]
    assert client.get(URL).status_code == 200


@pytest.mark.parametrize(
    ("dialect", "url"), [("opendj", URL), ("hdap", "/hdap/dc=com/dc=example/ou=People/uid=bjensen")]
)
@pytest.mark.parametrize(
    ("address", "status"), [("10.1.2.3", 404), ("::ffff:10.1.2.3", 404), ("10.2.0.1", 200)]
)
def test_bind_rules_see_the_clients_address(dialect, url, address, status):
    ds = FakeDS(dialect=dialect)
    ds.modify(BJENSEN, {"aci": '(targetattr="*")(version 3.0; acl "x"; deny (all) ip="10.1.*.*";)'})
    assert ds.client("scarter").get(url, environ_overrides={"REMOTE_ADDR": address}).status_code == status


def test_opendj3_takes_its_mapping_from_the_http_handler(tmp_path):
    mapping = (fakeds_data.MAPPINGS / "opendj3.json").read_text(encoding="utf-8")
    (tmp_path / "http-config.json").write_text(mapping.replace('"/users"', '"/staff"'), encoding="utf-8")
    handler = "cn=HTTP Connection Handler,cn=Connection Handlers,cn=config"
    settings = change(handler, config_file="http-config.json", authentication_required="false")
    assert configured(tmp_path, settings, dialect="opendj3").client().get("/staff/bjensen").status_code == 200


def test_a_token_file_may_have_comments_and_single_quotes(tmp_path):
    ds = with_token(tmp_path, GOOD)
    (tmp_path / "oauth2-demo" / "abc").write_text(f"// For tests\n{GOOD!r}")
    assert ds.client().get(URL, headers=bearer("abc")).status_code == 200
