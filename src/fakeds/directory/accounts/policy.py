"""A password policy: what a new password must be like, and when an account stops working."""

import string
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fakeds.directory.accounts.validators import Candidate, Validator
from fakeds.directory.model.errors import DirectoryError, Result

COMMON_PASSWORDS = frozenset(
    """
    00000000 11111111 12341234 12345678 123456789 1234567890 1q2w3e4r 1qaz2wsx 87654321 abc12345 abcd1234
    abcdefgh admin123 asdfghjk baseball changeit changeme computer football iloveyou internet letmein1
    passw0rd password password1 password12 password123 princess qwerty123 qwertyui qwertyuiop starwars
    sunshine superman trustno1 welcome1 whatever
    """.split()  # noqa: SIM905
)


class PasswordPolicy(NamedTuple):
    """The settings of a password policy, named as the `ds-pwp-` attributes are.

    Durations are in seconds, and 0 is no limit.
    """

    dn: str = "cn=Default Password Policy,cn=Password Policies,cn=config"
    validators: tuple[Validator, ...] = ()
    generated: tuple[str, ...] = (
        *[string.ascii_lowercase] * 3,
        *[string.digits] * 2,
        *[string.ascii_lowercase] * 3,
    )
    """For each character of a generated password, what it is drawn from."""
    created: str | None = None
    """When its subentry was added."""

    allow_multiple_password_values: bool = False
    allow_pre_encoded_passwords: bool = False
    allow_user_password_changes: bool = True
    password_change_requires_current_password: bool = False
    skip_validation_for_administrators: bool = False
    password_history_count: int = 0
    password_history_duration: float = 0
    min_password_age: float = 0

    force_change_on_add: bool = False
    force_change_on_reset: bool = False
    max_password_reset_age: float = 0

    max_password_age: float = 0
    grace_login_count: int = 0
    expire_passwords_without_warning: bool = True
    password_expiration_warning_interval: float = 5 * 86400

    lockout_failure_count: int = 0
    lockout_duration: float = 0
    lockout_failure_expiration_interval: float = 0
    idle_lockout_interval: float = 0
    last_login_time_attribute: str = ""

    def generate(self, random: bytes) -> str:
        """Return a password of the policy's format, given one random byte for each character."""
        return "".join(
            choices[byte % len(choices)] for choices, byte in zip(self.generated, random, strict=True)
        )

    def check(
        self, password: str, old: str | None = None, attributes: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        """Raise DirectoryError if a validator refuses a password. Its `detail` is the advice for clients."""
        candidate = Candidate(password, old, attributes or {})
        complaints = []
        failing: list[dict[str, object]] = []
        passing: list[dict[str, object]] = []
        for validator in self.validators:
            criterion: dict[str, object] = {"type": validator.type, "parameters": validator.parameters}
            if complaint := validator.complaint(candidate):
                complaints.append(complaint)
                failing.append(criterion)
            else:
                passing.append(criterion)
        if not complaints:
            return
        advice = {"attributeType": "userPassword", "failingCriteria": failing, "passingCriteria": passing}
        why = f"the new password is refused: {' and '.join(complaints)}"
        raise DirectoryError(
            Result.CONSTRAINT_VIOLATION,
            why,
            why if self.dn == OPENDJ_POLICY.dn else f"{why}, under {self.dn}",
            {"passwordQualityAdvice": advice},
        )


def _stock_policy(*, checks_substrings: bool) -> PasswordPolicy:
    dictionary = {
        "case-sensitive-validation": False,
        "check-substrings": checks_substrings,
        "min-substring-length": 5,
        "test-reversed-password": False,
    }
    validators = (
        Validator("length-based", {"max-password-length": 0, "min-password-length": 8}),
        Validator("dictionary", dictionary, COMMON_PASSWORDS),
    )
    return PasswordPolicy(validators=validators, generated=(string.ascii_letters + string.digits,) * 10)


OPENDJ_POLICY = PasswordPolicy()
DS_POLICY = _stock_policy(checks_substrings=False)
HDAP_POLICY = _stock_policy(checks_substrings=True)
