"""How the products that serve mapping files differ: one row for each, and no other branch on a name."""

from typing import NamedTuple

from fakeds.crest.query_filter import Grammar
from fakeds.crest.requests import Protocol
from fakeds.directory.accounts.policy import DS_POLICY, OPENDJ_POLICY, PasswordPolicy


class Product(NamedTuple):
    """The behaviour of one product. The defaults are OpenDJ 5's."""

    prefix: str = "/api"
    stock_mapping: str = "opendj.json"
    protocol: Protocol = Protocol()
    policy: PasswordPolicy = OPENDJ_POLICY
    nests_fields: bool = False
    """`_fields=name/familyName` keeps the nesting; else it gives `familyName`."""
    drops_empty_objects: bool = False
    reference_presence: bool = False
    """`manager pr` is true when a manager is set; else it never is."""
    sorts: bool = False
    counts: bool = False
    has_dry_run: bool = False
    """It has `dryRun`, and `passwordQualityAdvice` too."""
    extra_actions: tuple[str, ...] = ()
    """What every type that has a password action can also do."""
    shows_first_value: bool = False
    """A single-valued field whose attribute has several values; else it becomes an array."""
    upsert_forgets: bool = True
    """A PUT with no condition that finds its resource drops `_fields`, and uses the newest mapping."""
    sends_versions: bool = True
    login_refusal: str = "Invalid Credentials"
    """The message of a 401."""

    def supported_actions(self, declared: frozenset[str]) -> frozenset[str]:
        """Return the actions of a type that declares these. All names are in lower case."""
        return declared.union(self.extra_actions) if declared else declared


PRODUCTS = {
    "opendj": Product(),
    "ds": Product(
        stock_mapping="ds.json",
        protocol=Protocol(newest_version=(2, 2), grammar=Grammar(tight_quotes=True, brackets=True)),
        policy=DS_POLICY,
        nests_fields=True,
        drops_empty_objects=True,
        reference_presence=True,
        sorts=True,
        counts=True,
        has_dry_run=True,
        upsert_forgets=False,
        extra_actions=("accountusability",),
    ),
    "opendj3": Product(
        prefix="",
        stock_mapping="opendj3.json",
        protocol=Protocol(default_version=(1, 0), newest_version=(1, 0), offset_with_cookie=True),
        shows_first_value=True,
        drops_empty_objects=True,
        sends_versions=False,
        login_refusal="Unauthorized",
    ),
}
