"""Valid items that fakeds does not act on are kept, and never give more than on a real server."""

import json
from xml.etree import ElementTree

import pytest

from fakeds.dialects.midpoint.names import COMMON, KNOWN_PREFIXES, QUERY

OID = "aaaaaaaa-0000-4000-8000-000000000001"
RESOURCE = "bbbbbbbb-0000-4000-8000-000000000002"
END_USER = "roles/00000000-0000-0000-0000-000000000008"
PERSON = "00000000-0000-0000-0000-000000000702"
ALL = {"action": "http://midpoint.evolveum.com/xml/ns/public/security/authorization-3#all"}
CONDITION = {"expression": {"script": {"code": "false"}}}
ROLE = f"""<role oid="{OID}" xmlns="{COMMON}" xmlns:q="{QUERY}" xmlns:ri="{KNOWN_PREFIXES["ri"]}"
    xmlns:air="urn:example:air" xmlns:sea="urn:example:sea" xmlns:xsd="http://www.w3.org/2001/XMLSchema"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <name>pilots</name>
  <extension><air:licence>ATPL</air:licence><sea:berth><sea:deck>2</sea:deck><tag>x</tag></sea:berth></extension>
  <assignment><policyRule>
    <policyConstraints>
      <exclusion id="40"><targetRef oid="{RESOURCE}" type="RoleType"/></exclusion>
    </policyConstraints>
    <policyActions><enforcement/></policyActions>
  </policyRule></assignment>
  <inducement>
    <construction>
      <resourceRef type="ResourceType">
        <filter><q:equal><q:path>name</q:path><q:value>Hangar</q:value></q:equal></filter>
      </resourceRef>
      <attribute id="41"><ref>ri:rank</ref><outbound>
        <source><path>$focus/extension/air:licence</path></source>
        <expression><script><code><![CDATA[
          licence < 3 && "a"
        ]]></code></script></expression>
      </outbound></attribute>
      <attribute><ref>ri:seat</ref><outbound><expression>
        <value>1</value><value>1</value><value xsi:type="xsd:int">2</value>
      </expression></outbound></attribute>
      <auxiliaryObjectClass>air:crew</auxiliaryObjectClass>
    </construction>
    <order>2</order>
  </inducement>
  <delegable>true</delegable>
</role>"""


@pytest.fixture
def role(rest):
    assert rest.send("POST", "roles", ROLE, "application/xml").status_code == 201, rest.why
    return f"roles/{OID}"


def test_kept_items_come_back_in_json(rest, role):
    assert "role/inducement/construction is kept, but fakeds does not act on it" in rest.why
    found = rest.get(role)
    construction = found["inducement"]["construction"]
    rank, seat = construction["attribute"]
    assert found["delegable"] is True
    assert found["assignment"]["policyRule"]["policyActions"] == {"enforcement": ""}
    assert found["extension"]["urn:example:air#licence"] == "ATPL"
    assert construction["resourceRef"]["filter"] == {"equal": {"path": "name", "value": "Hangar"}}
    assert construction["auxiliaryObjectClass"] == "urn:example:air#crew"
    assert rank["@id"] == 41
    assert rank["outbound"]["source"]["path"].startswith("declare namespace air='urn:example:air'; $focus")
    assert seat["outbound"]["expression"]["value"] == ["1", "1", {"@type": "xsd:int", "@value": "2"}]


def test_kept_items_come_back_in_xml_with_their_namespaces(rest, role):
    text = rest.call("GET", role, headers={}).text
    root = ElementTree.fromstring(text)
    names = {"": COMMON, "q": QUERY, "air": "urn:example:air", "sea": "urn:example:sea"}
    assert root.findtext("extension/air:licence", namespaces=names) == "ATPL"
    assert root.findtext("extension/sea:berth/sea:deck", namespaces=names) == "2"
    assert root.findtext("extension/sea:berth/tag", namespaces=names) == "x"
    assert root.findtext(".//resourceRef/filter/q:equal/q:value", namespaces=names) == "Hangar"
    assert root.find(".//resourceRef", names).get("type") == "c:ResourceType"
    assert root.find(".//exclusion", names).get("id") == "40"
    assert 'licence < 3 && "a"' in root.findtext(".//code", namespaces=names)
    assert '<path xmlns:air="urn:example:air">$focus/extension/air:licence</path>' in text
    assert f'<ref xmlns:ri="{KNOWN_PREFIXES["ri"]}">ri:rank</ref>' in text


