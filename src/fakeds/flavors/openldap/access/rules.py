"""An access rule, as plain data."""

from typing import Literal, NamedTuple

from fakeds.directory.model.filters import Filter

Privileges = frozenset[str]
"""Letters of `dxcsrazm`. `w` is written as `a` and `z`."""

NONE: Privileges = frozenset()
LEVELS: dict[str, Privileges] = {
    "none": NONE,
    "disclose": frozenset("d"),
    "auth": frozenset("dx"),
    "compare": frozenset("dxc"),
    "search": frozenset("dxcs"),
    "read": frozenset("dxcsr"),
    "add": frozenset("dxcsra"),
    "delete": frozenset("dxcsrz"),
    "write": frozenset("dxcsraz"),
    "manage": frozenset("dxcsrazm"),
}


class Pattern(NamedTuple):
    """What a DN or a value is compared with, and how."""

    style: str
    """`base`, `one`, `subtree`, `children`, `level` or `regex`; for a peer also `ip`, `ipv6` or `path`."""
    text: str
    expands: bool = False
    """Whether `$1` and the like stand for parts of what the rule's `to` has matched."""
    level: int = 0


class Target(NamedTuple):
    """The `to` part. Whatever is left out fits everything."""

    dn: Pattern | None = None
    condition: Filter | None = None
    attributes: tuple[str, ...] = ()
    """Names as written, with `entry`, `children`, `@class` and `!class`."""
    value: Pattern | None = None
    value_rule: str = ""
    """The matching rule for `value`, if it is not the attribute's own."""


class Condition(NamedTuple):
    """One word of a `by` clause that says whom it is for."""

    kind: str
    """Its keyword without `real`, such as `users`, `dnattr` or `tls_ssf`."""
    pattern: Pattern = Pattern("base", "")
    is_real: bool = False
    """Whether it asks who has bound, and not whom they act as."""
    group_class: str = "groupOfNames"
    member_attribute: str = "member"

    @property
    def looks_at_target(self) -> bool:
        """Whether it asks more of the target entry than if it is the caller's own, or the group it names."""
        if self.kind == "self":
            return self.is_real or self.pattern.level != 0
        return self.kind in ("dnattr", "set") or (self.pattern.expands and "$" in self.pattern.text)


class Clause(NamedTuple):
    """One `by` clause. It fits a caller who meets all its conditions."""

    text: str
    conditions: tuple[Condition, ...]
    operator: str = "+"
    """`=`, `+` or `-`: whether the privileges replace those so far, add to them or take from them."""
    privileges: Privileges = NONE
    own_value: Literal["", "self", "realself"] = ""
    """If set, the clause fits only a value that is the caller's DN."""
    control: str = "stop"


class AccessRule(NamedTuple):
    """One `access` line or `olcAccess` value."""

    text: str
    """Its `to` part, for the reasons."""
    target: Target
    clauses: tuple[Clause, ...]
    place: str = ""
    """The file and line that it came from, for the reasons."""
    unemulated: tuple[str, ...] = ()
    """Its words that cannot be evaluated. A clause with one of them grants nothing."""
