import os
from pathlib import Path

import pytest

import fakeds_data
from fakeds import FakeDS, LoadError
from fakeds.tools.watch import Watcher
from support import PEOPLE

ANN = f"dn: uid=ann,{PEOPLE}\nobjectClass: account\n\n"
BOB = ANN.replace("ann", "bob")
MINE = f"uid=mine,{PEOPLE}"


@pytest.fixture
def watched(write, tmp_path):
    """A FakeDS on a folder of two files, with a change of its own, and a function that polls."""
    write(ANN + BOB, "a.ldif")
    write(ANN.replace("ann", "cy"), "b.ldif")
    ds = FakeDS(tmp_path)
    watcher = Watcher(ds._instance)
    ds.add_user("mine")
    return ds, lambda times=12: sum(watcher.poll() for _ in range(times))


def test_new_data_replaces_the_old(watched, write):
    ds, poll = watched
    write(BOB, "a.ldif")
    assert poll(2) == 1
    assert MINE not in ds


def test_the_same_bytes_are_not_loaded_again(watched, write, tmp_path):
    ds, poll = watched
    os.replace(write(ANN + BOB, "saved"), tmp_path / "a.ldif")
    os.utime(tmp_path / "b.ldif", (1, 1))
    assert poll() == 0
    assert MINE in ds


@pytest.mark.parametrize("text", ["# a note\n" + ANN + BOB, (ANN + BOB).replace("\n", "\r\n")])
def test_other_text_for_the_same_data_discards_nothing(watched, write, text):
    ds, poll = watched
    write(text.encode(), "a.ldif")
    poll()
    assert MINE in ds


@pytest.mark.parametrize("text", ["", "\n", "version: 1\n# exported today\n"])
def test_a_file_that_is_emptied_discards_nothing(watched, write, text):
    ds, poll = watched
    write(text, "a.ldif")
    with pytest.raises(LoadError, match="no LDIF records"):
        poll()
    assert poll() == 0
    write(ANN + BOB, "a.ldif")
    assert poll() == 0
    assert MINE in ds


@pytest.mark.parametrize("lose", [Path.unlink, lambda path: path.write_bytes(ANN.encode())])
def test_a_file_that_is_missing_or_cut_short_counts_only_if_it_stays_so(watched, write, tmp_path, lose):
    ds, poll = watched
    lose(tmp_path / "a.ldif")
    assert poll(5) == 0
    write(ANN + BOB, "a.ldif")
    assert poll() == 0
    lose(tmp_path / "a.ldif")
    assert poll() == 1
    assert f"uid=bob,{PEOPLE}" not in ds


def test_undoing_a_mistake_discards_nothing(watched, write):
    ds, poll = watched
    write("dn: cn=x\nno colon\n", "a.ldif")
    with pytest.raises(LoadError):
        poll()
    write(ANN + BOB, "a.ldif")
    poll()
    assert MINE in ds


def test_a_changed_mapping_is_watched_too_and_the_data_stays(write):
    text = Path(fakeds_data.MAPPINGS, "ds.json").read_text()
    ds = FakeDS(mapping=write(text, "ds.json"))
    watcher = Watcher(ds._instance)
    ds.add_user("ada", mail="ada@example.com")
    write(text.replace('"userName"', '"loginName"'), "ds.json")
    assert [watcher.poll() for _ in range(3)] == [False, True, False]
    assert "loginName" in ds.client("admin").get("/api/users/ada").json
