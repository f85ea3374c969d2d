"""Deltas, assignments and what follows from them."""

import pytest


@pytest.mark.parametrize(
    ("delta", "expected"),
    [
        (("add", "title", "Mate"), "Mate"),
        (("add", "title"), "Captain"),
        (("replace", "c:title", {"orig": "Mate"}), "Mate"),
        (("replace", "title", {"@type": "t:PolyStringType", "@value": "Mate"}), "Mate"),
        (("replace", "declare namespace x='http://x/y'; x:title", "Mate"), "Mate"),
        (("replace", "title"), None),
        (("delete", "title", "Captain"), None),
        (("delete", "title", "captain"), "Captain"),
        (("delete", "title"), "Captain"),
        (("add", "organization", ["Navy", "navy"]), ["Pearl", "Navy", "navy"]),
        (("delete", "organization", ["Navy", "Absent"]), "Pearl"),
        (("replace", "organization", ["A", "B", "A"]), ["A", "B"]),
        (("replace", "organization", []), None),
        (("add", "indestructible", "true"), True),
        (("add", "employeeNumber", 7), "7"),
    ],
)
def test_one_delta(rest, jack, delta, expected):
    assert rest.change(jack, delta).get(delta[1].rpartition(":")[2]) == expected


@pytest.mark.parametrize(
    ("delta", "status", "reason"),
    [
        (("replace", "title", ["a", "b"]), 400, "itemDelta 2: title takes one value"),
        (("replace", "titel", "a"), 400, "did you mean title?"),
        (("replace", "title/x", "a"), 400, "no item 'x'"),
        (("replace", "title", {"a": {}}), 400, "no item 'a'"),
        (("replace", "", "a"), 400, "not a path"),
        (("set", "title", "a"), 400, "add, replace, delete"),
        (("replace", "name"), 400, "no name"),
        (("replace", "activation/administrativeStatus", "off"), 400, "enabled, disabled, archived"),
        (("replace", "activation/validTo", "31/01/2030"), 400, "2030-01-31"),
        (("replace", "assignment/description", "a"), 400, "by its id"),
        (("replace", "assignment[9]/description", "a"), 400, "no assignment has the id 9"),
        (("delete", "assignment[9]"), 400, "@id"),
        (("add", "assignment", {"targetRef": {"type": "RoleType"}}), 400, "oid is missing"),
        (("add", "assignment", [{"@id": 1, "subtype": "a"}, {"id": 1, "subtype": "b"}]), 400, "the id 1"),
        (("add", "description", "first"), 400, "repeats an earlier delta"),
        (("replace", "name", "bjensen"), 409, "is taken"),
        (("add", "assignment", {"constructoin": {}}), 400, "construction"),
    ],
)
def test_a_bad_delta_undoes_the_whole_request(rest, jack, delta, status, reason):
    before = rest.ds.to_ldif()
    response = rest.patch(jack, ("add", "description", "first"), delta)
    result = response.json["object"]
    assert (response.status_code, result["operation"]) == (status, "modifyObjectPatch")
    assert result["message"].startswith("Could not modify object. ")
    assert reason in rest.why
    assert rest.ds.to_ldif() == before


def test_post_modifies_and_deltas_apply_in_order(rest, jack):
    deltas = [{"modificationType": kind, "path": "subtype", "value": "a"} for kind in ("delete", "add")]
    response = rest.call(
        "POST", jack + "?options=raw&options=odd", {"objectModification": {"itemDelta": deltas}}
    )
    assert response.status_code == 204
    assert "unknown options are ignored: odd" in rest.why
    assert "nothing is deleted" in rest.why
    assert (rest.get(jack)["subtype"], rest.get(jack)["version"]) == ("a", "2")


def test_no_delta_changes_nothing(rest, jack):
    assert rest.change(jack)["version"] == "1"


def test_parents_come_and_go_with_their_content(rest, jack):
    assert rest.change(jack, ("add", "extension/x:ship/masts", 3))["extension"] == {"ship": {"masts": 3}}
    assert "extension" not in rest.change(jack, ("delete", "extension/ship/masts", "3"))


def test_assignments_go_by_id_or_by_content_and_ids_are_not_reused(rest, jack):
    crew, cooks = rest.add("role", "crew"), rest.add("role", "cooks")
    spelled = {"targetRef": {"oid": rest.oid(crew), "type": "http://x#RoleType", "relation": "default"}}

    def ids(*deltas):
        found = rest.change(jack, *deltas).get("assignment", [])
        return [each["@id"] for each in (found if isinstance(found, list) else [found])]

    assert ids(("add", "assignment", [rest.to(crew), rest.to(cooks)])) == [1, 2]
    assert ids(("add", "assignment", spelled)) == [1, 2]
    assert ids(("replace", "assignment[2]/description", "x"), ("delete", "assignment", rest.to(cooks))) == [
        1,
        2,
    ]
    assert ids(("delete", "assignment", {"@id": 2, **rest.to(crew)})) == [1]
    assert ids(("replace", "assignment", [rest.to(cooks), rest.to(crew)])) == [3, 1]
    assert ids(("delete", "assignment", {**spelled, "activation": {"effectiveStatus": "enabled"}})) == [3]


def test_inducements_give_memberships_even_in_a_circle(rest, jack):
    inner = rest.add("role", "inner")
    outer = rest.add("org", "outer", inducement=rest.to(inner))
    rest.change(inner, ("add", "inducement", rest.to(outer)))
    user = rest.change(jack, ("add", "assignment", rest.to(outer)))
    assert [each["oid"] for each in user["roleMembershipRef"]] == [rest.oid(outer), rest.oid(inner)]
    assert user["parentOrgRef"] == {"oid": rest.oid(outer), "relation": "org:default", "type": "c:OrgType"}


def test_a_disabled_assignment_gives_no_membership(rest, jack):
    rest.change(jack, ("add", "assignment", rest.to(rest.add("role", "crew"))))
    user = rest.change(jack, ("replace", "assignment[1]/activation/administrativeStatus", "disabled"))
    assert user["assignment"]["activation"]["effectiveStatus"] == "disabled"
    assert "roleMembershipRef" not in user
    assert not rest.api.get("/api/groups/crew").json.get("members")


def test_the_effective_status_follows_the_clock_unless_a_status_is_set(rest, jack):
    rest.ds.clock.set("2030-01-01T00:00:00Z")
    rest.change(
        jack, ("add", "activation", {"validFrom": "2030-01-02", "validTo": "2030-01-03T01:00:00+01:00"})
    )
    seen = []
    for _ in range(3):
        seen.append(rest.get(jack)["activation"]["effectiveStatus"])
        rest.ds.clock.advance(hours=30)
    assert seen == ["disabled", "enabled", "disabled"]
    for status, effective in (("enabled", "enabled"), ("archived", "disabled")):
        activation = rest.change(jack, ("add", "activation/administrativeStatus", status))["activation"]
        assert (activation["administrativeStatus"], activation["effectiveStatus"]) == (status, effective)


def test_each_of_several_deletes_is_judged_in_its_turn(rest, jack):
    rest.patch(jack, ("delete", "organization", ["Pearl", "Navy"]), ("delete", "organization", "Navy"))
    assert rest.why == "itemDelta 2: organization has no such value, so nothing is deleted"
