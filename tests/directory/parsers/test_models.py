"""What the parsers read is what was written."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fakeds import FakeDS
from fakeds.directory.model import filters
from fakeds.directory.model.dn import DN, ROOT, escape
from fakeds.directory.model.errors import ParseError
from fakeds.directory.schema.definitions import parse_definition
from support import PEOPLE

values = st.text(
    st.sampled_from(' \\,+"<>;=#*()\n\0a2é') | st.characters(codec="utf-8"), min_size=1, max_size=6
)
rdns = st.lists(st.tuples(st.sampled_from(["cn", "UID", "o", "x-1"]), values), min_size=1, max_size=2)


@given(st.lists(rdns, min_size=1, max_size=3), st.sampled_from([",", ", ", " ; "]))
def test_an_escaped_dn_parses_to_its_values(parts, comma):
    dn = DN(comma.join("+".join(f"{name}={escape(value)}" for name, value in rdn) for rdn in parts))
    assert [list(rdn.pairs) for rdn in dn.rdns] == parts
    in_hex = ("+".join(f"{name}=\\" + value.encode().hex("\\") for name, value in rdn[::-1]) for rdn in parts)
    assert DN(",".join(in_hex)) == dn
    assert len(dn.parent.rdns) == len(parts) - 1


@pytest.mark.parametrize("text", ["cn", "cn=", "cn=a,", "cn=a\\", "cn=#z", 'cn="a"b', "cn=\\ff", "cn=\udcff"])
def test_what_is_no_dn_is_refused(text):
    with pytest.raises(ParseError, match="is not a DN"):
        DN(text)


def test_a_name_that_could_not_be_read_again_is_not_made():
    with pytest.raises(ParseError, match="longer than 65,536"):
        ROOT.child("o", "a" * 40_000).child("cn", "b" * 40_000)


@given(values)
def test_an_escaped_filter_value_stays_one_value(value):
    assert filters.parse_filter(f"(cn={filters.escape(value)})") == filters.equal("cn", value)


# The model: each person is a set of words, and a filter is a tree of tests on them.
PERSONS = {"p0": [], "p1": ["ab"], "p2": ["ab", "b*"], "p3": ["(a)", "ba"], "p4": ['a"\\b']}
TESTS = {
    "eq": ("(description={})", str.__eq__),
    "co": ("(description=*{}*)", str.__contains__),
    "sw": ("(description={}*)", str.startswith),
    "ge": ("(description>={})", str.__ge__),
    "le": ("(description<={})", str.__le__),
    "pr": ("(description=*)", lambda value, word: True),
}
words = st.sampled_from(["a", "B", "ab", "b*", "*", "(a)", '"', "\\"])
trees = st.recursive(
    st.tuples(st.sampled_from(list(TESTS)), words),
    lambda inner: st.tuples(st.just("!"), inner) | st.tuples(st.sampled_from("&|"), inner, inner),
    max_leaves=6,
)


def holds(tree, held):
    kind, *parts = tree
    if kind in TESTS:
        return any(TESTS[kind][1](value, parts[0].lower()) for value in held)
    outcomes = [holds(part, held) for part in parts]
    return {"!": not outcomes[0], "&": all(outcomes), "|": any(outcomes)}[kind]


def as_ldap(tree):
    kind, *parts = tree
    if kind in TESTS:
        return TESTS[kind][0].format(filters.escape(parts[0]))
    return f"({kind}{''.join(map(as_ldap, parts))})"


def as_query(tree, above="|"):
    """With no more parentheses than precedence needs."""
    kind, *parts = tree
    if kind in TESTS:
        return "description pr" if kind == "pr" else f"description {kind} {json.dumps(parts[0])}"
    if kind == "!":
        return f"!({as_query(parts[0])})"
    text = (" and " if kind == "&" else " or ").join(as_query(part, kind) for part in parts)
    return f"({text})" if (above, kind) == ("&", "|") else text


@pytest.fixture(scope="module")
def people():
    ds = FakeDS()
    ds.delete(PEOPLE, subtree=True)
    for uid, held in PERSONS.items():
        ds.add_user(uid, description=held)
    return ds


@given(tree=trees)
def test_both_filter_languages_agree_with_the_model(people, tree):
    expected = [uid for uid, held in PERSONS.items() if holds(tree, held)]
    assert [entry["uid"][0] for entry in people.search(as_ldap(tree), PEOPLE, "one")] == expected
    answer = people.client("admin").get("/api/users", query_string={"_queryFilter": as_query(tree)})
    assert [user["_id"] for user in answer.json["result"]] == expected


names = st.lists(st.sampled_from(["a", "MAY", "b-1", "c_d"]), min_size=1, max_size=3)


@given(names, names, st.text("a ()$", max_size=6), st.sampled_from([" ", "  ", "\t"]))
def test_a_definition_parses_to_its_terms(aliases, must, description, gap):
    quoted = [f"'{name}'" for name in aliases]
    tokens = [
        "(1.2",
        "name",
        "(",
        *quoted,
        ")",
        "DESC",
        f"'{description}'",
        "AUXILIARY",
        f"MUST({'$'.join(must)}))",
    ]
    definition = parse_definition(gap.join(tokens))
    assert definition.oid == "1.2"
    assert definition.terms == {"NAME": aliases, "DESC": [description], "AUXILIARY": [], "MUST": must}


rules = st.recursive(
    st.sampled_from(["a", "b"]),
    lambda inner: st.tuples(st.just("not"), inner) | st.tuples(st.sampled_from(["and", "or"]), inner, inner),
    max_leaves=5,
)


def as_bind_rule(rule):
    if isinstance(rule, str):
        return f'userdn="ldap:///uid={rule},{PEOPLE}"'
    parts = [f"({as_bind_rule(part)})" for part in rule[1:]]
    return f"not {parts[0]}" if rule[0] == "not" else f" {rule[0]} ".join(parts)


def applies(rule, user):
    if isinstance(rule, str):
        return rule == user
    outcomes = [applies(part, user) for part in rule[1:]]
    return {"not": not outcomes[0], "and": all(outcomes), "or": any(outcomes)}[rule[0]]


@given(rules)
def test_an_aci_denies_those_whom_its_rule_names(rule):
    ds = FakeDS()
    ds.add_user("a")
    ds.add_user("b")
    ds.add_user("target", aci=f'(targetattr="*||+")(version 3.0; acl "x"; deny (all) {as_bind_rule(rule)};)')
    for user in "ab":
        assert ds.client(user).get("/api/users/target").status_code == (404 if applies(rule, user) else 200)
