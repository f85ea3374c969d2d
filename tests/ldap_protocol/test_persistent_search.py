import pytest

import ldap_client as ldap
from fakeds.directory.model import controls
from support import BJENSEN, PEOPLE, step

ADA = f"uid=ada,{PEOPLE}"
ADD, DELETE, MODIFY, RENAME = 1, 2, 4, 8


def watch(client, condition="(objectClass=*)", **keywords):
    """Start a persistent search, and return its message ID once it is in force."""
    message_id = client.send(ldap.search(PEOPLE, "sub", condition, ["1.1"]), ldap.persist(**keywords))
    assert client.ask(ldap.who_am_i()).entries == []
    return message_id


def told(client):
    """Return the changes that have been sent so far: each DN with its control's members."""
    client.send(ldap.who_am_i())
    changes = []
    while (message := client.receive()).code is None:
        changes.append((*message.dns, *ldap.parts_of(message.controls[ldap.CHANGED])))
    return changes


def test_it_sees_changes_made_in_any_way(fakeds, admin, manager, connect):
    watch(manager)
    fakeds.add_user("ada")
    admin.patch("/api/users/ada", json=[step("replace", "/name/familyName", "King")])
    connect(ldap.MANAGER).ask(ldap.rename(ADA, "uid=eve"))
    fakeds.load_text(f"dn: uid=eve,{PEOPLE}\nchangetype: delete")
    eve = f"uid=eve,{PEOPLE}"
    assert told(manager) == [(ADA, ADD), (ADA, MODIFY), (eve, RENAME, ADA.encode()), (eve, DELETE)]


def test_a_change_arrives_without_another_request(fakeds, manager):
    watch(manager)
    fakeds.add_user("ada")
    assert manager.receive().dns == [ADA]


def test_it_works_over_tls(fakeds, connect):
    client = connect(ldap.MANAGER, url=fakeds.ldap.tls_url)
    watch(client)
    fakeds.add_user("ada")
    assert client.receive().dns == [ADA]


def test_the_present_entries_come_first(manager):
    manager.send(ldap.search(BJENSEN), ldap.persist(changes_only=False))
    first = manager.receive()
    assert first.dns == [BJENSEN]
    assert first.controls == {}


def test_an_entry_that_stops_matching_counts_once(fakeds, manager):
    watch(manager, "(sn=Jensen)")
    fakeds.modify(BJENSEN, {"sn": "Other"})
    fakeds.modify(BJENSEN, {"sn": "Another"})
    assert told(manager) == [(BJENSEN, MODIFY)]


def test_only_the_chosen_kinds_count_and_only_a_subtrees_top(fakeds, manager):
    watch(manager, kinds=DELETE)
    fakeds.add_user("ada")
    fakeds.delete(f"uid=nbohr,{PEOPLE}", subtree=True)
    assert told(manager) == [(f"uid=nbohr,{PEOPLE}", DELETE)]


def test_a_hidden_entry_is_not_told_of(fakeds, bjensen):
    right = f'(targetcontrol="{controls.PERSISTENT_SEARCH.oid}")(version 3.0; acl "a"; allow (read) userdn="ldap:///all";)'
    hide = '(targetfilter="(uid=spy)")(targetattr="*||+")(version 3.0; acl "b"; deny (all) userdn="ldap:///all";)'
    fakeds.modify(PEOPLE, {"aci": [right, hide]})
    watch(bjensen)
    fakeds.add_user("spy")
    fakeds.add_user("ada")
    assert told(bjensen) == [(ADA, ADD)]


def test_it_takes_a_right(bjensen):
    assert bjensen.ask(ldap.search(PEOPLE), ldap.persist()).code == 12


@pytest.mark.parametrize("how", ["abandon", "cancel", "bind"])
def test_it_ends_without_a_result(fakeds, manager, how):
    message_id = watch(manager)
    if how == "abandon":
        manager.send(ldap.abandon(message_id))
    last = {"cancel": ldap.cancel(message_id), "bind": ldap.bind(ldap.MANAGER, "password")}
    assert manager.ask(last.get(how, ldap.who_am_i())).code == 0
    fakeds.add_user("ada")
    assert told(manager) == []


def test_cancelling_what_is_not_open(manager):
    assert manager.ask(ldap.cancel(99)).code == 119


def test_it_goes_on_after_a_reset_and_a_reload(fakeds, manager):
    watch(manager)
    fakeds.reset()
    fakeds._instance.reload()
    fakeds.add_user("ada")
    assert told(manager) == [(ADA, ADD)]
