"""Choosing among XML, JSON and YAML, and reading a body's bytes as text."""

import codecs
import json
import re
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.midpoint import xmltext, yamltext
from fakeds.dialects.midpoint.names import local_name
from fakeds.dialects.midpoint.values import fields, only
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import dump_json, parse_json
from fakeds.http.messages import Request, Response

_MEDIA_TYPE = re.compile(r"(?:application|text)/(?:[\w.*-]+\+|x-)?(xml|json|ya?ml)", re.ASCII)
_WILDCARDS = {"*/*": "application/xml", "application/*": "application/xml", "text/*": "text/xml"}
_SUPPORTED = "application/xml, application/json or application/yaml"
_QUALITY = re.compile(r";\s*q=([01]?\.[0-9]+|[01])")
_CHARSET = re.compile(r""";\s*charset=["']?([^\s;"']+)""", re.IGNORECASE)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
# Python knows these, but they are no character sets.
_NO_CHARSETS = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape")


class Format(NamedTuple):
    """A format, `xml`, `json` or `yaml`, with the media type to send it as."""

    name: str
    media_type: str


XML = Format("xml", "application/xml")


def _format(media_type: str) -> Format | None:
    """Return the format of a media type, or None if it is not supported."""
    match = _MEDIA_TYPE.fullmatch(media_type)
    if not match or media_type == "text/json":
        return None
    name = match[1].replace("yml", "yaml")
    return Format(name, f"application/{name}" if "+" in media_type else media_type)


def accepted_format(request: Request) -> Format | None:
    """Return the format that `Accept` prefers, or None if it allows none."""
    offers = []
    accept = (request.header("Accept") or "").strip() or "*/*"
    for offer in accept.lower().split(","):
        media_type = offer.partition(";")[0].strip()
        quality = _QUALITY.search(offer)
        weight = float(quality[1]) if quality else 1
        found = _format(_WILDCARDS.get(media_type, media_type))
        if weight and found:
            rank = (weight, media_type not in _WILDCARDS)
            offers.append((rank, found))
    return max(offers, key=lambda offer: offer[0])[1] if offers else None


def require_format(request: Request) -> Format:
    """Return the format that `Accept` prefers. Raises a 406 if it allows none."""
    if found := accepted_format(request):
        return found
    raise HttpError(406, f"Accept must allow {_SUPPORTED}, not {shorten(request.header('Accept') or '')!r}")


def respond(status: int, document: dict[str, Any], chosen: Format) -> Response:
    """Return a response with a document in the chosen format."""
    if chosen.name == "json":
        body = dump_json(document, pretty=True)
    elif chosen.name == "xml":
        body = xmltext.dump_xml(document).encode()
    else:
        body = yamltext.dump_yaml(document).encode()
    charset = ";charset=UTF-8" if chosen.media_type.startswith("text/") else ""
    return Response(status, body, [("Content-Type", chosen.media_type + charset)])


def _encoding(request: Request) -> str:
    """Return the body's encoding: as its bytes show it, else the header's, else XML's declaration's."""
    detected = json.detect_encoding(request.body)
    if detected != "utf-8":
        return detected
    if charset := _CHARSET.search(request.header("Content-Type") or ""):
        return charset[1]
    declared = _DECLARED.match(request.body[:200])
    # A declaration that can be read as ASCII is wrong if it claims UTF-16, as .NET's often does.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return detected


def _text(request: Request) -> str:
    """Return the body as text."""
    encoding = _encoding(request)
    try:
        if codecs.lookup(encoding).name in _NO_CHARSETS:
            raise LookupError
        text = request.body.decode(encoding)
        text.encode()  # This fails for half of a surrogate pair.
    except UnicodeError as error:
        raise bad_request(
            f"the body is not {encoding}, at byte {getattr(error, 'start', 0)}; "
            "send UTF-8, or name its charset in Content-Type"
        ) from None
    except (LookupError, ValueError):
        raise HttpError(415, f"the charset {shorten(encoding)!r} is not known; send UTF-8") from None
    return text.lstrip("\ufeff")


def _parse(text: str, body_format: Format) -> Any:
    if body_format.name == "xml":
        return xmltext.parse_xml(text)
    if body_format.name == "yaml":
        return yamltext.parse_yaml(text)
    try:
        return parse_json(text.encode())
    except HttpError as error:
        raise bad_request(error.why) from None


def read_document(request: Request) -> tuple[str, Any]:
    """Return the name of the body's root, and what it holds."""
    found = _format(request.media_type)
    if not found:
        raise HttpError(415, f"Content-Type must be {_SUPPORTED}, not {shorten(request.media_type)!r}")
    text = _text(request)
    if not text.strip():
        raise bad_request("the body is empty")
    document = _parse(text, found)
    roots = fields(document, "the body")
    if len(roots) != 1:
        raise bad_request(f"the body must have one root, such as user or query, and has {len(roots)}")
    ((name, values),) = roots.items()
    content = only(values, name)
    if name == "object" and isinstance(content, dict) and isinstance(content.get("@type"), str):
        name = local_name(content["@type"]).removesuffix("Type").lower()
    return name, content
