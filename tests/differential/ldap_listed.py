"""The differences over LDAP that docs/reference/differences.md lists, as the differential test meets them."""

import re

from differential.deployments.names import ACCOUNTS

_FOLLOWS_ALIASES = (1, 3)


def _search_difference(drawn, expected, actual):
    _, scope, condition, _, _, deref, _ = drawn.arguments
    if scope != "base" and re.search(r"(?i)\((isMemberOf|entryDN)=|\(\|\)", condition):
        lacks_something = (
            len(expected.controls) < len(actual.controls) or expected.references != actual.references
        )
        if lacks_something or (expected.code == 0 and actual.code in (10, 32)):
            return "a search by a virtual attribute"
    if deref in _FOLLOWS_ALIASES and ACCOUNTS["ada"] in set(actual.dns) - set(expected.dns):
        return "an alias below the base"
    return None


def listed_difference(drawn, sent, expected, actual):
    """Return the name of the difference between two responses, or None if it is not a listed one."""
    if expected.code is None or (expected.code == 80 and "Exception" in expected.message):
        return "a crash"
    if "not emulated" in actual.message and drawn.name == "change_password":
        return "the superuser's password"
    return _search_difference(drawn, expected, actual) if drawn.name == "search" else None
