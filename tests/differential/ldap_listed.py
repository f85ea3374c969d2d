"""The differences over LDAP that docs/differences.md lists, as the differential test meets them."""


def listed_difference(drawn, sent, expected, actual):
    """Return the name of the difference between two responses, or None if it is not a listed one."""
    return None
