"""A write to a large group works on the members that it names, and the indexes follow it."""

import gc
import weakref
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fakeds import FakeDS
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.keyed import EditedValues, differing_keys, lost_and_gained
from fakeds.directory.schema.registry import Attribute, standard_schema
from fakeds.directory.search import equality_index
from fakeds.directory.storage.draft import Draft
from fakeds.directory.storage.tree import Tree, TreeState

SCHEMA = standard_schema()
MEMBER = SCHEMA.attribute("member")
BY_MEMBER = equality_index(SCHEMA, MEMBER)
NAMES = [f"uid=u{number}" for number in range(24)]

modifications = st.builds(
    Modification,
    st.sampled_from(["add", "add", "delete", "delete", "delete", "replace"]),
    st.sampled_from(["member", "member", "seeAlso"]),
    st.lists(st.sampled_from(NAMES), max_size=3) | st.just(NAMES),
)
steps = st.lists(modifications | st.just("finish"), max_size=4)


def group_of(members):
    return Entry(DN("cn=all"), {"cn": ("all",), "member": tuple(members)}, 0)


def modified(entry, *changes):
    draft = Draft(SCHEMA, entry)
    for change in changes:
        if change == "finish":
            draft.finish()
        else:
            draft.apply(change)
    return draft.finish()


def expected_members(members, changes):
    for operation, name, values in (change for change in changes if change != "finish"):
        if name != "member":
            continue
        if operation == "delete":
            members = [member for member in members if values and member not in values]
        else:
            members = list(dict.fromkeys([*(members if operation == "add" else []), *values]))
    return members


@given(st.lists(st.tuples(steps, st.booleans()), max_size=8))
def test_the_members_and_their_index_follow_writes_and_rollbacks(writes):
    members = NAMES[:20]
    tree = Tree(TreeState.of([group_of(members)]))
    for changes, is_kept in writes:
        old = tree.get("cn=all")
        with suppress(ZeroDivisionError), tree.transaction():
            tree.replace(old, modified(old, *changes))
            if not is_kept:
                raise ZeroDivisionError
        assert list(old.keyed(MEMBER)) == members
        members = expected_members(members, changes) if is_kept else members
        group = tree.get("cn=all")
        assert list(group.get("member")) == list(group.keyed(MEMBER)) == members
        assert {name for name in NAMES if tree.count(BY_MEMBER, name)} == set(members)


def test_a_version_of_a_group_does_not_keep_the_one_before():
    first = modified(group_of(NAMES), Modification("delete", "member", NAMES[:1]))
    first_members = weakref.ref(first.keyed(MEMBER))
    second = modified(first, Modification("delete", "member", NAMES[1:2]))
    del first
    gc.collect()
    assert first_members() is None
    assert list(second.keyed(MEMBER)) == NAMES[2:]


@pytest.mark.parametrize("flavor", ["ds", "openldap", "ad"])
def test_a_write_does_not_normalize_the_other_members_again(flavor, monkeypatch):
    ds = FakeDS(flavor=flavor)
    users = [ds.add_user(f"u{number}") for number in range(100)]
    group = ds.add_group("all", users)
    condition = f"(|(member={users[0].dn})(uniqueMember={users[0].dn}))"
    assert ds.search(condition)
    normalized = []
    key_of = Attribute.key_of
    monkeypatch.setattr(
        Attribute, "key_of", lambda self, value: normalized.append(value) or key_of(self, value)
    )

    ds.modify(group, {"description": "everyone"})
    ds.add_user("last", groups=["all"])

    assert [found.dn for found in ds.search(condition)] == [group.dn]
    assert users[50].dn not in normalized


@pytest.mark.parametrize("flavor", ["ds", "ad"])
def test_a_patch_removes_one_member_of_a_large_group(flavor):
    ds = FakeDS(flavor=flavor)
    names = [ds.add_user(f"u{number}").dn for number in range(20)]
    ds.add_group("all", names)
    client = ds.client("admin")
    for number in (3, 4):
        step = {"operation": "remove", "field": "members", "value": [{"_id": f"u{number}"}]}
        group = client.patch("/api/groups/all", json=[step]).json
        assert not client.get(f"/api/users/u{number}").json.get("groups")
    assert [member["_id"] for member in group["members"]] == [f"u{n}" for n in range(20) if n not in (3, 4)]


def test_a_substitute_takes_the_place_of_its_value():
    first = EditedValues({"a": "A", "b": "B", "c": "C"})
    second = EditedValues(first)
    second.substitute({"b": ("x", "X"), "c": ("c", "c")})
    assert list(second.items()) == [("a", "A"), ("x", "X"), ("c", "c")]
    assert sorted(differing_keys(first, second)) == ["b", "x"]
    assert (
        lost_and_gained(first, second)
        == lost_and_gained(dict(first), dict(second))
        == ({"B", "C"}, {"X", "c"})
    )
