"""The words of LDIF that reading and writing must agree on."""

import re

# Wider than RFC 4512: real schemas use underscores, and Active Directory writes `member;range=0-*`.
NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]*(?:;[A-Za-z0-9_.=*;-]+|)"
is_name = re.compile(NAME).fullmatch

OPERATIONS = ("add", "delete", "replace", "increment")
RENAME_FIELDS = ("newrdn", "deleteoldrdn", "newsuperior")
# Right below the DN, these names belong to a change and are not attributes.
KEYWORDS = frozenset({"changetype", "control", *OPERATIONS, *RENAME_FIELDS})

TREE_DELETE = "1.2.840.113556.1.4.805"
