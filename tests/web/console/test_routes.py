import json

import pytest

from fakeds import FakeDS
from support import BJENSEN, GROUPS, PEOPLE, harbour

ALL_DIALECTS = ["ds", "opendj3", "hdap", "openidm", "midpoint", "planningspace"]


def labels(page):
    return [node["label"] for node in page["nodes"]]


def all_pages(ask, route, **parameters):
    pages = [ask(route, **parameters)]
    while pages[-1]["next"] is not None:
        pages.append(ask(route, after=pages[-1]["next"], **parameters))
    return pages


def test_tree_starts_at_the_entries_without_parents(ask, fakeds):
    fakeds.load_text("dn: ou=Far,o=Elsewhere\nobjectClass: organizationalUnit\nou: Far\n")
    assert labels(ask("children")) == ["dc=example,dc=com", "ou=Far,o=Elsewhere"]


def test_node_has_a_name_a_kind_and_a_count(ask, fakeds):
    people = ask("children", dn="dc=example,dc=com")["nodes"][0]
    assert (people["kind"], people["children"]) == ("folder", len(fakeds.search(base=PEOPLE, scope="one")))
    first = ask("children", dn=PEOPLE)["nodes"][0]
    assert (first["dn"], first["name"], first["kind"]) == (BJENSEN, "Barbara Jensen", "person")
    assert ask("entry", dn=f"cn=Directory Administrators,{GROUPS}")["kind"] == "group"


@pytest.mark.fakeds(people=250)
@pytest.mark.parametrize(
    ("route", "parameters"),
    [("children", {"dn": PEOPLE}), ("search", {"q": "uid=user.*"}), ("search", {"q": "user."})],
)
def test_pages_hold_each_entry_once(ask, route, parameters):
    pages = all_pages(ask, route, **parameters)
    assert [len(page["nodes"]) for page in pages[:2]] == [100, 100]
    found = [label for page in pages for label in labels(page) if label.startswith("uid=user.")]
    assert found == [f"uid=user.{n}" for n in range(250)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("JENSEN babs", ["uid=bjensen"]),
        ("jose nunez", ["uid=jnunez"]),
        ("Núñez", ["uid=jnunez"]),
        ("(&(sn=Jen*)(roomNumber=0209))", ["uid=bjensen"]),
        ("mail=scarter@*", ["uid=scarter"]),
        ("UID=bjensen, ou=people, dc=example, dc=com", ["uid=bjensen"]),
        ("jensen nobody", []),
    ],
)
def test_search_takes_words_filters_and_names(ask, text, expected):
    assert labels(ask("search", q=text)) == expected


@pytest.mark.parametrize(
    ("route", "parameters", "status", "cause"),
    [
        ("search", {"q": "(sn=Jensen"}, 400, ") is expected at character 11"),
        ("search", {"q": " "}, 400, "q must hold"),
        ("children", {"dn": "nonsense"}, 400, "is not a DN"),
        ("children", {"after": "²"}, 400, "after must be a whole number"),
        ("entry", {"dn": "uid=nobody"}, 404, "no entry uid=nobody"),
        ("entry", {}, 404, "no entry"),
        ("request", {"id": "9"}, 404, "not in the journal"),
    ],
)
def test_bad_input_is_named(ask, route, parameters, status, cause):
    assert cause in ask(route, status, **parameters)["message"]


@pytest.mark.fakeds(dialect=["ds", "opendj3"])
def test_entry_is_shown_as_ldif_and_as_each_dialect_serves_it(ask, fakeds):
    entry = ask("entry", dn=BJENSEN.upper())
    assert entry["ldif"].startswith(f"dn: {BJENSEN}\nobjectClass: top\n")
    assert "\nisMemberOf: cn=" in entry["computed"]
    assert [each["label"] for each in entry["ancestors"]] == ["dc=example,dc=com", "ou=People"]
    assert [view["path"] for view in entry["views"]] == ["/api/users/bjensen", "/users/bjensen"]
    for view in entry["views"]:
        assert json.loads(view["body"]) == fakeds.client("admin").get(view["path"]).json


def test_entry_is_shown_at_every_path_of_a_mapping():
    query = {"dn": "uid=mate,ou=Crew,dc=harbour,dc=test"}
    views = harbour().client().get("/_fakeds/console/entry", query_string=query).json["views"]
    assert [(view["path"], view["status"]) for view in views] == [("/api/crew/mate", 200)]


@pytest.mark.fakeds(dialect=ALL_DIALECTS)
def test_every_entry_can_be_shown_in_every_dialect(ask):
    nodes = [node for page in all_pages(ask, "search", q="(objectClass=*)") for node in page["nodes"]]
    views = [view for node in nodes for view in ask("entry", dn=node["dn"])["views"]]
    assert [view for view in views if view["status"] != 200] == []
    assert {view["dialect"] for view in views} == set(ALL_DIALECTS)
    assert any(node["key"].endswith(",ou=openidm") for node in nodes)


@pytest.mark.fakeds(dialect=ALL_DIALECTS)
def test_looking_leaves_no_trace(ask, fakeds):
    fault, version = fakeds.fail(503), ask("state")["version"]
    assert {view["status"] for view in ask("entry", dn=BJENSEN)["views"]} == {200}
    assert (fault.hits, len(fakeds.requests), fakeds.changes()) == (0, 0, "")
    assert ask("state")["version"] == version
    untouched = FakeDS(dialect=ALL_DIALECTS)
    assert fakeds.add_user("ada")["entryUUID"] == untouched.add_user("ada")["entryUUID"]


def test_encoded_and_long_values_are_explained(ask, fakeds):
    values = {
        "sn": "Ås",
        "title": "a\nb: c",
        "street": "x" * 20_000,
        "description": list(map(str, range(205))),
    }
    fakeds.modify(BJENSEN, values)
    lines = ask("entry", dn=BJENSEN)["ldif"].splitlines()
    assert {"# sn: Ås", "sn:: w4Vz", "title:: YQpiOiBj", "# and 5 more values of description"} <= set(lines)
    assert "# street has a value of 20,000 characters, which is not shown" in lines
    assert "b: c" not in lines


def test_state_follows_requests_faults_and_data(ask, fakeds):
    before = ask("state")
    fakeds.client("bjensen").get("/api/users/bjensen")
    fakeds.client("bjensen").delete("/api/users/scarter")
    fakeds.delay(2, path="/api/groups")
    fakeds.add_user("ada")
    state = ask("state", after=1)
    assert [(each["id"], each["status"], each["user"]) for each in state["requests"]] == [(2, 403, "bjensen")]
    assert state["requests"][0]["why"] == fakeds.requests[-1].why
    assert (state["oldest"], state["entries"]) == (1, before["entries"] + 1)
    assert [fault["seconds"] for fault in state["faults"]] == [2]
    assert state["version"] != before["version"]
    fakeds.reset()
    assert ask("state")["oldest"] is None


def test_changes_are_change_records(ask, fakeds):
    fakeds.modify(BJENSEN, {"title": "Chief"})
    assert ask("changes") == {"count": 1, "ldif": fakeds.changes()}
