"""What is encoded is decoded as it was, and no input raises anything but DecodeError."""

from hypothesis import given, settings
from hypothesis import strategies as st

import ldap_client as ldap
from fakeds.directory.model import filters
from fakeds.directory.model.changes import Modification, to_text
from fakeds.ldap import ber, requests, responses
from fuzz.ldap_target import SEEDS, serve

texts = st.one_of(st.text(max_size=8), st.binary(max_size=300).map(to_text))
words = st.text(min_size=1, max_size=8)
items = st.one_of(
    st.builds(filters.Present, texts),
    st.builds(filters.equal, texts, texts),
    st.builds(filters.Approximate, texts, texts),
    st.builds(filters.Ordered, texts, st.sampled_from(["<=", ">="]), texts),
    st.builds(filters.Substring, texts, words, st.lists(words, max_size=3).map(tuple), texts),
    st.builds(filters.Extensible, words, texts, texts, st.booleans()),
)
conditions = st.recursive(
    items,
    lambda parts: (
        st.builds(filters.Not, parts)
        | st.builds(filters.Junction, st.sampled_from("&|"), st.lists(parts, max_size=3).map(tuple))
    ),
    max_leaves=8,
)
values = st.lists(texts, max_size=3).map(tuple)


def decoded(message):
    return requests.decode_message(ber.fields(message, ber.SEQUENCE)[0])


@given(st.integers(-(2**63), 2**63 - 1))
def test_a_number(number):
    assert ber.to_integer(ber.fields(ber.integer(number), ber.INTEGER)[0]) == number


@given(st.lists(st.sampled_from([0, 1, 127, 128, 255, 256, 65535, 65536]), max_size=3))
def test_lengths_at_each_boundary(lengths):
    elements = [(ber.STRING, bytes(length)) for length in lengths]
    assert ber.split(b"".join(ber.element(*element) for element in elements)) == elements


@given(st.integers(0, 2**31 - 1), texts, st.sampled_from(ldap.SCOPES), conditions, values)
def test_a_search(message_id, base, scope, condition, names):
    message = decoded(ldap.message(message_id, ldap.search(base, scope, condition, names, limit=5, deref=2)))
    assert message.id == message_id
    assert message.request == requests.Search(base, scope, True, False, 5, False, condition, names)
    assert repr(message.request.condition) == repr(condition)


@given(texts, st.lists(st.builds(Modification, st.sampled_from(ldap.CHANGES), texts, values), max_size=3))
def test_a_modify(dn, changes):
    request = ldap.modify(dn, *((operation, name, *listed) for operation, name, listed in changes))
    assert decoded(ldap.message(1, request)).request == requests.Modify(dn, tuple(changes))


@given(words, st.booleans(), st.none() | st.binary(max_size=8))
def test_a_control(oid, is_critical, value):
    message = decoded(ldap.message(1, ldap.who_am_i(), ldap.control(oid, value, is_critical)))
    assert message.controls == {oid: (is_critical, value)}


@given(texts, st.dictionaries(texts, values, max_size=3))
def test_an_entry(dn, attributes):
    (content,) = ber.fields(responses.message(1, responses.entry(dn, list(attributes.items()))), ber.SEQUENCE)
    expected = {name: list(listed) for name, listed in attributes.items()}
    assert ldap.decode_response(content).entries == [(dn, expected)]


@settings(max_examples=400)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255)), max_size=2))
def test_an_edited_message_is_served_or_refused(seed, edits):
    data = bytearray(seed)
    for place, byte in edits:
        data[place % len(data)] = byte
    serve(bytes(data))
