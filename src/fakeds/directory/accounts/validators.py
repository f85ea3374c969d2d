"""The tests of a new password's quality. Their parameters have the names that password advice shows."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

# The tests that compare every part with every other look no further, so that a huge password costs little.
_MOST_COMPARED = 256


class Candidate(NamedTuple):
    password: str
    old: str | None
    """The present password, if the request gave it."""
    attributes: Mapping[str, Sequence[str]]
    """The account's user attributes, by key."""


class Validator(NamedTuple):
    type: str
    parameters: dict[str, Any]
    words: Collection[str] = ()
    """A dictionary's. In lower case, unless it heeds case."""

    def complaint(self, candidate: Candidate) -> str:
        """Empty if the password passes. It never quotes the password."""
        return _TESTS[self.type](self, candidate)


def _cased(validator: Validator, text: str) -> str:
    return text if validator.parameters.get("case-sensitive-validation") else text.lower()


def _forms(validator: Validator, password: str) -> Iterator[str]:
    """The password, and as the parameters ask, its reverse and the parts of both."""
    given, whole = validator.parameters, _cased(validator, password)
    for form in (whole, whole[::-1]) if given["test-reversed-password"] else (whole,):
        yield form
        if given["check-substrings"] and (shortest := given["min-substring-length"]):
            size = min(len(form), _MOST_COMPARED)
            yield from (form[a:b] for a in range(size) for b in range(a + shortest, size + 1))


def _length(validator: Validator, candidate: Candidate) -> str:
    least, most = (validator.parameters[f"{end}-password-length"] for end in ("min", "max"))
    if len(candidate.password) < least:
        return f"it needs at least {least} characters"
    return f"it may have at most {most} characters" if 0 < most < len(candidate.password) else ""


def _dictionary(validator: Validator, candidate: Candidate) -> str:
    is_known = any(form in validator.words for form in _forms(validator, candidate.password))
    return "it is too common" if is_known else ""


def _attribute_value(validator: Validator, candidate: Candidate) -> str:
    forms = set(_forms(validator, candidate.password))
    for name in validator.parameters["match-attribute"] or candidate.attributes:
        for value in map(str.lower, candidate.attributes.get(name.lower(), ())):
            if value in forms or (
                validator.parameters["check-substrings"] and any(form in value for form in forms)
            ):
                return f"it is too like the account's {name}"
    return ""


def _in_ranges(character: str, ranges: str) -> bool:
    return any(ranges[at] <= character <= ranges[at + 2] for at in range(0, len(ranges), 3))


def _character_set(validator: Validator, candidate: Candidate) -> str:
    given, password = validator.parameters, candidate.password
    unclassified, used = set(password), 0
    for name in ("character-set", "character-set-ranges"):
        for least, _, listed in (each.partition(":") for each in given[name]):
            members = {
                c
                for c in set(password)
                if (c in listed if name == "character-set" else _in_ranges(c, listed))
            }
            if sum(map(password.count, members)) < int(least):
                return f"it needs at least {least} of the characters {listed}"
            unclassified -= members
            used += bool(members)
    if unclassified and not given["allow-unclassified-characters"]:
        return "it has a character that is in none of the policy's sets"
    least_sets = given["min-character-sets"]
    return f"it needs characters from at least {least_sets} of the policy's sets" if used < least_sets else ""


def _repeated(validator: Validator, candidate: Candidate) -> str:
    most = validator.parameters["max-consecutive-length"]
    runs = (len(list(run)) for _, run in groupby(_cased(validator, candidate.password)))
    return (
        f"it repeats a character more than {most} times in a row" if 0 < most < max(runs, default=0) else ""
    )


def _unique(validator: Validator, candidate: Candidate) -> str:
    least = validator.parameters["min-unique-characters"]
    is_short = len(set(_cased(validator, candidate.password))) < least
    return f"it needs at least {least} different characters" if is_short else ""


def _edit_distance(first: str, second: str) -> int:
    row = list(range(len(second) + 1))
    for number, one in enumerate(first, 1):
        above, row = row, [number]
        for at, other in enumerate(second):
            row.append(min(row[at] + 1, above[at + 1] + 1, above[at] + (one != other)))
    return row[-1]


def _similarity(validator: Validator, candidate: Candidate) -> str:
    least, old = validator.parameters["min-password-difference"], candidate.old
    if old is None or _edit_distance(old[:_MOST_COMPARED], candidate.password[:_MOST_COMPARED]) >= least:
        return ""
    return f"it must differ from the old one in at least {least} characters"


_TESTS: dict[str, Callable[[Validator, Candidate], str]] = {
    "length-based": _length,
    "dictionary": _dictionary,
    "attribute-value": _attribute_value,
    "character-set": _character_set,
    "repeated-characters": _repeated,
    "unique-characters": _unique,
    "similarity-based": _similarity,
}
