import pytest

from support import BJENSEN, GROUPS, PEOPLE


@pytest.fixture
def post(fakeds):
    return lambda route, body=None, **more: fakeds.client().post(f"/_fakeds/{route}", json=body, **more)


def test_a_posted_user_can_log_in_with_their_groups_rights(fakeds, post):
    user = {"uid": "ada", "password": "secret", "groups": ["Directory Administrators"], "manager": "bjensen"}
    response = post("users", user)
    assert response.status_code == 201
    assert response.json == {"dn": f"uid=ada,{PEOPLE}"}
    assert fakeds.entry("ada")["manager"] == [BJENSEN]
    assert fakeds.client("ada", "secret").delete("/api/users/scarter").status_code == 200


def test_a_posted_group_has_its_members(fakeds, post):
    response = post("groups", {"name": "Crew", "members": ["bjensen"], "description": "All hands"})
    assert response.status_code == 201
    assert response.json == {"dn": f"cn=Crew,{GROUPS}"}
    assert fakeds.entry("Crew")["uniqueMember"] == [BJENSEN]


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("users", {}, "uid"),
        ("users", {"uid": 7}, "uid"),
        ("users", {"uid": " "}, "uid"),
        ("users", {"uid": "bjensen"}, "uid"),
        ("users", {"uid": "ada", "password": 7}, "password"),
        ("users", {"uid": "ada", "groups": [7]}, "groups"),
        ("users", {"uid": "ada", "groups": {"a": 1}}, "groups"),
        ("users", {"uid": "ada", "groups": ["HR Managers", "Nobody"]}, "groups"),
        ("users", {"uid": "ada", "groups": [BJENSEN]}, "groups"),
        ("users", {"uid": "ada", "manager": "nobody"}, "manager"),
        ("users", {"uid": "ada", "shoeSize": 9}, "shoeSize"),
        ("users", {"uid": "ada", "title": 1.5}, "title"),
        ("users", {"uid": "ada", "title": [["x"]]}, "title"),
        ("users", {"uid": "ada", "surname": None}, "surname"),
        ("users", {"uid": "ada", "objectClass": "nonsense"}, "objectClass"),
        ("users", {"uid": "ada", "uidNumber": "x", "gidNumber": 1, "homeDirectory": "/"}, "uidNumber"),
        ("users", {"uid": "ada", "dn": "uid=ada"}, "dn"),
        ("users", {"uid": "ada", "first name": "Ada"}, "first name"),
        ("groups", {"cn": "Crew"}, "name"),
        ("groups", {"name": "HR Managers"}, "name"),
        ("groups", {"name": "Crew", "members": ["nobody"]}, "members"),
        ("groups", {"name": "Crew", "mail": "crew@example.com"}, "mail"),
    ],
)
def test_bad_input_names_its_field_and_changes_nothing(fakeds, post, route, body, field):
    response = post(route, body)
    assert response.status_code == 400
    assert response.json["detail"]["field"] == field
    assert response.json["message"].startswith(f'"{field}": ')
    assert fakeds.changes() == ""


def test_the_guard_covers_seeding(fakeds, post):
    assert post("users", {"uid": "ada"}, headers={"Origin": "https://elsewhere.example"}).status_code == 403
    assert "ada" not in fakeds


@pytest.mark.parametrize(("user", "path"), [("ada", "/api/users/bjensen"), ("admin", "/api/users/ada")])
def test_missing_what_a_reset_has_just_removed_is_warned_of_once(fakeds, post, caplog, user, path):
    post("users", {"uid": "ada", "password": "password"})
    post("reset")
    post("reset")
    for _ in range(2):
        fakeds.client(user, "password").get(path)
    assert caplog.text.count("give each worker its own server") == 1


def test_other_misses_are_not_blamed_on_a_reset(fakeds, post, admin, caplog):
    for _ in range(2):
        post("reset")
        post("users", {"uid": "ada", "password": "secret"})
    fakeds.client("ada", "wrong").get("/api/users/ada")
    admin.get("/api/users/nobody")
    assert caplog.text == ""


def test_an_entry_that_is_seeded_again_and_deleted_is_not_blamed_on_a_reset(fakeds, post, admin, caplog):
    for _ in range(2):
        post("reset")
        post("users", {"uid": "ada"})
    admin.delete("/api/users/ada")
    admin.get("/api/users/ada")
    assert caplog.text == ""
