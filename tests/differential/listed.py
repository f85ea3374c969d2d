"""The differences that docs/reference/differences.md lists, as the differential test meets them."""

import base64
import json
import re

from differential.deployments.settings import SERVER
from fakeds.tools.diff.messages import header

_LONG_YEAR = rb"2147483648|9223372036854775808"


def without_race(operations, references):
    """The real server applies operations on references as their look-ups end, so only one is sent."""
    racing = [
        step for step in operations if any(name.lower() in json.dumps(step).lower() for name in references)
    ]
    return [step for step in operations if not any(step is later for later in racing[1:])]


def is_bad_reference(deployment, actual):
    """Tell whether fakeds has refused a value for a reference."""
    names = "|".join({name for collection in deployment.collections for name in collection.references})
    return actual.status == 400 and re.search(f"(?i)&#39;/({names})".encode(), actual.body)


def _tests_addresses(deployment):
    acis = (aci for attributes in deployment.entries.values() for aci in attributes.get("aci", []))
    return any(re.search(r"\b(ip|dns)!?=", aci) for aci in acis)


def _is_crash(expected):
    """Tell whether the real server gave no response, or a 500 that carries no LDAP result."""
    has_result = re.search(rb'"message": ?"([A-Z][a-z]+ (to )?)*[A-Z][a-z]+[:"]', expected.body)
    is_exception = re.search(rb'java\.lang\.|"message": ?"Internal Server Error"', expected.body)
    return expected.status == 504 or (expected.status == 500 and (is_exception or not has_result))


def listed_difference(deployment, sent, expected, actual, differences):
    """Return the name of the difference between two responses, or None if it is not a listed one."""
    has_other_error = expected.status in (400, 501) and len(re.findall(b'"operation"', sent.body)) > 1
    if has_other_error and is_bad_reference(deployment, actual):
        return "a bad reference in a patch that has another error"
    if expected.status >= 500:
        return _listed_failure(deployment, sent, expected, actual)
    if b"it is not a time like" in actual.body and re.search(_LONG_YEAR, sent.target.encode() + sent.body):
        return "a year past 9999"
    if b"fit in 64 bits" in actual.body:
        return "a number past 64 bits"
    pointers = [difference.pointer for difference in differences]
    if expected.status == actual.status:
        return _listed_detail(deployment, sent, expected, pointers)
    return _listed_status(deployment, sent, expected, actual)


def _is_anonymous(sent):
    return not header(sent.headers, "Authorization")


def _user_of(sent):
    credentials = (header(sent.headers, "Authorization") or "").removeprefix("Basic ")
    return base64.b64decode(credentials).decode().partition(":")[0]


def _is_paged_under_lookthrough_limit(deployment, sent):
    return sent.parameter("_pageSize") and "lookthrough-limit" in deployment.settings.changes.get(SERVER, {})


def _listed_failure(deployment, sent, expected, actual):
    """Name a difference in which the real server has failed."""
    is_internal = sent.parameter("_action") in ("modifyPassword", "resetPassword") or _is_anonymous(sent)
    has_no_result = _is_crash(expected) or b'"Undefined"' in expected.body
    if has_no_result and is_internal and _tests_addresses(deployment):
        return "an ip or dns rule for an anonymous request or a password action"
    if b"Operations Error" in expected.body and actual.status == 401:
        return "a login name that two entries have"
    is_cut_off = b'"Canceled"' in expected.body or b"closing this client" in expected.body
    if is_cut_off and sent.method == "DELETE":
        return "a user's delete of themselves"
    if not _is_crash(expected):
        return None
    if actual.status == 400:
        return "a bad request gets 500 or no response"
    if b"could not be parsed as" in expected.body and actual.status < 300:
        return "a stored value that breaks its syntax"
    if sent.path.startswith("/api/raw") and "?" in sent.target:
        return "a field name that no attribute could have"
    if sent.method == "POST" and sent.path == "/api/numbers":
        return "POST under clientNaming"
    return None


def _listed_status(deployment, sent, expected, actual):
    """Name a difference in the status."""
    statuses = expected.status, actual.status
    is_write = sent.method in ("PUT", "PATCH", "POST") and "Password" not in sent.target
    if is_write and _is_anonymous(sent) and actual.status in (400, 403) and b" password" in actual.body:
        return "an anonymous write of a password"
    if statuses == (413, 200) and _is_paged_under_lookthrough_limit(deployment, sent):
        return "an unindexed search in pages"
    if statuses == (200, 400) and sent.parameter("_mimeType") == "image/jpeg":
        return "text asked for as binary"
    if actual.status == 400 and sent.target.lower().count("_prettyprint") == 2:
        return "one parameter in two spellings"
    return None


def _listed_detail(deployment, sent, expected, pointers):
    """Name a difference between responses that have the same status."""
    if expected.status >= 400:
        if pointers == ["header:Content-Type"] and sent.parameter("_mimeType"):
            return "the media type of an error"
        return "a garbled response" if pointers == ["headers"] and header(expected.headers, "ETag") else None
    if not (expected.body or sent.parameter("_mimeType")):
        return "a garbled response"
    if _is_paged_under_lookthrough_limit(deployment, sent):
        return "an unindexed search in pages"
    if "member" in (sent.parameter("_queryFilter") or "") and b"sales-list" in expected.body:
        return "a virtual static group in an unindexed search"
    if re.search(r"(?i)numSubordinates/? (co|sw) ", sent.parameter("_queryFilter") or ""):
        return "a substring of a computed number"
    if sent.method == "DELETE" and sent.path.endswith(f"/{_user_of(sent)}"):
        return "what users see of themselves once deleted"
    spellings = [pointer.lower() for pointer in pointers]
    is_respelled = all(spellings.count(pointer) == 2 for pointer in spellings)
    is_shown_twice = "/" in (sent.parameter("_fields") or "").split(",") and all(
        pointer.rpartition("/")[2].isupper() for pointer in pointers
    )
    if sent.path.startswith("/api/raw") and (is_respelled or is_shown_twice):
        return "the spelling of an attribute that the mapping does not name"
    is_first_item = all(re.fullmatch(r"(/result/\d+)?/0(/.*)?", pointer) for pointer in pointers)
    return "the first item of a set" if is_first_item and "%2F0" in sent.target else None


def listed_data_difference(only_real, only_fake):
    """Return the name of the difference between two sets of (DN, attribute, value), or None."""
    differing = only_real | only_fake
    if all(dn.startswith("ou=devices,") or ",ou=devices," in dn for dn, _, _ in differing):
        return "what a failed write leaves behind"
    is_stamp = all(name == "modifiersname" for _, name, _ in differing)
    if is_stamp and all(value.startswith("cn=Internal Client") for _, _, value in only_fake):
        return "two password changes in one tick of the clock"
    return None
