"""The differences that docs/differences.md lists, as the differential test meets them."""

import json
import re
from urllib.parse import unquote

from fakeds.tools.diff.messages import header

GLUE = "ou=oslo,ou=ships,dc=harbour,dc=test"
"""The real server keeps this entry after a create below it has failed."""
_REFERENCE = "(?i:manager|members|boss|friends|groups|teams)"
_LONG_YEAR = rb"20200101000000Z|2147483648|9223372036854775808"


def without_race(operations):
    """The real server applies operations on references as their look-ups end, so only one is sent."""
    racing = [each for each in operations if re.search(_REFERENCE, json.dumps(each))]
    return [each for each in operations if not any(each is later for later in racing[1:])]


def is_bad_reference(actual):
    return actual.status == 400 and re.search(f"&#39;/{_REFERENCE}".encode(), actual.body)


def listed_difference(sent, expected, actual, differences):
    """The name of the difference between these two answers, or None if it is not a listed one."""
    statuses, pointers = (expected.status, actual.status), [each.pointer for each in differences]
    is_no_attribute = sent.path.startswith("/api/ships") and sent.parameter("_fields") in ("a~b", "*")
    if statuses in ((500, 400), (504, 400)) or (expected.status == 500 and is_no_attribute):
        return "a bad request gets 500 or no answer"
    if expected.status == 500 and sent.method == "POST" and sent.path == "/api/numbers":
        return "POST under clientNaming"
    if b"fit in 64 bits" in actual.body or (statuses == (500, 200) and b'"increment"' in sent.body):
        return "a number past 64 bits"
    if statuses == (400, 404) and sent.path == "/api/crew/agent" and b'"increment"' in sent.body:
        return "a bad increment of a hidden entry"
    if actual.status == 400 and sent.target.lower().count("_prettyprint") == 2:
        return "one parameter in two spellings"
    if (
        "%2F0" in sent.target
        and all(re.fullmatch(r"(/result/\d+)?/0(/.*)?", each) for each in pointers)
        and actual.status < 300
    ):
        return "the first item of a set"
    has_lost_body = statuses == (200, 200) and not expected.body and not sent.parameter("_mimeType")
    has_stray_tag = expected.status >= 400 and pointers == ["headers"] and header(expected.headers, "ETag")
    if has_lost_body or has_stray_tag:
        return "a garbled answer"
    if statuses == (500, 401):
        return "a login name that two entries have"
    if b"it is not a time like" in actual.body and re.search(_LONG_YEAR, sent.target.encode() + sent.body):
        return "a year past 9999"
    if sent.parameter("_mimeType") and expected.status >= 400 and pointers == ["header:Content-Type"]:
        return "the media type of an error"
    if sent.parameter("_mimeType") == "image/jpeg" and statuses == (200, 400):
        return "text asked for as binary"
    if statuses == (200, 200) and re.search("(?i)children/? (co|sw) ", unquote(sent.target)):
        return "a substring of a computed number"
    if sent.path.startswith("/api/ships") and statuses[0] == statuses[1] < 300:
        spellings = [pointer.lower() for pointer in pointers]
        if all(spellings.count(each) == 2 for each in spellings):
            return "the spelling of an attribute that the mapping does not name"
    return None
