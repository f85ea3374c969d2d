"""The forms that entries take in real files."""

import textwrap

import pytest

from fakeds._support.errors import LoadError
from fakeds.directory.ldif import read_records
from fakeds.directory.model.changes import AddRecord, to_bytes

pytestmark = pytest.mark.usefixtures("ldif_module")

CLEAN = "dn: o=Acme\no: Acme\nl: Köln\n\ndn: cn=Ada,o=Acme\ncn: Ada\ncn: Countess\n"
ENTRIES = [("o=Acme", {"o": ["Acme"], "l": ["Köln"]}), ("cn=Ada,o=Acme", {"cn": ["Ada", "Countess"]})]
REPORT = "# search result\nsearch: 2\nresult: 0 Success\ncontrol: 1.2.3 false MAA=\npagedresults: cookie=\n"
FORMS = {
    "clean": CLEAN,
    "version alone": f"version: 1\n\n{CLEAN}",
    "version above the dn": f"Version: 1\n{CLEAN}",
    "version in each joined file": CLEAN.replace("dn:", "\ufeffversion: 1\ndn:"),
    "comments": CLEAN.replace("dn:", "#!RESULT OK\n# fol\n ded\ndn:").replace("l:", "# in\n side\nl:"),
    "comment alone": f"# one\n\n{CLEAN}\n# two",
    "ldapsearch reports": CLEAN.replace("\n\n", f"\n\n{REPORT}\nref: ldap://a.invalid/\n\n") + f"\n{REPORT}",
    "report right above a dn": REPORT + CLEAN,
    "changetype add": CLEAN.replace("o=Acme\n", "o=Acme\nchangetype: add\n"),
    "changetype in capitals": CLEAN.replace("o=Acme\n", "o=Acme\nChangeType: ADD\n"),
    "Active Directory schema": CLEAN.replace("o=Acme\n", "o=Acme\nchangetype: ntdsSchemaAdd\n"),
    "control on an entry": CLEAN.replace("o=Acme\n", "o=Acme\ncontrol: 1.2.3 false MAA=\n"),
    "DN in capitals": CLEAN.replace("dn:", "DN:"),
    "BOM": f"\ufeff{CLEAN}",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "more blank lines": "\n" + CLEAN.replace("\n\n", "\n\n\n") + "\n\n\n",
    "separator of a space": CLEAN.replace("\n\n", "\n \n"),
    "separator of a tab": CLEAN.replace("\n\n", "\n\t\n"),
    "blanks first and last": f"  \n{CLEAN} \n\t\n  ",
    "space before the colon": CLEAN.replace(": ", " : "),
    "no space after the colon": CLEAN.replace(": ", ":"),
    "blanks after the colon": CLEAN.replace(": ", ":  \t"),
    "trailing blanks": CLEAN.replace("Acme\n", "Acme \t\n"),
    "every line padded": CLEAN.replace("Countess", "Coun\n tess").replace("\n", " \n"),
    "folds": CLEAN.replace("Acme", "Ac\n m\n e").replace("cn:", "c\n n:"),
    "fold with a tab": CLEAN.replace("Acme", "Ac\n\tme"),
    "empty fold": CLEAN.replace("Acme", "Ac\n \n me"),
    "all indented": textwrap.indent(f"\n# people\n{CLEAN}", "    "),
    "all but the first line indented": textwrap.indent(CLEAN, "    ").lstrip(),
    "all but a comment indented": textwrap.indent(f"# people\n{CLEAN}", "    ").lstrip(),
    "attributes indented": textwrap.indent(CLEAN, " ", lambda line: not line.startswith("dn")),
    "base64": CLEAN.replace("dn: o=Acme", "dn:: bz1BY21l").replace("l: Köln", "l:: S8O2bG4="),
    "base64 folded loosely": CLEAN.replace("l: Köln", "l::\n S8O2 \n   bG4\n ="),
}


def entries(text, **options):
    return [(record.dn, record.attributes) for record in read_records(text, "a.ldif", **options)]


def warnings_from(text):
    warnings = []
    entries(text, warn=lambda *warning: warnings.append(warning))
    return warnings


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_each_form_reads_like_the_clean_file(text):
    assert entries(text) == ENTRIES
    assert warnings_from(text) == []


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_a_record_carries_the_line_of_its_dn(text):
    lines = enumerate(text.splitlines(), 1)
    expected = [("a.ldif", n) for n, line in lines if line.lstrip(" \ufeff").lower().startswith("dn")]
    assert [(record.source, record.line) for record in read_records(text, "a.ldif")] == expected


