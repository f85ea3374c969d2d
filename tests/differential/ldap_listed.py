"""The differences over LDAP that docs/reference/differences.md lists, as the differential test meets them."""

import re

from fakeds.directory.model.controls import MATCHED_VALUES, PASSWORD_POLICY
from fakeds.directory.schema.registry import standard_schema
from ldap_client import SORTED, VIEWED, parts_of

_FOLLOWS_ALIASES = (1, 3)
_REAL, _FAKE = 0, 1


def _search_difference(drawn, expected, actual):
    _, scope, condition, _, _, deref, _ = drawn.arguments
    if scope != "base" and re.search(r"(?i)\((isMemberOf|entryDN)=|\(\|\)", condition):
        lacks_something = (
            len(expected.controls) < len(actual.controls) or expected.references != actual.references
        )
        if lacks_something or (expected.code == 0 and actual.code in (10, 32)):
            return "a search by a virtual attribute"
    if (expected.code, actual.code) == (10, 32) and "referral entry" in expected.message:
        return "below a referral"
    if (expected.code, actual.code) == (76, 32):
        return "a bad virtual list view of a missing base"
    if expected.code == actual.code == 11:
        return "what comes before the lookthrough limit"
    if deref in _FOLLOWS_ALIASES and any(
        dn.lower().startswith("uid=ada,") for dn in set(actual.dns) - set(expected.dns)
    ):
        return "an alias below the base"
    return None


def _are_all(unlike, name, side, test):
    """Tell whether the responses differ only in some facts that one side alone has, which all pass a test."""
    return list(unlike) == [name] and not unlike[name][1 - side] and all(map(test, unlike[name][side]))


def _are_late_reads(real, fake):
    """Tell whether pre-read or post-read entries differ only in computed values, or in the case of names."""
    real, fake = (
        {(*fact[:2], fact[2].lower(), fact[3]) for fact in facts if len(fact) == 4} or facts
        for facts in (real, fake)
    )
    return all(len(fact) == 4 and fact[2] in ("numsubordinates", "ismemberof") for fact in real ^ fake)


def _are_respelled(real, fake):
    """Tell whether post-read entries differ only in which name or OID an attribute goes by."""
    if not all(len(fact) == 4 for fact in real | fake):
        return False
    key_of = standard_schema().attribute
    real, fake = (
        {(oid, dn, key_of(name).key, value) for oid, dn, name, value in facts} for facts in (real, fake)
    )
    return real == fake


def listed_difference(drawn, sent, expected, actual, unlike):
    """Return the name of the difference between two responses, or None if it is not a listed one.

    `unlike` has the real server's and fakeds's value for each part that differs.
    """
    if actual.code is None:
        return None
    if expected.code is None:
        return f"no response to a {drawn.name}"
    if expected.code == -1 or (expected.code == 80 and "Exception" in expected.message):
        return f"a crash in a {drawn.name}"
    if "not emulated" in actual.message and drawn.name == "change_password":
        return "the superuser's password"
    if expected.code and _are_all(unlike, "controls", _REAL, lambda fact: fact[0] in (SORTED, VIEWED)):
        return "a sort result with an error"
    if any(
        _are_all(unlike, part, _REAL, lambda fact: fact[-2:] == ("member", ""))
        for part in ("values", "controls")
    ):
        return "an attribute without values"
    if "day is out of range for month" in actual.message:
        return "a day that the month lacks"
    if (
        drawn.name in ("add", "modify")
        and list(unlike) == ["controls"]
        and _are_respelled(*unlike["controls"])
    ):
        return "the spelling of an attribute in the post-read control"
    if (
        drawn.name in ("delete", "rename")
        and list(unlike) == ["controls"]
        and _are_late_reads(*unlike["controls"])
    ):
        return "the entry that a rename or a delete reads"
    if (
        drawn.name in ("who_am_i", "change_password")
        and actual.code == 12
        and "may not use" in actual.message
    ):
        return "an extended operation goes on after a refused control"
    if drawn.name == "search" and expected.code == 10 and not expected.referrals:
        return "below a referral"
    if (
        drawn.name == "modify"
        and (expected.code, actual.code) == (21, 32)
        and "increment" in expected.message
    ):
        return "a bad increment tells of a hidden entry"
    if expected.code == 12 and drawn.name in ("bind", "sasl") and list(unlike) == ["controls"]:
        return "the policy control of a bind that another control has failed"
    if expected.code == 65 and unlike.get("controls", [None])[_REAL] == {(PASSWORD_POLICY.oid, (b"\2",))}:
        return "a password change is called for by a reset that has failed"
    value_filters = repr([control for control in sent if MATCHED_VALUES in control.arguments])
    if list(unlike) == ["values"] and re.search(";|OrderingMatch", value_filters):
        return "matched values with an option or an ordering rule"
    if (
        "read-only mode" in expected.message
        and drawn.name in ("bind", "sasl")
        and list(unlike) == ["controls"]
    ):
        return "a failed bind warns of expiry"
    if VIEWED in actual.controls and parts_of(actual.controls[VIEWED])[2] and list(unlike) == ["controls"]:
        return "two sort results"
    is_below_referral = actual.code == 10 and actual.matched.lower() != drawn.arguments[0].lower()
    if is_below_referral and (drawn.name, expected.code) in (("add", 10), ("search", 32)):
        return "below a referral"
    return _search_difference(drawn, expected, actual) if drawn.name == "search" else None
