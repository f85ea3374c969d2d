"""Subtree specifications, and collective and inherited attributes."""

import pytest

from fakeds import DirectoryError, FakeDS
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.subtree_specification import format_subtree, parse_subtree
from support import BJENSEN, GROUPS, PEOPLE, run

TOP = "dc=example,dc=com"
RULE = f"cn=rule,{TOP}"


def share(ds, given, specification='{ base "ou=People" }', name="rule"):
    classes = ["subentry", "collectiveAttributeSubentry", "extensibleObject"]
    ds.add(f"cn={name},{TOP}", {"objectClass": classes, "subtreeSpecification": specification, **given})


def inherit(ds, kind, **settings):
    classes = f"inheritedFrom{kind}CollectiveAttributeSubentry"
    ds.add(RULE, {"objectClass": classes, "subtreeSpecification": "{}", **settings})


@pytest.mark.parametrize(
    ("specification", "covered"),
    [
        ('{ base "ou=a" }', "a b c d"),
        ('{ base "ou=a", minimum 1, maximum 1 }', "b d"),
        ('{ base "ou=a", maximum 0 }', "a"),
        ('{ base "ou=a", specificExclusions { chopBefore:"ou=b" } }', "a d"),
        ('{ base "ou=a", specificExclusions { chopAfter:"ou=b", chopBefore:"ou=d" } }', "a b"),
        ('{ base "OU=a", specificationFilter "(|(ou=c)(ou=d))" }', "c d"),
        ('{ base "ou=b,ou=a", specificationFilter and:{ item:top, not:item:person } }', "b c"),
    ],
)
def test_what_a_specification_covers(fakeds, specification, covered):
    for dn in ("ou=a", "ou=b,ou=a", "ou=c,ou=b,ou=a", "ou=d,ou=a"):
        fakeds.add(f"{dn},{TOP}", {"objectClass": "organizationalUnit"})
    share(fakeds, {"postalCode;collective": "X1"}, specification)
    assert [entry["ou"][0] for entry in fakeds.search("(postalCode=x1)")] == covered.split()
    again = parse_subtree(format_subtree(parse_subtree(specification)))
    assert again == parse_subtree(specification)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        "{ base }",
        '{ base "x" }',
        "{ minimum -1 }",
        "{ minimum 1, minimum 2 }",
        "{ } x",
        "{ specificationFilter " + "not:" * 5000 + "item:top }",
    ],
    ids=range(8),
)
def test_a_bad_specification_is_refused(text):
    with pytest.raises(ParseError, match="is not a subtree specification"):
        parse_subtree(text)


def test_a_loaded_subentry_that_cannot_be_read_is_ignored_with_a_warning(fakeds, caplog):
    fakeds.load_text(f"""
        dn: {RULE}
        objectClass: subentry
        objectClass: collectiveAttributeSubentry
        subtreeSpecification: {{ bass "ou=People" }}
        postalCode;collective: X1
    """)
    assert "postalCode" not in fakeds.entry(BJENSEN)
    assert f"the subentry {RULE} is ignored" in caplog.text


@pytest.mark.parametrize(
    ("behaviour", "expected"),
    [
        (None, ["Senior Engineer"]),
        ("virtual-overrides-real", ["Staff", "senior engineer"]),
        ("merge-real-and-virtual", ["Senior Engineer", "Staff"]),
    ],
)
def test_conflicts(fakeds, behaviour, expected):
    share(fakeds, {"title;collective": ["Staff", "senior engineer"], "collectiveConflictBehavior": behaviour})
    assert fakeds.entry(BJENSEN)["title"] == expected


def test_subentries_add_up_from_the_deepest_base(fakeds):
    share(fakeds, {"postalCode;collective": "far"}, "{}", "far")
    share(fakeds, {"postalCode;collective": "near"})
    assert fakeds.entry(BJENSEN)["postalCode"] == ["near", "far"]
    assert fakeds.entry(GROUPS)["postalCode"] == ["far"]
    assert fakeds.entry(BJENSEN)["collectiveAttributeSubentries"] == [RULE, f"cn=far,{TOP}"]


@pytest.mark.parametrize("excluded", ["postalcode", "excludeAllCollectiveAttributes"])
def test_an_entry_can_opt_out(fakeds, excluded):
    share(fakeds, {"postalCode;collective": "X1"})
    assert "postalCode" not in fakeds.modify(BJENSEN, {"collectiveExclusions": excluded})


