"""The names of result codes (RFC 4511, 4.1.9, and the RFCs of the controls)."""

from fakeds._support.hints import did_you_mean
from fakeds.runtime.faults import invalid_setting

_NAMES = {
    0: "success",
    1: "operationsError",
    2: "protocolError",
    3: "timeLimitExceeded",
    4: "sizeLimitExceeded",
    5: "compareFalse",
    6: "compareTrue",
    7: "authMethodNotSupported",
    8: "strongerAuthRequired",
    10: "referral",
    11: "adminLimitExceeded",
    12: "unavailableCriticalExtension",
    13: "confidentialityRequired",
    14: "saslBindInProgress",
    16: "noSuchAttribute",
    17: "undefinedAttributeType",
    18: "inappropriateMatching",
    19: "constraintViolation",
    20: "attributeOrValueExists",
    21: "invalidAttributeSyntax",
    32: "noSuchObject",
    33: "aliasProblem",
    34: "invalidDNSyntax",
    36: "aliasDereferencingProblem",
    48: "inappropriateAuthentication",
    49: "invalidCredentials",
    50: "insufficientAccessRights",
    51: "busy",
    52: "unavailable",
    53: "unwillingToPerform",
    54: "loopDetect",
    64: "namingViolation",
    65: "objectClassViolation",
    66: "notAllowedOnNonLeaf",
    67: "notAllowedOnRDN",
    68: "entryAlreadyExists",
    69: "objectClassModsProhibited",
    71: "affectsMultipleDSAs",
    76: "virtualListViewError",
    80: "other",
    118: "canceled",
    119: "noSuchOperation",
    120: "tooLate",
    121: "cannotCancel",
    122: "assertionFailed",
    123: "authorizationDenied",
    16654: "noOperation",
}
_CODES = {name.lower(): code for code, name in _NAMES.items()}
_MAX_CODE = 2**31 - 1

COMPARE_FALSE, COMPARE_TRUE, NO_SUCH_OPERATION = 5, 6, 119
NOT_ERRORS = (0, COMPARE_FALSE, COMPARE_TRUE, 16654)


def result_name(code: int) -> str:
    """Return the name of a result code, or its number if it has none."""
    return _NAMES.get(code, str(code))


def result_code(result: object) -> int:
    """Return the code for a user's name or number of a result. Names ignore case and underscores."""
    if isinstance(result, int) and not isinstance(result, bool) and 0 <= result <= _MAX_CODE:
        return int(result)
    name = result.replace("_", "").lower() if isinstance(result, str) else ""
    if name not in _CODES:
        error = invalid_setting("result", result, "a name from RFC 4511, such as busy, or its number")
        raise type(error)(f"{error}{did_you_mean(name, _NAMES.values())}")
    return _CODES[name]
