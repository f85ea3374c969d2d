"""A deployment's subentries: password policies and collective attributes."""

from differential.deployments.names import ACCOUNTS, GROUP_DNS, PARTNERS, SUFFIX, VALUES
from differential.deployments.settings import VALIDATORS

_DAY = 86400
_POLICY_TERMS = [
    {"pwdLockout": "TRUE", "pwdMaxFailure": 2},
    {"pwdLockout": "TRUE", "pwdMaxFailure": 3, "pwdLockoutDuration": 900, "pwdFailureCountInterval": 600},
    {"pwdMaxFailure": 1},
    {"pwdInHistory": 2},
    {"pwdMustChange": "TRUE"},
    {"pwdMustChange": "FALSE"},
    {"pwdMinLength": 10, "pwdCheckQuality": 2},
    {"pwdMinAge": _DAY},
    {"pwdMaxAge": 90 * _DAY},
    {"pwdMaxAge": 90 * _DAY, "pwdExpireWarning": 7 * _DAY, "pwdGraceAuthNLimit": 2},
    {"pwdSafeModify": "TRUE"},
    {"pwdAllowUserChange": "FALSE"},
]


def _people(dice, entries):
    """Return the terms of a subtree specification that covers some of the staff."""
    # With a dynamic group inside another, a filter on groups overflows the real server's stack.
    is_nested = GROUP_DNS["sales"] in entries[GROUP_DNS["staff"]]["member"]
    by_group = "(sn=Berg)" if is_nested else f"(isMemberOf={GROUP_DNS['helpdesk']})"
    return dice.one(
        'base "ou=People"',
        'base "ou=People", minimum 1, maximum 1',
        'base "ou=People", specificExclusions { chopBefore: "uid=root", chopAfter: "uid=bob" }',
        f'base "ou=People", specificationFilter "(title={dice.choice(VALUES["title"])})"',
        f'base "ou=People", specificationFilter "{by_group}"',
        'base "ou=People", specificationFilter item:exContractor',
    )


def _subentry(name, classes, terms, attributes):
    return f"cn={name},{SUFFIX}", {
        "objectClass": ["top", "subentry", *classes],
        "cn": [name],
        "subtreeSpecification": [f"{{ {terms} }}"],
        **attributes,
    }


def _policy(dice, name, terms):
    attributes = {"pwdAttribute": ["userPassword"]}
    for chosen in dice.some(_POLICY_TERMS, 1, 4):
        attributes |= {key: [str(value)] for key, value in chosen.items()}
    if not dice.one_in(3):
        return _subentry(name, ["pwdPolicy"], terms, attributes)
    attributes["ds-cfg-password-validator"] = dice.some(VALIDATORS, 1, 2)
    return _subentry(name, ["pwdPolicy", "pwdValidatorPolicy"], terms, attributes)


def _conflict(dice):
    behavior = dice.one("real-overrides-virtual", "virtual-overrides-real", "merge-real-and-virtual", None)
    return {"collectiveConflictBehavior": [behavior]} if behavior else {}


def _collective(dice, entries):
    kinds = {
        "Site": {"c-l": ["Bergen"]},
        "Language": {"preferredLanguage;collective": ["fr"]},
        "Skills": {"exSkill;collective": ["First aid", "Python"]},
        "Privilege": {"ds-privilege-name;collective": ["password-reset"]},
    }
    for name in dice.some(kinds, 0, 2):
        classes = ["collectiveAttributeSubentry", "extensibleObject"]
        yield _subentry(name, classes, _people(dice, entries), kinds[name] | _conflict(dice))


def _inherited(dice):
    classes = ["inheritedCollectiveAttributeSubentry"]
    if dice.one_in(4):
        attributes = {"inheritFromDNAttribute": ["manager"], "inheritAttribute": ["roomNumber"]}
        classes_by_dn = [*classes, "inheritedFromDNCollectiveAttributeSubentry"]
        yield _subentry("Rooms", classes_by_dn, 'base "ou=Partners"', attributes | _conflict(dice))
    if dice.one_in(4):
        attributes = {
            "inheritFromBaseRDN": [PARTNERS.partition(",")[0]],
            "inheritFromRDNAttribute": ["o"],
            "inheritFromRDNType": ["o"],
            "inheritAttribute": ["l"],
        }
        classes_by_rdn = [*classes, "inheritedFromRDNCollectiveAttributeSubentry"]
        yield _subentry("Places", classes_by_rdn, 'base "ou=People"', attributes | _conflict(dice))


def draw(dice, entries):
    """Return subentries by DN, and give some of the entries what these look for."""
    subentries = dict([*_collective(dice, entries), *_inherited(dice)])
    # Two policies never cover one account, since the server then picks either.
    for name, terms in {"Staff": _people(dice, entries), "Partners": 'base "ou=Partners", minimum 2'}.items():
        if not dice.one_in(3):
            subentries.update([_policy(dice, f"{name} passwords", terms)])
    for dn in dice.some(ACCOUNTS.values(), 2, 4):
        entries[dn]["o"] = [dice.one("North", "South", "West")]
    if dice.one_in(3):
        entries[ACCOUNTS["cyd"]]["collectiveExclusions"] = [dice.one("c-l", "excludeAllCollectiveAttributes")]
    return subentries
