import pytest

from fakeds.crest.query_filter import Grammar, parse_query_filter
from fakeds.dialects.common.filter_translation import comparison_filter, translate_filter
from fakeds.directory.model.filters import FALSE, parse_filter


def translate_leaf(leaf):
    return comparison_filter(leaf.field[0], leaf.operator, str(leaf.value))


@pytest.mark.parametrize(
    ("query_filter", "ldap_filter"),
    [
        ("true", "(&)"),
        ("false", "(|)"),
        ("cn pr", "(cn=*)"),
        ('cn eq "a*"', r"(cn=a\2a)"),
        ('cn co "a"', "(cn=*a*)"),
        ('cn sw "a"', "(cn=a*)"),
        ("n le 1", "(n<=1)"),
        ("n ge 1", "(n>=1)"),
        ("n lt 1", "(&(n<=1)(!(n=1)))"),
        ("n gt 1", "(&(n>=1)(!(n=1)))"),
        ("a pr and (b pr or !(c pr))", "(&(a=*)(|(b=*)(!(c=*))))"),
    ],
)
def test_the_ldap_form(query_filter, ldap_filter):
    parsed = parse_query_filter(query_filter, Grammar())
    assert translate_filter(parsed, translate_leaf) == parse_filter(ldap_filter)


def test_every_leaf_is_visited_even_when_the_result_is_decided():
    visited = []

    def match_nothing(leaf):
        visited.append(leaf.field[0])
        return FALSE

    translate_filter(parse_query_filter("a pr and b pr", Grammar()), match_nothing)
    assert visited == ["a", "b"]
