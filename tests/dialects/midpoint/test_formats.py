"""XML, JSON and YAML, in and out."""

import json
from xml.etree import ElementTree

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

COMMON = "{http://midpoint.evolveum.com/xml/ns/public/common/common-3}"
BODIES = {
    "application/xml": "<user>\r\n <name>zoé</name>\r\n</user>",
    "application/json": '{"user":\r\n {"name": "zoé"}}',
    "application/yaml": "user:\r\n  name: zoé\r\n",
}
LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 30))


@pytest.mark.parametrize(
    ("accept", "status", "media_type"),
    [
        (None, 200, "application/xml"),
        ("*/*", 200, "application/xml"),
        ("text/xml", 200, "text/xml"),
        ("*/*, application/json", 200, "application/json"),
        ("application/json;q=0.5, text/yml", 200, "text/yml"),
        ("application/x+yaml", 200, "application/yaml"),
        ("text/html,application/xhtml+xml", 200, "application/xml"),
        ("text/plain, application/json;q=0", 406, "application/xml"),
    ],
)
def test_accept_picks_the_answer(rest, accept, status, media_type):
    response = rest.call("GET", "self", headers={"Accept": accept} if accept else {})
    assert (response.status_code, response.mimetype) == (status, media_type)


@pytest.mark.parametrize("media_type", BODIES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(rest, media_type, encoding):
    charset = "; charset=windows-1252" if encoding == "cp1252" else ""
    assert (
        rest.send("POST", "users", BODIES[media_type].encode(encoding), media_type + charset).status_code
        == 201
    )
    assert rest.names('name startsWith "zo"') == ["zoé"]


@pytest.mark.parametrize(("declared", "encoding"), [("Shift_JIS", "shift_jis"), ("utf-16", "utf-8")])
def test_the_declared_encoding_of_xml(rest, declared, encoding):
    body = f'<?xml version="1.0" encoding="{declared}"?><user><name>船長</name></user>'
    assert rest.send("POST", "users", body.encode(encoding), "text/xml").status_code == 201
    assert rest.names('name = "船長"') == ["船長"]


@pytest.mark.parametrize(
    ("media_type", "body", "status", "reason"),
    [
        ("text/plain", "x", 415, "Content-Type"),
        ("application/json; charset=odd", "{}", 415, "charset"),
        ("application/json", b'{"user": "\xe9"}', 400, "name its charset"),
        ("application/json", "", 400, "empty"),
        ("application/json", '{"user": {', 400, "line 1 column 11"),
        ("application/json", '{"user": {}, "role": {}}', 400, "one root"),
        ("application/json", "[" * 100_000, 400, "nested"),
        ("application/xml", "<user><name></user>", 400, "line 1"),
        ("application/xml", "<user>x<name/></user>", 400, "text beside"),
        ("application/xml", '<!DOCTYPE user [<!ENTITY a "b">]><user>&a;</user>', 400, "DOCTYPE"),
        ("application/xml", "<a>" * 100_000, 400, "nested"),
        ("application/yaml", "user: [", 400, "line"),
        ("application/yaml", "user: \x01", 400, "character"),
        ("application/yaml", "[" * 100_000, 400, "nest"),
        ("application/yaml", LAUGHS, 400, "aliases"),
        ("application/yaml", "user: &a [*a]", 400, "alias"),
        ("application/yaml", "user: !!python/name:len ''", 400, "tag"),
        ("application/yaml", "user: {name: a, name: b}", 400, "repeated"),
        ("application/yaml", "user: {}\n---\nuser: {}", 400, "second document"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_bodies(rest, media_type, body, status, reason):
    assert rest.send("POST", "users", body, media_type).status_code == status
    assert reason in rest.why


def test_plain_yaml_scalars_stay_as_typed(rest):
    body = "user:\n  name: &n no\n  employeeNumber: 007\n  title: *n\n  costCenter: 1.10\n  locale: ~\n"
    assert rest.send("POST", "users", body, "text/yaml").status_code == 201
    user = rest.get(rest.find("no"))
    assert (user["employeeNumber"], user["title"], user["costCenter"]) == ("007", "no", "1.10")
    assert "locale" not in user


def test_xml_deltas(rest, jack):
    rest.change(jack, ("add", "assignment", {"@id": 11, "description": "x"}))
    body = """<objectModification xmlns="urn:a" xmlns:t="urn:t"
        xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
      <itemDelta><t:modificationType> delete </t:modificationType><t:path>
        c:assignment
      </t:path><t:value id="11"/></itemDelta>
      <itemDelta><t:modificationType>replace</t:modificationType><t:path>organization</t:path>
        <t:value xsi:type="xsd:string"><![CDATA[A&B]]></t:value>
        <t:value><t:orig>C</t:orig></t:value></itemDelta>
      <itemDelta><t:modificationType>replace</t:modificationType><t:path>title</t:path>
        <t:value xsi:nil="true"/></itemDelta>
    </objectModification>"""
    assert rest.send("PATCH", jack, body, "application/xml").status_code == 204
    user = rest.get(jack)
    assert (user["organization"], user.get("assignment"), user.get("title")) == (["A&B", "C"], None, None)


def test_lists_and_errors_in_xml(rest):
    root = ElementTree.fromstring(rest.call("GET", "users", headers={}).data)
    assert all(each.tag.endswith("api-types-3}object") and each.get("oid") for each in root)
    assert root[0].find(f"{COMMON}assignment/{COMMON}targetRef").get("type") == "c:RoleType"
    error = ElementTree.fromstring(rest.call("GET", "users/%3C%01", headers={}).data)
    assert error.findtext(COMMON + "status") == "fatal_error"
    assert "'<\ufffd'" in error.findtext(f"{COMMON}partialResults/{COMMON}message")


def test_yaml_has_the_tree_of_json(rest):
    text = rest.call("GET", "users", headers={"Accept": "application/yaml"}).text
    assert text.startswith("---\n'@ns': \"http")
    assert yaml.safe_load(text) == rest.call("GET", "users").json


_shared = settings(max_examples=40, suppress_health_check=list(HealthCheck))
_texts = st.text(
    st.characters(codec="utf-8", min_codepoint=32, exclude_characters="\ufffe\uffff")
    | st.sampled_from("\r\n\t<&\"'")
)


@_shared
@given(_texts, st.lists(_texts, max_size=3))
def test_any_text_survives_every_format(make_rest, text, texts):
    rest = make_rest()
    user = rest.add(
        "user", "a" + text, fullName=text, telephoneNumber=text, subtype=texts, extension={"on": text}
    )
    before = rest.get(user)
    assert (before["name"], before["fullName"], before["telephoneNumber"]) == ("a" + text, text, text)
    for media_type in BODIES:
        body = rest.call("GET", user, headers={"Accept": media_type}).data
        assert rest.send("PUT", user, body, media_type).status_code == 201, rest.why
        assert rest.get(user) | {"version": ""} == before | {"version": ""}


_words = st.sampled_from(
    [
        *("name", "assignment", "targetRef", "oid", "@id", "@value", "extension", "activation", "validTo"),
        *("value", "path", "filter", "equal", "ref", "and", "text", "paging", "orderBy", "extension/a", ""),
    ]
)
_trees = st.recursive(
    _words | st.none() | st.integers() | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_words, inner, max_size=3),
    max_leaves=8,
)


@settings(_shared, max_examples=100)
@given(st.sampled_from(["add", "replace", "delete"]), _words, _trees)
def test_no_tree_is_a_server_error(rest, jack, operation, name, tree):
    assert rest.patch(jack, (operation, name, tree)).status_code in (204, 240, 400, 409, 501), json.dumps(
        tree
    )
    assert rest.call("POST", "roles", {"role": {"name": "r", name: tree}}).status_code != 500
    assert rest.search({name: tree}).status_code != 500
    assert rest.call("GET", jack, headers={}).status_code == 200