@pytest.mark.parametrize("media_type", ["application/xml", "application/json", "application/yaml"])
def test_what_is_read_can_be_put_back(rest, role, media_type):
    before = rest.get(role)
    body = rest.call("GET", role, headers={"Accept": media_type}).data
    assert rest.send("PUT", role, body, media_type).status_code == 201, rest.why
    assert rest.get(role) == before | {"version": "2"}


def test_deltas_reach_into_kept_items(rest, role):
    start = f"inducement[{rest.get(role)['inducement']['@id']}]/construction"
    found = rest.change(
        role,
        ("replace", f"{start}/attribute[41]/outbound/expression/script/code", "1"),
        ("add", f"{start}/attribute", {"ref": "ri:gate"}),
        ("replace", f"{start}/intent", "crew"),
        ("replace", "delegable"),
    )
    assert "is kept, but" in rest.ds.requests[-2].why
    construction = found["inducement"]["construction"]
    assert construction["attribute"][0]["outbound"]["expression"]["script"]["code"] == "1"
    assert construction["attribute"][2] == {"ref": "ri:gate"}
    assert construction["intent"] == "crew"
    assert "delegable" not in found


def test_a_delta_gives_a_new_extension_item_its_namespace(rest, jack):
    path = "declare namespace air='urn:example:air'; extension/air:licence"
    assert rest.change(jack, ("add", path, "PPL"))["extension"] == {
        "@ns": "urn:example:air",
        "licence": "PPL",
    }
    assert rest.names('extension/licence = "PPL"') == ["jack"]


def test_an_account_is_assigned_found_and_unassigned_by_content(rest, jack):
    rest.change(jack, ("add", "assignment", {"construction": {"resourceRef": {"oid": RESOURCE}}}))
    assert rest.names(f'assignment/construction/resourceRef matches (oid = "{RESOURCE}")') == ["jack"]
    typed = {"construction": {"resourceRef": {"oid": RESOURCE, "type": "ResourceType"}}}
    assert "assignment" not in rest.change(jack, ("delete", "assignment", typed))


@pytest.mark.parametrize(
    ("items", "reason"),
    [
        ({"delegible": True}, "delegable"),
        ({"mailDomain": "example.com"}, "no item 'mailDomain'"),
        ({"inducement": {"construction": {"resourceReff": {}}}}, "resourceRef"),
        ({"inducement": {"construction": {"kind": "acount"}}}, "must be one of"),
        ({"inducement": {"construction": "text"}}, "must be a structure"),
        ({"inducement": {"construction": {"attribute": {"outbond": {}}}}}, "outbound"),
        ({"condition": {"expression": {"scirpt": {}}}}, "script"),
        ({"condition": [CONDITION, CONDITION]}, "takes one value"),
        ({"authorization": {"object": {"speical": "self"}}}, "special"),
    ],
)
def test_a_mistake_is_still_a_schema_error(rest, items, reason):
    assert rest.call("POST", "roles", {"role": {"name": "pilots", **items}}).status_code == 400
    assert reason in rest.why


def test_an_item_that_midpoint_removed_is_dropped(rest):
    role = rest.add("role", "pilots", roleType="business")
    assert "no longer has it" in rest.why
    assert "roleType" not in rest.get(role)


def test_other_secrets_are_not_kept(rest):
    question = {"questionIdentifier": "urn:pet", "questionAnswer": {"clearValue": "Polly"}}
    user = rest.add("user", "jack", credentials={"securityQuestions": {"questionAnswer": question}})
    assert "urn:pet" in json.dumps(rest.get(user))
    assert "Polly" not in rest.ds.to_ldif()


def test_a_stored_selector_may_have_any_item(rest):
    role = rest.add("role", "pilots")
    record = {"items": {"authorization": {"@id": 1, "object": {"id": "7", "speical": "self"}}}}
    rest.ds.modify(f"fakedsId={rest.oid(role)},ou=midpoint", {"fakedsJson": json.dumps(record)})
    assert rest.get(role)["authorization"]["object"] == {"@id": 7, "speical": "self"}


def holder(rest, assignment, **items):
    credentials = {"password": {"value": rest.password}}
    return rest.add("user", "ann", credentials=credentials, assignment=assignment, **items)


