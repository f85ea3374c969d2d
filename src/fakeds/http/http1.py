"""Reading HTTP/1.1 requests within limits.

The standard library's header parser is not used: it is slow, and it silently loses the headers after a
line such as `If-Match : *`, which a vendor's manual sends.
"""

import re
from collections.abc import Callable
from io import BufferedIOBase, BytesIO
from typing import Any
from urllib.parse import unquote

from fakeds._support.limits import MAX_BODY, MAX_HEAD
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.messages import environ_key

_REQUEST_LINE = re.compile(r"([!#$%&'*+.^_`|~0-9A-Za-z-]+) +([^\x00-\x20\x7f]+) +(HTTP/[0-9]\.[0-9])\r?\n")
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,16})[ \t]*(?:;[^\n]*)?\r?\n")
_is_name = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+").fullmatch
_MOST_CHUNKS = 200_000


def read_head(stream: BufferedIOBase, environ: dict[str, Any]) -> bool:
    """Put the request line and headers into a WSGI environment. False at the end of the stream."""
    line = stream.readline(MAX_HEAD + 1)
    if line in (b"\r\n", b"\n"):
        line = stream.readline(MAX_HEAD + 1)
    if not line:
        return False
    left = MAX_HEAD - len(line)
    if left < 0:
        raise HttpError(414, f"the request line is longer than {MAX_HEAD // 1024} KB")
    parts = _REQUEST_LINE.fullmatch(line.decode("latin-1"))
    if not parts or not parts[3].startswith("HTTP/1."):
        raise bad_request("the request line is not like GET /path HTTP/1.1; are spaces in the URL encoded?")
    environ["REQUEST_METHOD"], environ["REQUEST_URI"], environ["SERVER_PROTOCOL"] = parts.groups()
    path, _, environ["QUERY_STRING"] = parts[2].partition("?")
    environ["PATH_INFO"] = unquote(path, "latin-1")
    while (line := stream.readline(left + 1)) not in (b"\r\n", b"\n"):
        left -= len(line)
        if left < 0:
            raise HttpError(431, f"the request line and headers are longer than {MAX_HEAD // 1024} KB")
        name, colon, value = line.decode("latin-1").partition(":")
        name, value = name.rstrip(" "), value.strip(" \t\r\n")
        if not (colon and _is_name(name)) or "\r" in value or "\0" in value:
            raise bad_request(
                "a header line is not like Name: value" if line else "the headers are cut short"
            )
        if "_" not in name:  # WSGI could not tell it from the name with a hyphen.
            key = environ_key(name)
            environ[key] = (
                f"{environ[key]}{'; ' if key == 'HTTP_COOKIE' else ','}{value}" if key in environ else value
            )
    return True


def declared_length(environ: dict[str, Any]) -> int:
    text = environ.get("CONTENT_LENGTH") or "0"
    if not (text.isascii() and text.isdigit()):
        raise bad_request("Content-Length is not a number")
    return int(text) if len(text) < 20 else MAX_BODY + 1


def _exactly(stream: BufferedIOBase, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise bad_request("the body is shorter than its stated length")
    return data


def _chunks(stream: BufferedIOBase) -> bytes | None:
    """None if the body is too large."""
    body = bytearray()
    for _ in range(_MOST_CHUNKS):
        size = _CHUNK_SIZE.fullmatch(stream.readline(1024))
        if not size:
            raise bad_request("a chunk does not start with its size in hexadecimal")
        length = int(size[1], 16)
        if len(body) + length > MAX_BODY:
            return None
        if not length:
            if any(not stream.readline(1024).strip() for _ in range(64)):
                return bytes(body)
            raise bad_request("the body has too many trailers")
        body += _exactly(stream, length)
        if stream.readline(2) not in (b"\r\n", b"\n"):
            raise bad_request("a chunk is longer than its stated size")
    raise HttpError(413, f"the body has more than {_MOST_CHUNKS} chunks")


def read_body(stream: BufferedIOBase, environ: dict[str, Any], send: Callable[[bytes], object]) -> bool:
    """Put the body into the environment. False if it is too large: the app then refuses it by its length."""
    coding, length = environ.pop("HTTP_TRANSFER_ENCODING", None), declared_length(environ)
    if coding is not None and (coding.lower() != "chunked" or "CONTENT_LENGTH" in environ):
        raise bad_request("send either Content-Length or Transfer-Encoding: chunked")
    body: bytes | None = None if length > MAX_BODY else b""
    if body is not None and (coding or length):
        if environ.get("HTTP_EXPECT", "").lower() == "100-continue":
            send(b"HTTP/1.1 100 Continue\r\n\r\n")
        body = _chunks(stream) if coding else _exactly(stream, length)
        environ["CONTENT_LENGTH"] = str(MAX_BODY + 1 if body is None else len(body))
    environ["wsgi.input"] = BytesIO(body or b"")
    return body is not None
