import os
from pathlib import Path

import pytest

from fakeds import FakeDS, LoadError
from fakeds.tools.state_file import StateFile
from fakeds.tools.watch import Watcher
from support import BJENSEN, PEOPLE

HEADER = "# fakeds state, format version 1\n"


def opened(path, **options):
    ds = FakeDS(**options)
    return ds, StateFile(ds._instance, path)


def test_the_next_run_has_the_same_data_and_gives_out_new_ids(tmp_path):
    path = tmp_path / "state.ldif"
    first, state = opened(path)
    ada = first.add_user("ada", jpegPhoto=b"\xff\0")
    first.delete(BJENSEN)
    state.save()
    second, _ = opened(path)
    assert (second.to_ldif(), second.changes()) == (first.to_ldif(), first.changes())
    assert second.add_user("bob")["entryUUID"] != ada["entryUUID"]
    assert path.read_text().startswith(HEADER)
    assert os.listdir(tmp_path) == ["state.ldif"]


def test_format_version_1_opens(tmp_path):
    """This text is what the first release wrote. It must go on opening."""
    path = tmp_path / "state.ldif"
    path.write_text(
        f"{HEADER}\ndn: uid=ada,{PEOPLE}\nobjectClass: inetOrgPerson\ncn:: w4VzYQ==\nsn: King\nuid: ada\n\n"
    )
    assert [entry["cn"] for entry in opened(path)[0].search()] == [["Åsa"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "dn: cn=x\nno colon\n", ":3: "),
        ("# fakeds state, format version 99\n", "format version 99"),
        ("dn: dc=mine\n", "not a state file"),
        ("\0\1\2", "state.ldif"),
    ],
)
def test_an_unreadable_file_is_reported_and_left_alone(tmp_path, text, cause):
    path = tmp_path / "state.ldif"
    path.write_text(text)
    with pytest.raises(LoadError, match=cause):
        opened(path)
    assert path.read_text() == text


def test_a_save_that_fails_leaves_the_whole_old_file_and_is_tried_again(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "state.ldif"
    ds, state = opened(path)
    before = path.read_text()
    ds.add_user("ada")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        with pytest.raises(LoadError, match="No space"):
            state.save()
    assert (path.read_text(), os.listdir(tmp_path)) == (before, ["state.ldif"])
    state.save()
    assert "uid=ada" in path.read_text()


def test_a_folder_that_is_missing_is_reported_at_the_start(tmp_path):
    with pytest.raises(LoadError, match="cannot be saved"):
        opened(tmp_path / "nowhere" / "state.ldif")


def test_a_changed_mapping_is_watched_too_and_the_data_stays(tmp_path):
    import fakeds_data

    path, text = tmp_path / "ds.json", Path(fakeds_data.MAPPINGS, "ds.json").read_text()
    path.write_text(text)
    ds = FakeDS(mapping=path)
    watcher = Watcher(ds._instance)
    ds.add_user("ada", mail="ada@example.com")
    path.write_text(text.replace('"userName"', '"loginName"'))
    assert [watcher.poll() for _ in range(3)] == [False, True, False]
    assert "loginName" in ds.client("admin").get("/api/users/ada").json