@pytest.mark.parametrize(
    ("of_assignment", "of_role", "status"),
    [
        ({"lifecycleState": "active", "focusType": "UserType"}, {}, 200),
        ({"lifecycleState": "draft"}, {}, 401),
        ({}, {"lifecycleState": "suspended"}, 401),
        ({"focusType": "OrgType"}, {}, 401),
        ({"condition": CONDITION}, {}, 501),
        ({"limitTargetContent": {"allowTransitive": True}}, {}, 501),
        ({}, {"condition": CONDITION}, 501),
        ({}, {"authorization": {**ALL, "relation": "org:default"}}, 501),
        ({}, {"authorization": {**ALL, "object": {"special": "selfDeputyRef"}}}, 501),
        ({}, {"authorization": {**ALL, "zoneOfControl": "keep", "object": {"@id": 5, "name": "all"}}}, 200),
    ],
)
def test_what_limits_an_assignment_is_never_passed_over(rest, of_assignment, of_role, status):
    role = rest.add("role", "pilots", **{"authorization": ALL, **of_role})
    holder(rest, rest.to(role, **of_assignment))
    assert rest.login("ann") == status


def test_a_conditional_denial_is_not_passed_over(rest):
    allowed = rest.add("role", "pilots", authorization=ALL)
    denied = rest.add("role", "grounded", authorization={**ALL, "decision": "deny"}, condition=CONDITION)
    user = holder(rest, [rest.to(allowed), rest.to(denied)])
    assert "the role grounded gives no membership" in rest.why
    assert rest.get(user)["roleMembershipRef"]["oid"] == rest.oid(allowed)
    assert rest.login("ann") == 501


def test_a_draft_user_cannot_log_in(rest):
    user = holder(rest, rest.to(rest.add("role", "pilots", authorization=ALL)), lifecycleState="draft")
    assert rest.get(user)["activation"]["effectiveStatus"] == "disabled"
    assert rest.login("ann") == 401


def test_an_inducement_of_order_two_is_for_the_members_of_the_roles_that_hold_it(rest):
    induced = rest.add("role", "induced")
    metarole = rest.add("role", "meta", inducement=rest.to(induced, order=2))
    role = rest.add("role", "pilots", assignment=rest.to(metarole))
    rest.add("user", "direct", assignment=rest.to(metarole))
    rest.add("user", "pilot", assignment=rest.to(role))
    assert rest.names(f"roleMembershipRef matches (oid = {rest.oid(induced)})") == ["pilot"]


def test_assigning_a_role_with_a_policy_rule_is_noted(rest, role, jack):
    rest.patch(jack, ("add", "assignment", rest.to(role)))
    assert "the policyRule of the role pilots is not enforced" in rest.why


def test_the_end_user_role_logs_in_but_does_not_open_the_rest_api(rest):
    holder(rest, rest.to(END_USER))
    assert rest.find("End user", "roles") == END_USER
    assert rest.login("ann") == 403


def test_a_stock_role_can_be_changed_and_stays_deleted(rest, make_rest, tmp_path):
    assert rest.change(END_USER, ("add", "description", "ours"))["description"] == "ours"
    assert rest.find("End user", "roles") == END_USER
    assert rest.call("DELETE", END_USER).status_code == 204
    (tmp_path / "all.ldif").write_text(rest.ds.to_ldif(), encoding="utf-8")
    loaded = make_rest(tmp_path / "all.ldif")
    assert loaded.call("GET", END_USER).status_code == 404
    assert "End user" not in loaded.names("", "roles")


def test_a_group_takes_the_place_of_a_stock_role_of_its_name(rest):
    rest.ds.add_group("Approver")
    assert rest.names('name = "Approver"', "roles") == ["Approver"]


def test_a_stock_archetype_can_be_assigned(rest):
    user = rest.add("user", "ann", assignment={"targetRef": {"oid": PERSON, "type": "ArchetypeType"}})
    assert rest.get(user + "?options=resolveNames")["archetypeRef"]["targetName"] == "Person"
    assert rest.names(f"archetypeRef matches (oid = {PERSON})") == ["ann"]


@pytest.mark.parametrize("namespace", ["urn:'\"<&", "http://www.w3.org/2000/xmlns/"])
def test_any_namespace_gives_well_formed_xml(rest, namespace):
    user = rest.add("user", "ann", extension={"@ns": namespace, "berth": "5"})
    assert ElementTree.fromstring(rest.call("GET", user, headers={}).data).findtext(".//{*}berth") == "5"
