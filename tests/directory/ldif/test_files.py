"""Folders of LDIF files, and values that come from `file:` URLs."""

import os

import pytest

from fakeds._support.errors import LoadError
from fakeds.directory.ldif import find_files, read_records

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")


def value_at(url, **options):
    [record] = read_records(f"dn: o=x\njpegPhoto:< {url}\n", "a.ldif", **options)
    return record.attributes["jpegPhoto"]


@pytest.fixture
def photo(tmp_path):
    path = tmp_path / "my photo.jpg"
    path.write_bytes(b"\x1f\x8b\r\n")
    return path


def test_a_file_is_found_whatever_its_name(photo):
    assert find_files(photo) == [photo]


def test_a_folder_gives_its_ldif_files_by_name(tmp_path):
    wanted = ["10.ldif", "20/a.LDIF", "20/b.ldif.GZ", "30.ldif/c.ldif", "40.ldif"]
    for name in [*reversed(wanted), ".hidden.ldif", ".git/a.ldif", "a.ldif.bak", "notes.gz"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_files(tmp_path) == [tmp_path / name for name in wanted]


@posix_only
def test_a_loop_of_links_lists_each_file_once(tmp_path):
    (tmp_path / "a.ldif").touch()
    (tmp_path / "again").symlink_to(tmp_path)
    assert find_files(tmp_path) == [tmp_path / "a.ldif"]


@pytest.mark.parametrize(("name", "cause"), [("missing", "no such file or folder"), ("", "folder holds no")])
def test_a_path_with_no_ldif_is_refused(tmp_path, name, cause):
    with pytest.raises(LoadError, match=cause):
        find_files(tmp_path / name)


def test_a_file_url_needs_permission(photo):
    with pytest.raises(LoadError, match=r"^a\.ldif:2: .*--allow-file-urls"):
        value_at(photo.as_uri())


@pytest.mark.parametrize("host", ["", "localhost"])
def test_a_file_url_gives_the_exact_bytes(photo, host):
    url = photo.as_uri().replace("//", f"//{host}", 1)
    assert value_at(url, allow_file_urls=True) == ["\x1f\udc8b\r\n"]


@pytest.mark.parametrize("url", ["file:my%20photo.jpg", "file://./my photo.jpg"])
def test_a_relative_url_starts_from_the_folder(photo, url):
    assert value_at(url, folder=photo.parent, allow_file_urls=True) == ["\x1f\udc8b\r\n"]


def test_a_modify_takes_a_file_url_too(photo):
    text = f"dn: o=x\nchangetype: modify\nadd: a\na:< {photo.as_uri()}\n"
    [record] = read_records(text, "a.ldif", allow_file_urls=True)
    assert record.modifications == [("add", "a", ["\x1f\udc8b\r\n"])]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://a.invalid/a.jpg", "never a network"),
        ("", "only file: URLs"),
        ("file://a.invalid/a.jpg", "other hosts"),
        ("file:////a.invalid/share/a.jpg", "other hosts"),
        ("file:%5C%5Ca.invalid%5Cshare", "other hosts"),
        ("file:missing.jpg", "cannot be read"),
        ("file:.", "not a regular file"),
        ("file:a%00b", "null"),
    ],
)
def test_other_urls_are_refused_even_with_permission(tmp_path, url, cause):
    with pytest.raises(LoadError, match=rf"^a\.ldif:2: .*{cause}"):
        value_at(url, folder=tmp_path, allow_file_urls=True)


@posix_only
def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(LoadError, match="not a regular file"):
        value_at("file:pipe", folder=tmp_path, allow_file_urls=True)