def test_a_filter_finds_a_collective_subtype(fakeds):
    share(fakeds, {"c-l": "Atlantis"}, '{ specificationFilter "(uid=bjensen)" }')
    assert [entry["c-l"] for entry in fakeds.search("(l=Atlantis)")] == [["Atlantis"]]


def test_values_follow_the_subentry_and_are_never_stored(fakeds):
    revision = fakeds.entry(BJENSEN)["etag"]
    share(fakeds, {"postalCode;collective": "X1"})
    assert fakeds.entry(BJENSEN)["postalCode"] == ["X1"]
    fakeds.modify(RULE, {"postalCode;collective": "X2"})
    assert (fakeds.entry(BJENSEN)["postalCode"], fakeds.entry(BJENSEN)["etag"]) == (["X2"], revision)
    assert fakeds.to_ldif().count("X2") == 1
    fakeds.reset()
    assert "postalCode" not in fakeds.entry(BJENSEN)


def test_in_ds_an_entry_passes_on_only_its_own_values(fakeds):
    inherit(fakeds, "DN", inheritFromDNAttribute="manager", inheritAttribute="carLicense")
    fakeds.add_user("boss", carLicense="B 1")
    assert fakeds.add_user("middle", manager="boss")["carLicense"] == ["B 1"]
    assert "carLicense" not in fakeds.add_user("junior", manager="middle")


@pytest.mark.fakeds(dialect="opendj")
def test_inheritance_follows_a_chain_and_a_loop_is_harmless(fakeds):
    inherit(fakeds, "DN", inheritFromDNAttribute="manager", inheritAttribute="carLicense")
    boss = fakeds.add_user("boss", carLicense="B 1")
    middle = fakeds.add_user("middle", manager="boss")
    assert fakeds.add_user("junior", manager="middle")["carLicense"] == ["B 1"]
    assert middle["carLicense"] == ["B 1"]
    fakeds.modify(boss, {"manager": middle, "carLicense": None})
    assert fakeds.search("(carLicense=*)") == []


def test_inheritance_by_rdn(fakeds):
    fakeds.add(f"ou=Places,{TOP}", {"objectClass": "organizationalUnit"})
    fakeds.add(f"l=Here\\, there,ou=Places,{TOP}", {"objectClass": "locality", "street": "High St"})
    settings = {"inheritFromRDNAttribute": "l", "inheritFromRDNType": "l", "inheritAttribute": "street"}
    inherit(fakeds, "RDN", inheritFromBaseRDN="ou=Places", **settings)
    assert fakeds.add_user("ada", l="here, there")["street"] == ["High St"]
    assert "street" not in fakeds.add_user("bob", l="Nowhere")


def test_a_mapped_dialect_shows_what_is_inherited_from_the_parent():
    ds = FakeDS()
    ds.modify(PEOPLE, {"description": "Staff"})
    inherit(ds, "DN", inheritFromDNAttribute="entryDN", inheritFromDNParent=1, inheritAttribute="description")
    ds.add_user("ada")
    found = ds.client("ada").get("/api/users?_queryFilter=description+eq+'staff'+and+_id+eq+'ada'").json
    assert [user["description"] for user in found["result"]] == ["Staff"]


def test_a_group_can_be_given_a_privilege(fakeds, admin):
    url = "/api/users/bjensen?_action=resetPassword"
    assert admin.post(url, json={}).status_code == 403
    members = f'{{ specificationFilter "(isMemberOf=cn=Directory Administrators,{GROUPS})" }}'
    share(fakeds, {"ds-privilege-name;collective": "password-reset"}, members)
    assert admin.post(url, json={}).status_code == 200


def test_a_subentry_that_cannot_be_read_is_refused_when_written_and_found_when_loaded(tmp_path):
    dn, classes = "cn=Broken,dc=example,dc=com", ["subentry", "collectiveAttributeSubentry"]
    with pytest.raises(DirectoryError, match="not a valid Subtree Specification"):
        FakeDS().add(dn, {"objectClass": classes, "subtreeSpecification": "{ nonsense }"})
    lines = [f"dn: {dn}", *(f"objectClass: {name}" for name in classes), "subtreeSpecification: { nonsense }"]
    (path := tmp_path / "broken.ldif").write_text("\n".join(lines))
    assert '"kind": "subentry"' in run("check", path, "--json").stdout
