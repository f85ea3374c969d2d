"""What a new password must be like, and how one is generated."""

import string
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds.directory.errors import DirectoryError, Result

COMMON_PASSWORDS = frozenset(
    """
    00000000 11111111 12341234 12345678 123456789 1234567890 1q2w3e4r 1qaz2wsx 87654321 abc12345 abcd1234
    abcdefgh admin123 asdfghjk baseball changeit changeme computer football iloveyou internet letmein1
    passw0rd password password1 password12 password123 princess qwerty123 qwertyui qwertyuiop starwars
    sunshine superman trustno1 welcome1 whatever
    """.split()  # noqa: SIM905
)
_SHORTEST_SUBSTRING = 5


class PasswordPolicy(NamedTuple):
    min_length: int = 0
    max_length: int = 0
    refuses_common: bool = False
    checks_substrings: bool = False
    generated: tuple[str, ...] = (
        *[string.ascii_lowercase] * 3,
        *[string.digits] * 2,
        *[string.ascii_lowercase] * 3,
    )
    """For each character of a generated password, what it is drawn from."""

    def generate(self, random: bytes) -> str:
        return "".join(
            choices[byte % len(choices)] for choices, byte in zip(self.generated, random, strict=True)
        )

    def _criteria(self, password: str) -> Iterator[tuple[str, dict[str, Any], str]]:
        """Each test's type and parameters, and its complaint if the password fails it."""
        if self.min_length or self.max_length:
            complaint = ""
            if len(password) < self.min_length:
                complaint = f"it needs at least {self.min_length} characters"
            elif 0 < self.max_length < len(password):
                complaint = f"it may have at most {self.max_length} characters"
            lengths = {"max-password-length": self.max_length, "min-password-length": self.min_length}
            yield "length-based", lengths, complaint
        if self.refuses_common:
            lower = password.lower()
            is_common = lower in COMMON_PASSWORDS or (
                self.checks_substrings and any(word in lower for word in COMMON_PASSWORDS)
            )
            parameters = {
                "case-sensitive-validation": False,
                "check-substrings": self.checks_substrings,
                "min-substring-length": _SHORTEST_SUBSTRING,
                "test-reversed-password": False,
            }
            yield "dictionary", parameters, "it is too common" if is_common else ""

    def check(self, password: str) -> None:
        """The error's `detail` is the advice that a client can ask for."""
        criteria = list(self._criteria(password))
        complaints = [complaint for _, _, complaint in criteria if complaint]
        if complaints:
            advice = {
                "attributeType": "userPassword",
                "failingCriteria": [{"type": t, "parameters": p} for t, p, failed in criteria if failed],
                "passingCriteria": [{"type": t, "parameters": p} for t, p, failed in criteria if not failed],
            }
            raise DirectoryError(
                Result.CONSTRAINT_VIOLATION,
                f"the new password is refused: {' and '.join(complaints)}",
                detail={"passwordQualityAdvice": advice},
            )


OPENDJ_POLICY = PasswordPolicy()
DS_POLICY = PasswordPolicy(8, refuses_common=True, generated=(string.ascii_letters + string.digits,) * 10)
