"""What holds for any records and any input."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fakeds._support.errors import LoadError
from fakeds._support.text import decode
from fakeds.directory.ldif import read_records, reader, write_records
from fakeds.directory.model.changes import (
    AddRecord,
    DeleteRecord,
    Modification,
    ModifyRecord,
    RenameRecord,
    to_text,
)

pytestmark = pytest.mark.usefixtures("ldif_module")
quick = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def joined(pieces, max_size):
    return st.lists(st.sampled_from(pieces), max_size=max_size).map("".join)


values = st.one_of(
    st.text(max_size=8),
    st.binary(max_size=80).map(to_text),
    joined(["a", " ", ":", "<", "#", "-", "\\", "dn: ", "${a}", "x" * 70, " " * 74], 6),
)
names = st.sampled_from(["cn", "CN", "cn;lang-de", "2.5.4.3", "changeType", "control", "add", "version"])
operations = st.sampled_from(["add", "delete", "replace", "increment"])
steps = st.builds(Modification, operations, names, st.lists(values, max_size=2))
records = st.one_of(
    st.tuples(values, st.dictionaries(names, st.lists(values, min_size=1, max_size=2))).map(
        lambda fields: AddRecord(*fields)
    ),
    st.tuples(values, st.lists(steps, max_size=3)).map(lambda fields: ModifyRecord(*fields)),
    st.tuples(values, st.booleans()).map(lambda fields: DeleteRecord(*fields)),
    st.tuples(values, values, st.booleans(), st.none() | values).map(lambda fields: RenameRecord(*fields)),
)
LINES = ["\ndn: o=x", "\n\ndn: o=y", "\ncn: a", "\ncn:: YQ==", "\nsn:", "\n# c", "\n b", "\n-", "\nadd: cn"]
CHANGES = [
    "\nchangetype: add",
    "\nchangetype: modify",
    "\nchangetype: moddn",
    "\ncontrol: 1.2",
    "\nnewrdn: a",
]
NOISE = [
    "\n",
    "\r",
    " ",
    "\t",
    "\f",
    ":",
    "<",
    "#",
    "=",
    "\\",
    "\xa0",
    "\ud800",
    "\udcff",
    "version: 1",
    "${a}",
]
near_ldif = joined(LINES * 3 + CHANGES + NOISE, 10).map("dn: o=x".__add__)


def outcome(text):
    warnings = []
    try:
        return list(read_records(text, "a", warn=lambda *warning: warnings.append(warning))), warnings
    except LoadError as error:
        return error.line


@quick
@given(st.lists(records, max_size=3), st.booleans())
def test_what_is_written_is_read_back(written, as_changes):
    text = write_records(written, as_changes=as_changes)
    assert [record._replace(line=0) for record in read_records(text, "")] == written
    assert text.isascii()
    assert all(len(line) <= 76 for line in text.split("\n"))


@quick
@given(near_ldif | st.text())
def test_any_text_gives_records_or_an_error_on_one_of_its_lines(text):
    result = outcome(text)
    lines = [result] if isinstance(result, int) else [record.line for record in result[0]]
    assert all(1 <= line <= len(text.splitlines()) for line in lines)


@quick
@given(near_ldif)
def test_the_shortcut_for_plain_entries_changes_no_result(text):
    with mock.patch.object(reader, "_plain_entry", return_value=None):
        line_by_line = outcome(text)
    assert outcome(text) == line_by_line


@quick
@given(st.binary())
def test_any_bytes_give_clean_text_or_a_load_error(data):
    try:
        text = decode(data, "a")
    except LoadError:
        return
    assert not {"\r", "\0"} & set(text)
    assert text.encode().decode() == text
