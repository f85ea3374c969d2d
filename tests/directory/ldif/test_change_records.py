"""Change records."""

import pytest

from fakeds.directory.ldif import read_records
from fakeds.directory.model.changes import AddRecord, DeleteRecord, ModifyRecord, RenameRecord

MODIFY = """\
dn: o=x
changetype: modify
delete: l
l: Rome
-
add: L
l: Oslo
# a comment
L:: /w==
-
Replace: st
-
increment: count
count: 2
-
delete: cn;lang-de
"""


def read(text):
    return list(read_records(text, ""))


@pytest.mark.parametrize("ending", ["", "-\n", "- \n-"])
def test_a_modify_keeps_the_order_of_its_steps(ending):
    steps = [
        ("delete", "l", ["Rome"]),
        ("add", "L", ["Oslo", "\udcff"]),
        ("replace", "st", []),
        ("increment", "count", ["2"]),
        ("delete", "cn;lang-de", []),
    ]
    assert read(MODIFY + ending) == [ModifyRecord("o=x", steps, line=1)]


@pytest.mark.parametrize(
    ("control", "subtree"),
    [
        ("", False),
        ("control: 1.2.840.113556.1.4.805\n", True),
        ("control: 1.2.3 false\ncontrol: 1.2.840.113556.1.4.805 true\n", True),
        ("control: 1.2.840.113556.1.4.8050\n", False),
        ("control: 2.16.840.1.113730.3.4.2 true\n", False),
    ],
)
def test_only_the_tree_delete_control_deletes_a_subtree(control, subtree):
    assert read(f"dn: o=x\n{control}changetype: delete\n") == [DeleteRecord("o=x", subtree, line=1)]


@pytest.mark.parametrize(
    ("lines", "fields"),
    [
        ("modrdn\nnewrdn: o=y\ndeleteoldrdn: 1", ("o=y", True, None)),
        ("moddn\nnewrdn:: bz3DpA==\ndeleteoldrdn: 0\nnewsuperior: c=de", ("o=ä", False, "c=de")),
        ("ModRDN\nnewSuperior:\ndeleteOldRDN: TRUE\nnewRDN: o=y\n-", ("o=y", True, "")),
    ],
)
def test_a_rename(lines, fields):
    assert read(f"dn: o=x\nchangetype: {lines}\n") == [RenameRecord("o=x", *fields, line=1)]


def test_entries_and_changes_stay_in_order():
    text = "dn: o=x\no: x\n\ndn: o=x\nchangetype: delete\n\ndn: o=x\nchangetype: add\no: y\n-\n"
    assert read(text) == [
        AddRecord("o=x", {"o": ["x"]}, line=1),
        DeleteRecord("o=x", line=4),
        AddRecord("o=x", {"o": ["y"]}, line=7),
    ]
