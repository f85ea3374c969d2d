"""Short ways to write the LDIF of people and groups."""

STOCK_PEOPLE = "ou=People,dc=example,dc=com"


def entry(dn, kind, *lines):
    return "\n".join([f"dn: {dn}", f"objectClass: {kind}", *lines]) + "\n\n"


def person(dn, *lines):
    """Return a person whose password is `pw`."""
    name = [] if dn.lower().startswith("cn=") else ["cn: C"]
    return entry(dn, "inetOrgPerson", *name, "sn: S", "userPassword: pw", *lines)


def group(dn, *lines, kind="groupOfNames"):
    return entry(dn, kind, *lines)
