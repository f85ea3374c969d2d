"""LDAPv3 on the wire. It translates messages, and leaves every rule to `directory`."""
