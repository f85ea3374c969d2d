"""Records to text."""

import pytest

from fakeds.directory.ldif import read_records, write_records
from fakeds.directory.model.changes import AddRecord, DeleteRecord, Modification, ModifyRecord, RenameRecord

EVERY_KIND = """\
dn: o=x
o: x
l:

dn: o=x
changetype: modify
add: l
l: Rome
-
replace: st
-

dn: o=x
changetype: modrdn
newrdn: o=y
deleteoldrdn: 0
newsuperior: c=de

dn:: bz3DpA==
control: 1.2.840.113556.1.4.805 true
changetype: delete

"""


def test_every_kind_of_record_is_written():
    records = [
        AddRecord("o=x", {"o": ["x"], "l": [""]}),
        ModifyRecord("o=x", [Modification("add", "l", ["Rome"]), Modification("replace", "st")]),
        RenameRecord("o=x", "o=y", False, "c=de"),
        DeleteRecord("o=ä", subtree=True),
    ]
    assert write_records(records) == EVERY_KIND


def test_an_entry_can_be_written_as_a_change():
    text = write_records([AddRecord("o=x", {"o": ["x"]})], as_changes=True)
    assert text == "dn: o=x\nchangetype: add\no: x\n\n"


@pytest.mark.parametrize("value", [" a", ":a", "<a", "a ", "a\n", "a\rb", "a\0", "ä", "\udcff"], ids=ascii)
def test_an_unsafe_value_is_written_in_base64(value):
    assert write_records([AddRecord("o=x", {"o": [value]})]).startswith("dn: o=x\no:: ")


def test_lines_are_folded_at_76_columns():
    text = write_records([AddRecord("o=x", {"o": ["a" * 73, "b" * 149]})])
    assert list(map(len, text.splitlines())) == [7, 76, 76, 76, 2, 0]


@pytest.mark.parametrize("name", ["", "DN", "a\n\ndn", "a: b"])
def test_a_name_that_would_change_the_meaning_is_refused(name):
    with pytest.raises(ValueError, match="cannot be written"):
        write_records([AddRecord("o=x", {name: ["x"]})])


@pytest.mark.parametrize("unit", ["abcdefghij", "\udcff" * 10], ids=["text", "binary"])
def test_a_folded_value_of_ten_megabytes_survives(unit):
    record = AddRecord("o=x", {"o": [unit * 1_000_000]}, line=1)
    assert list(read_records(write_records([record]), "")) == [record]
