"""The LDAP connector, which shows the directory's own entries as system objects."""
