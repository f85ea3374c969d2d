"""The limits on the domain's policy, and on its two oldest accounts (MS-SAMR 3.1.1.6)."""

from collections.abc import Collection

from fakeds.directory.model.entry import Entry
from fakeds.flavors.ad.domain import ADMINISTRATOR
from fakeds.flavors.ad.errors import DomainError, Refusal
from fakeds.flavors.ad.flags import number
from fakeds.flavors.ad.identifiers import rid_of

_SPANS = ("maxPwdAge", "minPwdAge", "lockoutDuration", "lockOutObservationWindow")
_MAXIMUMS = {"minPwdLength": 256, "pwdHistoryLength": 1024}
_KRBTGT_RID = 502


def _refusal(attribute: str, rule: str) -> DomainError:
    return DomainError(Refusal.BAD_REQUEST, f"{attribute} {rule}", attribute=attribute)


def check_policy(domain: Entry, written: Collection[str]) -> None:
    """Refuse a setting of the password or lockout policy that is out of range."""
    for name in _SPANS:
        if name.lower() in written and number(domain, name.lower()) > 0:
            raise _refusal(name, "is a span of time, which is written as a negative number")
    for name, limit in _MAXIMUMS.items():
        if name.lower() in written and number(domain, name.lower()) > limit:
            raise _refusal(name, f"is at most {limit:,}")
    is_lockout_written = "lockoutduration" in written or "lockoutobservationwindow" in written
    if is_lockout_written and number(domain, "lockoutobservationwindow") < number(domain, "lockoutduration"):
        raise _refusal("lockOutObservationWindow", "cannot be longer than lockoutDuration")


def check_stock_account(account: Entry, written: Collection[str]) -> None:
    """Refuse to let the Administrator expire, or to give krbtgt another login name."""
    rid = rid_of(account)
    if rid == ADMINISTRATOR and "accountexpires" in written and number(account, "accountexpires"):
        raise _refusal("accountExpires", "of the Administrator must be 0")
    if rid == _KRBTGT_RID and "samaccountname" in written and account.first("samaccountname") != "krbtgt":
        raise _refusal("sAMAccountName", "of krbtgt cannot change")
