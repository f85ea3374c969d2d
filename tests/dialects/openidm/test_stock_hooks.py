"""A managed.json may name the stock scripts whose effects are built in, and no others."""

import pytest


def file(name, **settings):
    return {"type": "text/javascript", "file": name, **settings}


def source(*calls):
    return {"type": "text/javascript", "source": "".join(f"{call};" for call in calls)}


DEFAULTS = file("ui/onCreate-user-set-default-fields.js")
VERSION_3 = [
    {
        "name": "user",
        "onCreate": DEFAULTS,
        "onDelete": file("ui/onDelete-user-cleanup.js"),
        "properties": [
            {"name": "securityAnswer", "scope": "private"},
            {"name": "effectiveRoles", "onRetrieve": file("roles/effectiveRoles.js", rolesPropName="roles")},
            {"name": "effectiveAssignments", "onRetrieve": file("roles/effectiveAssignments.js")},
        ],
    },
    {
        "name": "role",
        "onDelete": file("roles/onDelete-roles.js"),
        "postUpdate": file("roles/update-users-of-role.js"),
    },
]
VERSION_4 = [
    {
        "name": "user",
        "onCreate": source(
            "require('ui/onCreateUser').setDefaultFields(object)",
            'require("roles/conditionalRoles").updateConditionalGrantsForUser(object, "roles")',
        ),
        "postCreate": file("roles/postOperation-roles.js"),
        "actions": {"resetPassword": source("send(object)")},
        "schema": {
            "properties": {
                "securityAnswer": {"scope": "private"},
                "effectiveRoles": {
                    "onRetrieve": source("require('roles/effectiveRoles').calculateEffectiveRoles(object)")
                },
            }
        },
    },
    {
        "name": "role",
        "onCreate": source("require('roles/conditionalRoles').roleCreate(object)"),
        "onSync": source("require('roles/onSync-roles').syncUsersOfRoles(resourceName, ['members'])"),
    },
]
RENAME = {"operation": "replace", "field": "description", "value": "New"}


@pytest.fixture(params=[VERSION_3, VERSION_4], ids=["3", "4"])
def stock(idm, request):
    idm("PUT config/managed", {"objects": request.param})
    return idm


def test_the_stock_hooks_get_no_warning(idm):
    idm("PUT config/managed", {"objects": VERSION_3})
    assert not idm.why


def test_users_and_roles_work_under_the_stock_hooks(stock):
    stock.create("managed/role/pilots", {})
    user = stock.add_user("ines", roles=["managed/role/pilots"])
    assert user["accountStatus"] == "active"
    assert user["effectiveRoles"] == ["managed/role/pilots"]
    stock("DELETE managed/role/pilots", status=409)
    stock("DELETE managed/user/ines")
    stock("DELETE managed/role/pilots")


def test_a_private_property_is_kept_but_never_shown(stock):
    assert "securityAnswer" not in stock.add_user("ines", securityAnswer="Rex")
    assert "securityAnswer" not in stock.patch("managed/user/ines", RENAME)
    assert stock("GET managed/user/ines?_fields=securityAnswer") == {}
    assert "securityAnswer" not in stock.user("ines")
    assert len(stock.find("managed/user", 'securityAnswer eq "Rex"')) == 1


def test_a_user_can_put_back_what_they_read_without_its_private_properties(stock):
    user = stock.add_user("ines", securityAnswer="Rex")
    assert stock.as_user("ines")("PUT managed/user/ines", {**user, "city": "Porto"})["city"] == "Porto"


def test_a_change_to_a_role_runs_the_mappings_for_its_members(stock):
    stock.create("managed/role/pilots", {})
    stock.add_user("ines", roles=["managed/role/pilots"])
    stock.add_user("omar")
    stock.change_mapping(1, enableSync=True)
    stock.patch("managed/role/pilots", RENAME)
    accounts = stock.find("system/ldap/account", 'uid eq "ines" or uid eq "omar"')
    assert [account["uid"] for account in accounts] == ["ines"]


def test_a_role_says_that_its_assignments_have_no_effect(stock):
    stock.create("managed/role/pilots", {"assignments": {"ldap": {}}})
    assert "assignments are stored" in stock.why


def test_a_field_for_which_a_stock_script_does_more_is_not_emulated(idm):
    idm("PUT config/managed", {"objects": VERSION_4})
    assert "condition" in idm.create("managed/role/near", {"condition": "/city pr"}, 501)["message"]


def test_a_scripted_action_is_not_emulated(idm):
    idm("PUT config/managed", {"objects": VERSION_4})
    assert "resetPassword" in idm.why
    idm.add_user("ines")
    assert "script" in idm("POST managed/user/ines?_action=resetPassword", status=501)["message"]


@pytest.mark.parametrize(
    "definition",
    [
        {"name": "boat", "onCreate": DEFAULTS},
        {"name": "user", "onUpdate": DEFAULTS},
        {"name": "user", "onCreate": file("mine/onCreate-user-set-default-fields.js")},
        {"name": "user", "onCreate": {**DEFAULTS, "type": "groovy"}},
        {"name": "user", "onCreate": {**DEFAULTS, "source": "object.a = 1"}},
        {"name": "user", "onCreate": source("require('onCreateUser').setDefaultFields(object)", "more()")},
        {"name": "user", "onCreate": source("require('onCreateUser').setDefaultFields(object.a=1)")},
        {
            "name": "user",
            "properties": [
                {
                    "name": "effectiveRoles",
                    "onRetrieve": file("roles/effectiveRoles.js", rolesPropName="hats"),
                }
            ],
        },
    ],
)
def test_any_other_script_is_named_at_once_and_stops_writes(idm, definition):
    idm("PUT config/managed", {"objects": [definition]})
    assert "has a script at /" in idm.why
    idm.create(f"managed/{definition['name']}/x", {}, 501)


@pytest.mark.parametrize(("parameter", "body"), [("", {"_id": ""}), ("&_id=", {}), ("&_id=", {"_id": ""})])
def test_an_empty_id_is_replaced_with_a_uuid(idm, parameter, body):
    assert len(idm(f"POST managed/role?_action=create{parameter}", body, 201)["_id"]) == 36


def test_an_empty_id_in_the_body_leaves_that_of_the_url(idm):
    assert idm.create("managed/role/pilots", {"_id": ""})["_id"] == "pilots"
