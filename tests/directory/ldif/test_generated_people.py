import pytest

from fakeds.directory.ldif.generated_people import generate
from fakeds.directory.model.changes import AddRecord

PEOPLE = "ou=People,dc=example,dc=com"
GROUPS = "ou=Groups,dc=example,dc=com"


def people(count: int, seed: int = 0) -> list[AddRecord]:
    return list(generate(count, seed, PEOPLE, GROUPS))[:count]


def test_a_seed_gives_the_same_person_on_every_python() -> None:
    (person,) = people(1)

    assert person.dn == f"uid=user.0,{PEOPLE}"
    assert person.attributes == {
        "objectClass": ("top", "person", "organizationalPerson", "inetOrgPerson"),
        "uid": ("user.0",),
        "userPassword": ("password",),
        "cn": ("Ravi Patel",),
        "givenName": ("Ravi",),
        "sn": ("Patel",),
        "mail": ("user.0@example.com",),
        "telephoneNumber": ("+1 452 555 0100",),
        "title": ("Assistant",),
        "ou": ("Marketing",),
        "l": ("Lisbon",),
    }


def test_another_seed_gives_other_people() -> None:
    assert people(10, seed=1) != people(10, seed=2)


def test_a_larger_count_keeps_the_earlier_people() -> None:
    assert people(250)[:40] == people(40)


def test_names_vary_and_mail_stays_ascii() -> None:
    everyone = people(200)
    names = {person.attributes["cn"][0] for person in everyone}

    assert len(names) > 180
    assert not all(name.isascii() for name in names)
    assert all(person.attributes["mail"][0].isascii() for person in everyone)


def test_managers_form_a_tree_under_the_first_person() -> None:
    head, *others = people(200)
    earlier = {head.dn}

    assert "manager" not in head.attributes
    for person in others:
        (manager,) = person.attributes["manager"]
        assert manager in earlier
        earlier.add(person.dn)


@pytest.mark.parametrize(("count", "sizes"), [(0, []), (1, [1]), (100, [100]), (201, [100, 100, 1])])
def test_teams_follow_the_people_and_hold_each_once(count: int, sizes: list[int]) -> None:
    records = list(generate(count, 0, PEOPLE, GROUPS))
    everyone, teams = records[:count], records[count:]
    members = [team.attributes["uniqueMember"] for team in teams]

    assert [team.dn for team in teams] == [f"cn=team.{number},{GROUPS}" for number in range(len(sizes))]
    assert [len(dns) for dns in members] == sizes
    assert [dn for dns in members for dn in dns] == [person.dn for person in everyone]


def test_teams_can_be_of_another_class() -> None:
    person, team = generate(1, 0, PEOPLE, GROUPS, group_class="groupOfNames", member_attribute="member")

    assert team.attributes == {
        "objectClass": ("top", "groupOfNames"),
        "cn": ("team.0",),
        "member": (person.dn,),
    }