@pytest.mark.parametrize("text", ["", "\n\n", " ", "version: 1\n", "# nothing\n", REPORT])
def test_text_with_no_record_gives_none(text):
    assert entries(text) == []


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("a:", ""),
        ("a: ", ""),
        ("a::", ""),
        ("a: :b", ":b"),
        ("a: <b", "<b"),
        ("a: b:: c:< d", "b:: c:< d"),
        ("a: #b", "#b"),
        ("a: ${b}", "${b}"),
        ("a: b\n  c \n d", "b c d"),
        ("a: b\n #c", "b#c"),
        ("a:: IGIg", " b "),
        ("a: \xa0b\xa0", "\xa0b\xa0"),
        ("a: \vb\f", "\vb\f"),
        ("a: b\u2028c\x85d", "b\u2028c\x85d"),
        ("a: \udcff", "\udcff"),
        (f"a: {'b' * 73}\n  ", "b" * 73),
        (f"a: {'b' * 73}\n note: c", f"{'b' * 73}note: c"),
    ],
)
def test_a_value_is_read_exactly(lines, value):
    text = f"dn: o=x\n{lines}\no: x\n"
    assert entries(text) == [("o=x", {"a": [value], "o": ["x"]})]
    assert warnings_from(text) == []


@pytest.mark.parametrize(
    "dn",
    [
        "",
        "o=Müller, c=DE",
        r"cn=a\,b+sn=c\2C,o=x",
        r"cn=\"a\\",
        "cn=a\\ ",
        "cn=,o=x,",
        "cn=a$",
        "a=b+" * 99 + ",",
    ],
)
def test_a_dn_is_handed_over_unparsed(dn):
    assert entries(f"dn: {dn}\no: x\n") == [(dn, {"o": ["x"]})]


def test_binary_and_text_values_are_both_strings():
    [(_, attributes)] = entries("dn: o=x\njpegPhoto:: /9j/AA==\njpegPhoto:: YQ==\n")
    assert list(map(to_bytes, attributes["jpegPhoto"])) == [b"\xff\xd8\xff\0", b"a"]


def test_names_keep_their_spelling_and_options():
    names = [
        "objectClass",
        "objectclass",
        "cn",
        "cn;lang-ja",
        "2.5.4.3",
        "member;range=0-*",
        "a_b",
        "version",
    ]
    text = "dn: o=x\n" + "".join(f"{name}: x\n" for name in names)
    assert list(entries(text)[0][1]) == names


def test_an_entry_may_be_only_a_dn():
    assert entries("dn: o=x\n\ndn: o=y") == [("o=x", {}), ("o=y", {})]


def test_a_change_log_entry_keeps_its_changetype_attribute():
    [(_, attributes)] = entries("dn: changeNumber=1,cn=changelog\nchangeNumber: 1\nchangeType: delete\n")
    assert attributes["changeType"] == ["delete"]


def test_a_failed_search_is_a_warning():
    assert warnings_from(f"{CLEAN}\nsearch: 2\nresult: 4 Size limit exceeded\ntext: sorry\n") == [
        ("a.ldif", 10, "the search ended with result '4 Size limit exceeded', so entries may be missing")
    ]


def test_a_fold_that_looks_like_an_attribute_is_a_fold_and_a_warning():
    text = "dn: o=x\nl: Rome\n st: Lazio\n"
    assert entries(text) == [("o=x", {"l": ["Romest: Lazio"]})]
    [(_, line, message)] = warnings_from(text)
    assert line == 3
    assert "'st' is indented" in message


def test_a_long_text_streams_with_true_lines_and_progress():
    text = "".join(f"# {n}\ndn: cn={n}\ncn: a\n b\n\n" for n in range(10_000)) + "oops"
    fractions = []
    records = read_records(text, "a.ldif", progress=fractions.append)
    for n in range(6000):
        assert next(records) == AddRecord(f"cn={n}", {"cn": ["ab"]}, "a.ldif", 5 * n + 2)
    assert 0 < fractions[0] < fractions[-1] < 1
    with pytest.raises(LoadError, match=r"^a\.ldif:50001: "):
        list(records)


def test_progress_ends_at_one():
    fractions = []
    entries(CLEAN, progress=fractions.append)
    assert fractions == [1]


def test_entries_that_begin_with_the_same_classes_keep_their_own():
    start = "dn: o=x\nobjectClass: top\nobjectClass:: bG9jYWxpdHk=\n"
    ends = ["", "l: Here\n", "l: There\nobjectClass: extensibleObject\n", "objectclass: other\n"]
    records = read_records("\n".join(start + end for end in ends), "test")
    assert [dict(record.attributes) for record in records] == [
        {"objectClass": ["top", "locality"]},
        {"objectClass": ["top", "locality"], "l": ["Here"]},
        {"objectClass": ["top", "locality", "extensibleObject"], "l": ["There"]},
        {"objectClass": ["top", "locality"], "objectclass": ["other"]},
    ]
