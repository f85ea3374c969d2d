"""Password policies that are kept as subentries, and which of them an account is under."""

import re
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_BODY
from fakeds.directory.accounts.policy import OPENDJ_POLICY, PasswordPolicy
from fakeds.directory.accounts.validators import Validator
from fakeds.directory.model.changes import to_bytes, to_text
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.schema import matching
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.virtual import collective
from fakeds.directory.virtual.operational import OWN, own_values
from fakeds.directory.virtual.subentries import Area, read_all

_ASSIGNED = "ds-pwp-password-policy-dn"
_LONGEST_GENERATED = 1000
_UNITS = {
    name: seconds
    for short, word, seconds in [
        ("ms", "millisecond", 0.001),
        ("s", "second", 1),
        ("m", "minute", 60),
        ("h", "hour", 3600),
        ("d", "day", 86400),
        ("w", "week", 7 * 86400),
    ]
    for name in (short, word, word + "s")
}
_AMOUNT = rf"([0-9]{{1,12}}(?:\.[0-9]{{1,12}})?) *({'|'.join(sorted(_UNITS, reverse=True))}) *"

# The password policy Internet-Draft's names. The servers ignore its other attributes.
_DRAFT = {
    "pwdAllowUserChange": "allow_user_password_changes",
    "pwdExpireWarning": "password_expiration_warning_interval",
    "pwdFailureCountInterval": "lockout_failure_expiration_interval",
    "pwdGraceAuthNLimit": "grace_login_count",
    "pwdInHistory": "password_history_count",
    "pwdLockoutDuration": "lockout_duration",
    "pwdMaxAge": "max_password_age",
    "pwdMaxFailure": "lockout_failure_count",
    "pwdMinAge": "min_password_age",
    "pwdMustChange": "force_change_on_reset",
    "pwdSafeModify": "password_change_requires_current_password",
}
_NOT_EMULATED = (
    "ds-pwp-allow-expired-password-changes",
    "ds-pwp-last-login-time-format",
    "ds-pwp-require-change-by-time",
)
_OWN_FIELDS = ("dn", "validators", "generated", "created")
_DS = {"ds-pwp-" + name.replace("_", "-"): name for name in PasswordPolicy._fields if name not in _OWN_FIELDS}

_CASE = {"case-sensitive-validation": False}
_PARTS = {"check-substrings": False, "min-substring-length": 0, "test-reversed-password": False}
# Each type's parameters, with their defaults. A list stands for an attribute of many values.
_VALIDATORS: dict[str, dict[str, Any]] = {
    "length-based": {"max-password-length": 0, "min-password-length": 6},
    "dictionary": {**_CASE, **_PARTS},
    "attribute-value": {"match-attribute": [], **_PARTS},
    "character-set": {
        "allow-unclassified-characters": False,
        "character-set": [],
        "character-set-ranges": [],
        "min-character-sets": 0,
    },
    "repeated-characters": {**_CASE, "max-consecutive-length": 0},
    "unique-characters": {**_CASE, "min-unique-characters": 0},
    "similarity-based": {"min-password-difference": 0},
}
_FORMS = {
    "ds-pwp-character-set-character-set": ("[0-9]{1,9}:.+", "1:abc"),
    "ds-pwp-character-set-character-set-ranges": ("[0-9]{1,9}:(.-.)+", "1:A-Za-z"),
    "ds-pwp-random-password-character-set": ("[^:]+:.+", "digits:0123456789"),
    "ds-pwp-random-password-format": ("[^:,]+:[0-9]{1,4}(,[^:,]+:[0-9]{1,4})*", "letters:6,digits:2"),
}


def _values(entry: Entry, name: str) -> list[str]:
    pattern, example = _FORMS.get(name, (".*", ""))
    for value in entry.get(name):
        if not re.fullmatch(pattern, value, re.DOTALL):
            raise ParseError(f"{name} is {shorten(value)!r}, which is not like {example}")
    return list(entry.get(name))


def _setting(name: str, text: str, kind: type) -> Any:
    """Parse one setting as the given type. A float is a duration."""
    try:
        if kind is bool:
            return matching.boolean(text)
        if kind is int:
            if not re.fullmatch("[0-9]{1,10}", text.strip()):
                raise ValueError("it is not a whole number from 0 up")
            return int(text)
        if kind is float:
            if not re.fullmatch(f" *(?:{_AMOUNT})+", text.lower()):
                raise ValueError("it is not a duration like 5 m; the units are ms, s, m, h, d and w")
            return sum(float(amount) * _UNITS[unit] for amount, unit in re.findall(_AMOUNT, text.lower()))
    except ValueError as error:
        raise ParseError(f"{name} is {shorten(text)!r}: {error}") from None
    return text


