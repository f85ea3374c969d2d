"""Kinds of group, `memberOf`, and the virtual attributes of a config."""

from fakeds import FakeDS

ADA = "uid=ada,o=lab"
LDIF = """\
dn: o=lab
objectClass: organization

dn: uid=ada,o=lab
objectClass: inetOrgPerson
cn: Ada
sn: Byron
l: London
memberOf: cn=stale,o=lab

dn: cn=printer,o=lab
objectClass: device

dn: cn=inner,o=lab
objectClass: groupOfNames
member: uid=ada,o=lab
member: cn=printer,o=lab

dn: cn=outer,o=lab
objectClass: groupOfMembers
member: cn=inner,o=lab

dn: cn=dynamic,o=lab
objectClass: groupOfURLs
memberURL: ldap:///o=lab??sub?(&(sn=*)(isMemberOf=cn=inner,o=lab))

dn: cn=mirror,o=lab
objectClass: groupOfNames
objectClass: ds-virtual-static-group
ds-target-group-dn: cn=dynamic,o=lab
"""


def lab(tmp_path, config="", **options):
    (tmp_path / "lab.ldif").write_text(LDIF)
    if config:
        options["config"] = tmp_path / "config.ldif"
        options["config"].write_text(config)
    return FakeDS(tmp_path / "lab.ldif", **options)


def setting(name, key, value):
    return (
        f"dn: cn={name},cn=Virtual Attributes,cn=config\nchangetype: modify\nreplace: {key}\n{key}: {value}\n"
    )


def test_every_kind_of_group_counts(tmp_path):
    groups = lab(tmp_path).entry(ADA)["isMemberOf"]
    assert sorted(groups) == [f"cn={name},o=lab" for name in ("dynamic", "inner", "mirror", "outer")]


def test_opendj_has_no_group_of_members(tmp_path):
    assert "cn=outer,o=lab" not in lab(tmp_path, dialect="opendj").entry(ADA)["isMemberOf"]


def test_only_people_and_groups_show_their_groups(tmp_path):
    assert "isMemberOf" not in lab(tmp_path).entry("cn=printer,o=lab")


def test_a_virtual_static_group_is_found_by_members_that_it_does_not_list(tmp_path):
    ds = lab(tmp_path)
    assert [group.dn for group in ds.search(f"(member={ADA})")] == ["cn=inner,o=lab", "cn=mirror,o=lab"]
    assert "member" not in ds.entry("cn=mirror,o=lab")


def test_opendj_finds_it_only_without_the_member_index(tmp_path):
    ds = lab(tmp_path, dialect="opendj")
    assert len(ds.search(f"(member={ADA})")) == 1
    assert len(ds.search(f"(&(objectClass=groupOfNames)(member={ADA}))")) == 2


def test_the_config_can_list_them(tmp_path):
    ds = lab(tmp_path, setting("Virtual Static member", "ds-cfg-allow-retrieving-membership", "true"))
    assert ds.entry("cn=mirror,o=lab")["member"] == [ADA]


def test_member_of_is_direct_and_hides_what_is_stored(tmp_path):
    ds = lab(tmp_path, member_of=True)
    assert ds.entry(ADA)["memberOf"] == ["cn=inner,o=lab"]
    assert [entry.dn for entry in ds.search("(memberOf=cn=outer,o=lab)")] == ["cn=inner,o=lab"]
    assert ds.search("(memberOf=cn=stale,o=lab)") == []


def test_a_stock_attribute_under_another_name(tmp_path):
    ada = lab(tmp_path, setting("isMemberOf", "ds-cfg-attribute-type", "memberOf")).entry(ADA)
    assert "cn=outer,o=lab" in ada["memberOf"]
    assert "isMemberOf" not in ada


def test_a_user_defined_attribute(tmp_path):
    config = (
        "dn: cn=Site,cn=Virtual Attributes,cn=config\nobjectClass: ds-cfg-user-defined-virtual-attribute\n"
        "ds-cfg-enabled: true\nds-cfg-attribute-type: l\nds-cfg-value: Oslo\nds-cfg-filter: (sn=*)\n"
        "ds-cfg-group-dn: cn=inner,o=lab\nds-cfg-conflict-behavior: merge-real-and-virtual\n"
    )
    (found,) = lab(tmp_path, config).search("(l=oslo)")
    assert found["l"] == ["London", "Oslo"]
