"""What a caller's roles allow."""

from enum import Enum, auto
from typing import NamedTuple

from fakeds.dialects.midpoint.names import local_name
from fakeds.dialects.midpoint.schema import Kind
from fakeds.dialects.midpoint.stock import AUTHORIZATION
from fakeds.dialects.midpoint.store import type_names
from fakeds.dialects.midpoint.values import ID, Items, first
from fakeds.http.errors import HttpError, not_emulated

CONDITIONAL = "@conditional"
"""Marks an authorization whose role the caller has only if a condition holds."""
_LIMITS = ("phase", "item", "exceptItem", "target", "relation", "orderConstraints", "limitations")
_APPLIED_CLAUSES = {"type", "special", "name", "description", "documentation", ID}


class _Coverage(Enum):
    """Whether an authorization applies to an object."""

    YES = auto()
    NO = auto()
    UNSUPPORTED = auto()
    """It has a limit that is not emulated."""
    CONDITIONAL = auto()
    """It applies if the caller has its role, which hangs on a condition."""


class Caller(NamedTuple):
    """Who is calling, with the authorizations of their roles."""

    name: str
    oid: str | None
    authorizations: list[Items] | None
    """None if no access control applies."""

    @property
    def has_selectors(self) -> bool:
        """Tell whether what the caller may do can differ between two objects of a kind."""
        return any("object" in authorization for authorization in self.authorizations or ())

    def _coverage(self, authorization: Items, kind: Kind, oid: str | None) -> _Coverage:
        """Tell whether one of an authorization's selectors picks this object."""
        coverage = _Coverage.NO
        for selector in authorization.get("object", [{}]):
            parts = selector if isinstance(selector, dict) else {}
            types = [f"c:{local_name(str(name))}" for name in parts.get("type", ())]
            is_of_type = all(name in type_names(kind) for name in types)
            specials = {str(name).strip() for name in parts.get("special", ())}
            is_someone_else = specials == {"self"} and oid not in (None, self.oid)
            if not is_of_type or is_someone_else:
                continue
            is_applied = parts.keys() <= _APPLIED_CLAUSES and specials <= {"self"}
            if is_applied and authorization.keys().isdisjoint(_LIMITS):
                return _Coverage.YES
            coverage = _Coverage.UNSUPPORTED
        return coverage

    def may(self, actions: tuple[str, ...], kind: Kind | None = None, oid: str | None = None) -> bool:
        """Tell whether one of the actions is allowed; with no oid, whether it might be for some object."""
        if self.authorizations is None:
            return True
        uris = {AUTHORIZATION + action for action in (*actions, "3#all")}
        allowed: list[_Coverage] = []
        denied: list[_Coverage] = []
        for authorization in self.authorizations:
            if uris.isdisjoint(map(str.strip, authorization.get("action", ()))):
                continue
            coverage = self._coverage(authorization, kind, oid) if kind else _Coverage.YES
            if coverage is _Coverage.YES and CONDITIONAL in authorization:
                coverage = _Coverage.CONDITIONAL
            if first(authorization, "decision") != "deny":
                allowed.append(coverage)
            elif oid is not None or "object" not in authorization:
                # To be denied some objects is not to be denied them all.
                denied.append(coverage)
        if _Coverage.YES in denied or all(coverage is _Coverage.NO for coverage in allowed):
            return False
        if _Coverage.CONDITIONAL in denied or (
            _Coverage.CONDITIONAL in allowed and _Coverage.YES not in allowed
        ):
            raise not_emulated(f"the condition on which {self.name} has the authorization {actions[0]}")
        if _Coverage.UNSUPPORTED in denied or _Coverage.YES not in allowed:
            raise not_emulated(
                f"the limits on {self.name}'s authorization {actions[0]}: only object/type and "
                "object/special are applied"
            )
        return True

    def require(self, actions: tuple[str, ...], kind: Kind | None = None, oid: str | None = None) -> None:
        """Raise a 403 unless one of the actions is allowed."""
        if not self.may(actions, kind, oid):
            scope = f" for this {kind.element}" if kind else ""
            why = f"the roles of {self.name} do not allow {AUTHORIZATION}{actions[0]}{scope}"
            raise HttpError(403, f"the user {self.name} is not authorized for this operation", why)