def _words(entry: Entry, heeds_case: bool) -> frozenset[str]:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        text = to_text(unpacker.decompress(to_bytes(entry.first("ds-pwp-dictionary-data") or ""), MAX_BODY))
    except zlib.error:
        text = ""
    if not unpacker.eof:
        raise ParseError(f"ds-pwp-dictionary-data is not gzipped text of at most {MAX_BODY // 1024**2} MB")
    return frozenset(filter(None, (text if heeds_case else text.lower()).splitlines()))


def _validators(entry: Entry) -> Iterator[Validator]:
    for kind, defaults in _VALIDATORS.items():
        if f"ds-pwp-{kind}-validator" not in entry.classes:
            continue
        parameters = dict(defaults)
        for parameter, default in defaults.items():
            name = f"ds-pwp-{kind}-{parameter}"
            if given := _values(entry, name):
                parameters[parameter] = given if default == [] else _setting(name, given[0], type(default))
        words = _words(entry, parameters["case-sensitive-validation"]) if kind == "dictionary" else ()
        yield Validator(kind, parameters, words)


def _generated(entry: Entry) -> Iterator[str]:
    sets = dict(value.split(":", 1) for value in _values(entry, "ds-pwp-random-password-character-set"))
    for layout in _values(entry, "ds-pwp-random-password-format")[:1]:
        parts = [part.strip().split(":") for part in layout.split(",")]
        if not 0 < sum(int(count) for _, count in parts) <= _LONGEST_GENERATED:
            raise ParseError(f"ds-pwp-random-password-format must give 1 to {_LONGEST_GENERATED} characters")
        for name, count in parts:
            if name not in sets:
                raise ParseError(f"ds-pwp-random-password-format names the unknown set {shorten(name)!r}")
            yield from [sets[name]] * int(count)


class _Settings(NamedTuple):
    key: str
    """Of the subentry's DN."""
    given: dict[str, Any]
    """What replaces the default policy's fields."""


def _read(entry: Entry, schema: Schema) -> _Settings | None:
    is_draft = "ds-pwp-password-policy" not in entry.classes
    if is_draft and "pwdpolicy" not in entry.classes:
        return None
    given: dict[str, Any] = {"dn": entry.dn.compact, "created": entry.first("createtimestamp")}
    for name, field in (_DRAFT if is_draft else _DS).items():
        if (text := entry.first(name.lower())) is not None:
            kind = PasswordPolicy.__annotations__[field]
            given[field] = _setting(name, text, int if is_draft and kind is float else kind)
    if (name := given.get("last_login_time_attribute", "")) and not schema.attribute(name).is_defined:
        raise ParseError(f"ds-pwp-last-login-time-attribute is {shorten(name)!r}, which is not in the schema")
    # A draft policy keeps the default one's validators, and the other kind has only its own.
    validators = tuple(_validators(entry))
    if validators or not is_draft:
        given["validators"] = validators
    if generated := tuple(_generated(entry)):
        given["generated"] = generated
    return _Settings(entry.dn.key, given)


@cached
def _all_policies(directory: Directory) -> list[tuple[Area, _Settings]]:
    return read_all(directory, _read)


def policy_of(directory: Directory, entry: Entry, default: PasswordPolicy = OPENDJ_POLICY) -> PasswordPolicy:
    """Return the policy that the account names, else that of the nearest subentry, else `default` itself."""
    policies = _all_policies(directory)
    if not policies:
        return default

    def read(entry: Entry, attribute: Attribute) -> Values:
        return (own_values if attribute.key in OWN else collective.values)(directory, entry, attribute)

    if assigned := collective.named(directory, entry, _ASSIGNED):
        key = directory.schema.attribute(_ASSIGNED).key_of(assigned[0])
        found = (settings for _, settings in policies if settings.key == key)
    else:
        found = (settings for area, settings in policies if area.covers(directory, entry, read))
    return next((default._replace(**settings.given) for settings in found), default)


def not_emulated_in(entry: Entry) -> list[str]:
    """Return a policy's attributes that would change a real server's responses, and are not emulated."""
    return [name for name in _NOT_EMULATED if name in entry.attributes]


def check_subentry(schema: Schema, entry: Entry) -> None:
    """Refuse a subentry whose settings cannot be read. One that is loaded is only ignored."""
    if entry.is_subentry:
        try:
            Area(entry, schema)
            collective.read_rule(entry, schema)
            _read(entry, schema)
        except ParseError as error:
            raise DirectoryError(Result.UNWILLING_TO_PERFORM, f"{entry.dn} cannot be used: {error}") from None
