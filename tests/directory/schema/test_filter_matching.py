"""Extensible, approximate and substring filters."""

import pytest

from fakeds import FakeDS
from fakeds.directory.model.filters import format_filter, parse_filter
from fakeds.directory.schema.phonetic import phonetic_code

LDIF = """
    dn: cn=schema
    attributeTypes: ( 9.1 NAME 'settings' SYNTAX 1.3.6.1.4.1.36733.2.1.3.1 )

    dn: cn=Zoé,ou=People,dc=example,dc=com
    objectClass: inetOrgPerson
    sn: Smith
    description: Schmidt
    description: red fox
    manager: uid=boss,dc=example,dc=com
    createTimestamp: 20300121090000Z
    settings: {"theme": "dark", "watch": [{"from": 4}, {"from": 8}]}
"""


def matches(text, dialect="ds"):
    ds = FakeDS(dialect=dialect)
    ds.clock.set("2030-01-31T09:00:00Z")
    ds.load_text(LDIF)
    return any(entry.dn.startswith("cn=Zoé") for entry in ds.search(text))


@pytest.mark.parametrize(
    "text",
    [
        "(sn~=smyth)",
        "(sn:caseExactMatch:=Smith)",
        "(sn:2.5.13.3:=T)",
        r"(sn:caseIgnoreSubstringsMatch:=s\2ah)",
        "(description:wordMatch:=fox)",
        "(ou:dn:=people)",
        "(:caseIgnoreMatch:=SMITH)",
        "(cn:fr.eq:=zoe)",
        "(createTimestamp:relativeTimeLTOrderingMatch:=-9d)",
        "(createTimestamp:partialDateAndTimeMatchingRule:=2030Y21D)",
        "(objectClass=2.5.6.6)",
        "(objectClass=inetOrg*)",
        "(manager=uid=bo*)",
        '(settings=theme eq "DARK")',
        "(settings=watch/from ge 5 and theme pr)",
    ],
)
def test_what_matches(text):
    assert matches(text)


@pytest.mark.parametrize(
    "text",
    [
        "(sn:caseExactMatch:=smith)",
        "(ou:=people)",
        "(!(sn:1.2.840.113556.1.4.803:=2))",
        "(!(manager~=x))",
        "(createTimestamp:relativeTimeLTOrderingMatch:=-11d)",
        "(settings=watch/from gt 8)",
    ],
)
def test_what_is_false_or_undefined(text):
    assert not matches(text)


def test_opendj_sounds_out_only_the_last_value():
    assert matches("(description~=shmit)")
    assert not matches("(description~=shmit)", "opendj")


@pytest.mark.parametrize("text", ["(a~=b)", "(a:=b)", "(a:dn:1.2:=\\2a)", "(:dn:r:=b)", "(&(a=*)(!(a=b*c)))"])
def test_a_filter_keeps_its_text(text):
    assert format_filter(parse_filter(text)) == text


@pytest.mark.parametrize(("word", "code"), [("Knight", "NT"), ("Laugh", "LF"), ("Thomas", "TMS"), ("", "")])
def test_phonetic_codes(word, code):
    assert phonetic_code(word) == code
