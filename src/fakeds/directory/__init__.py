"""DNs, schema, entries, search, access control, passwords and LDIF. Private; knows no HTTP."""
