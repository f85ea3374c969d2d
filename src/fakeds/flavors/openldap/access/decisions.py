"""Walking the rules: the first `to` that fits decides, and in it the first `by` that fits."""

from collections.abc import Hashable
from typing import NamedTuple

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.identity import Identity
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap.access.patterns import expand
from fakeds.flavors.openldap.access.rules import LEVELS, NONE, Clause, Privileges
from fakeds.flavors.openldap.access.subjects import meets
from fakeds.flavors.openldap.access.targets import ReadyRule
from fakeds.flavors.openldap.filters import server_test

_WRITE = frozenset("az")
_DECISIONS = Table[Hashable, dict[str, "Decision"]]("decisions that entries under the same rules share")


class Decision(NamedTuple):
    """A caller's privileges, and what gave them."""

    privileges: Privileges
    rule: ReadyRule | None = None
    clause: Clause | None = None
    explanation: str = ""
    """Why there are these privileges, where no clause simply gives them."""
    left_over: Privileges = NONE
    """What a last `break` held. It grants nothing, but a search's base is disclosed by it."""

    def __str__(self) -> str:
        if self.rule is None:
            return self.explanation
        if self.clause is None:
            return f'{self.rule.title} decides, and ends in the unwritten "by * none"'
        outcome = self.explanation or f"which leaves {self._held}"
        return f'{self.rule.title} decides at "{self.clause.text}", {outcome}'

    @property
    def _held(self) -> str:
        for name, privileges in LEVELS.items():
            if privileges == self.privileges:
                return name
        return "=" + "".join(letter for letter in "dxcsrazm" if letter in self.privileges).replace("az", "w")


EVERYTHING = Decision(LEVELS["manage"])
_NO_RULES = Decision(
    LEVELS["read"], explanation="there is no access rule, so anyone reads and only the superuser writes"
)
_NO_FIT = Decision(
    NONE, explanation='no access rule fits, and the list ends in the unwritten "to * by * none"'
)


def _combined(held: Privileges, clause: Clause) -> Privileges:
    if clause.operator == "=":
        return clause.privileges
    if clause.operator == "+":
        return held | clause.privileges
    # To take away half of `w` takes all of it.
    return held - clause.privileges - (_WRITE if clause.privileges & _WRITE else NONE)


class EntryRules:
    """The rules that fit one entry, as they apply to one caller."""

    def __init__(
        self, directory: Directory, identity: Identity, entry: Entry, rules: list[ReadyRule]
    ) -> None:
        self.entry = entry
        self._directory = directory
        self._identity = identity
        self._has_rules = bool(rules)
        self._rules = [ready for ready in rules if ready.fits_all_entries or self._fits_entry(ready)]
        self._by_value = [ready for ready in self._rules if ready.depends_on_value]
        self._decided: dict[str, Decision] = {}
        if self._rules and not any(ready.singles_out(entry.dn) for ready in self._rules):
            is_own = entry.dn.key == identity.dn.key
            case = (identity.dn.text, identity.connection, is_own, *self._rules)
            self._decided = directory.cache[_DECISIONS].setdefault(case, self._decided)

    def _fits_entry(self, ready: ReadyRule) -> bool:
        if not ready.fits_dn(self.entry.dn):
            return False
        condition = ready.rule.target.condition
        return condition is None or bool(server_test(self._directory, condition)(self.entry))

    def depends_on_value(self, attribute: Attribute) -> bool:
        """Tell whether the values of an attribute may each have other privileges."""
        return bool(self._by_value) and any(ready.fits_attribute(attribute) for ready in self._by_value)

    def decide(self, attribute: Attribute, value: str | None = None) -> Decision:
        """Return the caller's privileges for a value, or for the whole attribute."""
        if value is not None and self.depends_on_value(attribute):
            return self._walk(attribute, value)
        decision = self._decided.get(attribute.key)
        if decision is None:
            decision = self._walk(attribute, None)
            if attribute.is_defined and not attribute.options:  # Clients choose the others.
                self._decided[attribute.key] = decision
        return decision

    def _walk(self, attribute: Attribute, value: str | None) -> Decision:
        if not self._has_rules:
            return _NO_RULES
        held = NONE
        last = _NO_FIT
        for ready in self._rules:
            if not (ready.fits_attribute(attribute) and ready.fits_value(attribute, value)):
                continue
            for clause in ready.rule.clauses:
                fits = self._fits(ready, clause, attribute, value)
                if fits is None:
                    return Decision(NONE, ready, clause, "which cannot be evaluated and so grants nothing")
                if fits:
                    held = _combined(held, clause)
                    if clause.control == "stop":
                        return Decision(held, ready, clause)
                    if clause.control == "break":
                        last = Decision(NONE, ready, clause, "after which no rule fits", held)
                        break
            else:
                return Decision(NONE, ready)
        return last

    def _fits(self, ready: ReadyRule, clause: Clause, attribute: Attribute, value: str | None) -> bool | None:
        """Tell whether a clause is for the caller. None means that it may be, and would take rights away."""
        identity = self._identity
        conditions = clause.conditions
        if clause.own_value:
            bound_dn = identity.connection.bound_dn
            dn = bound_dn if clause.own_value == "realself" and bound_dn is not None else identity.dn
            if not dn or value is None or attribute.kind != "dn" or attribute.key_of(value) != dn.key:
                return False
            # One may add oneself to the very attribute that `dnattr` names.
            conditions = tuple(condition for condition in conditions if condition.kind != "dnattr")
        is_certain = True
        for condition in conditions:
            if condition.kind in ready.rule.unemulated:
                is_certain = False
                continue
            try:
                if condition.pattern.expands and "$" in condition.pattern.text:
                    text = expand(condition.pattern.text, ready.parts(self.entry, attribute, value))
                    condition = condition._replace(pattern=condition.pattern._replace(text=text))
                if not meets(self._directory, identity, condition, self.entry):
                    return False
            except ParseError:
                return False
        if is_certain:
            return True
        gives_all = clause.operator == "+" or (
            clause.operator == "=" and clause.privileges >= LEVELS["write"]
        )
        return False if gives_all and clause.control == "stop" and clause.privileges else None
