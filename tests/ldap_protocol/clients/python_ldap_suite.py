"""Run by test_python_ldap.py."""

import ldap
import ldap.sasl
import ldap.schema
import pytest
from ldap.controls import SimplePagedResultsControl, ppolicy, psearch, readentry, sss, vlv

PEOPLE = "ou=People,dc=example,dc=com"
BJENSEN = f"uid=bjensen,{PEOPLE}"


@pytest.fixture
def connection(fakeds):
    opened = ldap.initialize(fakeds.ldap.url)
    opened.simple_bind_s("cn=Directory Manager", "password")
    yield opened
    opened.unbind_s()


def test_start_tls_and_a_wrong_password(fakeds, connection):
    connection.set_option(ldap.OPT_X_TLS_CACERTFILE, fakeds.ca_file)
    connection.set_option(ldap.OPT_X_TLS_NEWCTX, 0)
    connection.start_tls_s()
    with pytest.raises(ldap.INVALID_CREDENTIALS):
        connection.simple_bind_s(BJENSEN, "wrong", serverctrls=[ppolicy.PasswordPolicyControl()])


def test_the_whole_schema_parses(connection):
    entry = connection.read_subschemasubentry_s(connection.search_subschemasubentry_s(PEOPLE))
    must, _ = ldap.schema.SubSchema(entry, check_uniqueness=2).attribute_types(["inetOrgPerson"])
    assert {attribute.names[0] for attribute in must.values()} == {"cn", "sn", "objectClass"}


def test_sorted_pages(fakeds, connection):
    page = SimplePagedResultsControl(size=7, cookie="")
    uids = []
    while not uids or page.cookie:
        sent = [page, sss.SSSRequestControl(ordering_rules=["-uid"])]
        message_id = connection.search_ext(PEOPLE, ldap.SCOPE_ONELEVEL, serverctrls=sent)
        _, found, _, received = connection.result3(message_id)
        uids += [attributes["uid"][0].decode() for _, attributes in found]
        (page.cookie,) = [control.cookie for control in received if control.controlType == page.controlType]
    assert uids == sorted((entry["uid"][0] for entry in fakeds.search("(uid=*)", PEOPLE)), reverse=True)


def test_a_virtual_list_view(connection):
    window = vlv.VLVRequestControl(before_count=0, after_count=1, offset=2, content_count=0)
    sent = [sss.SSSRequestControl(ordering_rules=["uid"]), window]
    _, found, _, received = connection.result3(
        connection.search_ext(PEOPLE, ldap.SCOPE_ONELEVEL, serverctrls=sent)
    )
    assert found[0][0] == BJENSEN
    assert [
        control.target_position for control in received if isinstance(control, vlv.VLVResponseControl)
    ] == [2]


def test_post_read(connection):
    changes = [(ldap.MOD_REPLACE, "title", [b"Boss"])]
    *_, (control,) = connection.modify_ext_s(
        BJENSEN, changes, [readentry.PostReadControl(attrList=["title"])]
    )
    assert control.entry == {"title": [b"Boss"]}


def test_a_persistent_search(fakeds, connection):
    sent = [psearch.PersistentSearchControl(changesOnly=True)]
    message_id = connection.search_ext(PEOPLE, ldap.SCOPE_SUBTREE, serverctrls=sent)
    connection.whoami_s()
    fakeds.delete(BJENSEN)
    _, [(dn, _, [change])], *_ = connection.result4(message_id, all=0, timeout=20, add_ctrls=1)
    assert dn == BJENSEN
    assert change.changeType == psearch.CHANGE_TYPES_INT["delete"]
