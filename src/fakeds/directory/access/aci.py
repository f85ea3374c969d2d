"""Reading one `aci` value: `(targets)(version 3.0; acl "name"; allow (rights) bind rule;)`."""

import re
from functools import lru_cache

from fakeds._support.hints import shorten
from fakeds.directory.access.bind_rules import BindRule
from fakeds.directory.access.targets import Targets
from fakeds.directory.model.errors import ParseError

_TARGET = re.compile(r'\s*\(\s*(\w+)\s*(!?=)\s*"([^"]*)"\s*\)')
_HEAD = re.compile(r'\s*\(\s*version\s*3\.0\s*;\s*acl\s*"([^"]*)"\s*;', re.IGNORECASE)
_PERMISSION = re.compile(r'\s*(allow|deny)\s*\(([^()]*)\)([^";]*(?:"[^"]*"[^";]*)*);', re.IGNORECASE)
_ALL = frozenset({"read", "search", "compare", "write", "selfwrite", "add", "delete"})
_RIGHTS = _ALL | {"all", "import", "export", "proxy"}


class Permission:
    """One allow or deny of an ACI."""

    __slots__ = ("is_deny", "name", "rights", "rule", "targets")

    def __init__(self, name: str, targets: Targets, is_deny: bool, rights: str, rule: str) -> None:
        self.name, self.targets, self.is_deny, self.rule = name, targets, is_deny, BindRule(rule)
        self.rights = frozenset(right.strip().lower() for right in rights.split(","))
        if unknown := self.rights - _RIGHTS:
            raise ParseError(f"{shorten(min(unknown))!r} is not a right")
        if "all" in self.rights:
            self.rights |= _ALL


@lru_cache(maxsize=4096)
def parse_aci(text: str, holder: str = "") -> tuple[Permission, ...]:
    """`holder` is the DN key of the entry that has the value. Raises ParseError."""
    terms: dict[str, tuple[bool, str]] = {}
    position = 0
    while term := _TARGET.match(text, position):
        if term[1].lower() in terms:
            raise ParseError(f"it has {shorten(term[1])} twice")
        terms[term[1].lower()], position = (term[2] == "!=", term[3]), term.end()
    head = _HEAD.match(text, position)
    if not head:
        raise ParseError(f'a target or (version 3.0; acl "name"; is expected at character {position + 1}')
    targets, permissions, position = Targets(holder, terms), [], head.end()
    while found := _PERMISSION.match(text, position):
        permissions.append(Permission(head[1], targets, found[1].lower() == "deny", found[2], found[3]))
        position = found.end()
    if not permissions or text[position:].strip() != ")":
        raise ParseError(
            f"allow (rights) bind rule; or the closing ) is expected at character {position + 1}"
        )
    return tuple(permissions)


def aci_problem(text: str, holder: str) -> str | None:
    """Why an ACI cannot be evaluated, and what follows from that."""
    try:
        permissions = parse_aci(text, holder)
    except ParseError as error:
        return f"an ACI cannot be read and is ignored: {error}"
    for permission in permissions:
        if keywords := permission.rule.not_emulated:
            outcome = "denies whenever it might apply" if permission.is_deny else "grants nothing"
            return f'the ACI "{permission.name}" uses {keywords[0]}, which is not emulated, so it {outcome}'
    return None
