"""`to_ldif()` loads again to the same text, and `changes()` turns the start into the present."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fakeds import DirectoryError, FakeDS, LoadError
from support import BJENSEN, PEOPLE, harbour


def assert_replays(ds):
    present, changes = ds.to_ldif(), ds.changes()
    ds.reset()
    ds.load_text(changes)
    assert ds.to_ldif() == present


@pytest.mark.parametrize("make", [FakeDS, harbour, lambda: FakeDS(people=20)])
def test_an_export_loads_again_to_the_same_text(loaded, make):
    ds = make()
    ds.add_user(
        "a, +b\n", password="secret", jpegPhoto=bytes(range(256)), description=[" é ", "<", "x" * 500]
    )
    ds.load_text("dn: o=odd\nMixedCase;x-Tag:: /w==\nempty:\n")
    assert loaded(ds.to_ldif().encode()).to_ldif() == ds.to_ldif()


def test_an_export_keeps_revisions_and_logins(loaded):
    ds = FakeDS()
    ds.add_user("ada", password="secret")
    again = loaded(ds.to_ldif().encode())
    first, second = (
        directory.client("ada", "secret").get("/api/users/ada").json for directory in (ds, again)
    )
    assert first == second
    assert again.add_user("bob")["entryUUID"] != again.entry(f"uid=ada,{PEOPLE}")["entryUUID"]


def test_changes_hold_only_what_differs():
    ds = FakeDS()
    assert ds.changes() == ""
    ds.add_user("ada")
    ds.delete(f"uid=ada,{PEOPLE}")
    record = f"dn: {BJENSEN}\nchangetype: modify\nadd: cn\ncn: Bee\n-\n\n"
    ds.load_text(record)
    assert ds.changes() == record


def test_changes_replay_a_child_that_outlives_its_parent():
    ds = FakeDS()
    ds.delete(PEOPLE, subtree=True)
    ds.load_text(f"dn: {BJENSEN}\nobjectClass: account\n")
    assert_replays(ds)


def test_changes_replay_a_new_spelling():
    ds = FakeDS()
    ds.delete(BJENSEN)
    ds.load_text(f"dn: UID=BJensen,{PEOPLE}\nobjectClass: account\n")
    assert_replays(ds)


START = "".join(
    f"dn: {dn}\nobjectClass: organizationalUnit\nl: a\nl: b\n\n"
    for dn in ("ou=a", "ou=a,ou=a", "ou=b,ou=a,ou=a")
)
dns = st.lists(st.sampled_from(["ou=a", "ou=a", "ou=b", "OU=A"]), min_size=1, max_size=3).map(",".join)
values = st.lists(st.sampled_from(["a", "A", "b", "c", "é", " a"]), max_size=3)
records = st.one_of(
    st.builds("dn: {}\nobjectClass: organizationalUnit\nl: c\n".format, dns),
    st.builds("dn: {}\ncontrol: 1.2.840.113556.1.4.805\nchangetype: delete\n".format, dns),
    st.builds(
        "dn: {}\nchangetype: moddn\nnewrdn: ou={}\ndeleteoldrdn: {}\nnewsuperior: {}\n".format,
        dns,
        st.sampled_from("abA"),
        st.sampled_from("01"),
        dns,
    ),
    st.builds(
        lambda dn, kind, name, given: (
            f"dn: {dn}\nchangetype: modify\n{kind}: {name}\n"
            + "".join(f"{name}: {value}\n" for value in given)
        ),
        dns,
        st.sampled_from(["add", "delete", "replace"]),
        st.sampled_from(["l", "ou", "badge", "l;lang-de"]),
        values,
    ),
    st.just("dn: cn=schema\nattributeTypes: ( 1.1 NAME 'badge' SUP name )\n"),
)


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    path = tmp_path_factory.mktemp("start") / "start.ldif"
    path.write_text(START)
    return path


@settings(max_examples=200)
@given(steps=st.lists(records | st.tuples(dns, values), max_size=10))
def test_changes_applied_to_the_start_give_the_present(start, steps):
    ds = FakeDS(start)
    for step in steps:
        with suppress(LoadError, DirectoryError):
            ds.load_text(step) if isinstance(step, str) else ds.modify(step[0], {"l": step[1]})
    assert_replays(ds)
