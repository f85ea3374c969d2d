"""Stored passwords: `{SCHEME}` and a hash, or plain text."""

import base64
import hashlib
import hmac
import re
from collections.abc import Callable
from functools import lru_cache, partial

from fakeds._support.errors import MissingExtraError
from fakeds.directory.model.changes import to_bytes

_ENCODED = re.compile(r"\{([A-Za-z0-9_.-]+)\}(.*)", re.DOTALL)
_MAX_ROUNDS = 10_000_000


def _salted(algorithm: str, encoded: str, password: bytes) -> bool:
    """Check base64 of the digest and then the salt. An unsalted scheme's salt is empty."""
    data = base64.b64decode(encoded)
    size = hashlib.new(algorithm).digest_size
    return hmac.compare_digest(data[:size], hashlib.new(algorithm, password + data[size:]).digest())


def _pbkdf2(algorithm: str, encoded: str, password: bytes) -> bool:
    rounds, _, rest = encoded.partition(":")
    data = base64.b64decode(rest)
    size = hashlib.new(algorithm).digest_size
    if int(rounds) > _MAX_ROUNDS:
        return False
    return hmac.compare_digest(
        data[:size], hashlib.pbkdf2_hmac(algorithm, password, data[size:], int(rounds))
    )


def _pkcs5s2(encoded: str, password: bytes) -> bool:
    data = base64.b64decode(encoded)
    return hmac.compare_digest(data[16:], hashlib.pbkdf2_hmac("sha1", password, data[:16], 10_000, 32))


def _crypt(encoded: str, password: bytes) -> bool:
    try:
        if encoded.startswith("$2"):
            import bcrypt

            return bcrypt.checkpw(password[:72], encoded.encode())
        from passlib import hash as handlers
    except ImportError:
        raise MissingExtraError("Checking a crypt or bcrypt password", "hashes") from None
    name = {"$1$": "md5_crypt", "$5$": "sha256_crypt", "$6$": "sha512_crypt"}.get(encoded[:3], "des_crypt")
    return bool(getattr(handlers, name).verify(password, encoded))


_DIGESTS = {"MD5": "md5", "SHA": "sha1", "SHA256": "sha256", "SHA384": "sha384", "SHA512": "sha512"}
_SCHEMES: dict[str, Callable[[str, bytes], bool]] = {
    **{salt + name: partial(_salted, digest) for name, digest in _DIGESTS.items() for salt in ("", "S")},
    "PBKDF2": partial(_pbkdf2, "sha1"),
    "PBKDF2-HMAC-SHA256": partial(_pbkdf2, "sha256"),
    "PBKDF2-HMAC-SHA512": partial(_pbkdf2, "sha512"),
    "PKCS5S2": _pkcs5s2,
    "BCRYPT": _crypt,
    "CRYPT": _crypt,
    "BASE64": lambda encoded, password: base64.b64decode(encoded) == password,
    "CLEAR": lambda encoded, password: to_bytes(encoded) == password,
}


def scheme_of(stored: str) -> str | None:
    """Return the scheme's name in upper case, or None for plain text."""
    encoded = _ENCODED.match(stored)
    return encoded[1].upper() if encoded else None


def is_supported(stored: str) -> bool:
    """Tell whether a stored password has a scheme that can be checked."""
    return (scheme_of(stored) or "CLEAR") in _SCHEMES


# Every request logs in afresh, and some schemes are slow by design.
@lru_cache(maxsize=256)
def verify(stored: str, password: str) -> bool:
    """Tell whether a password matches a stored one."""
    encoded = _ENCODED.match(stored)
    if not encoded:
        return stored == password
    check = _SCHEMES.get(encoded[1].upper())
    try:
        return bool(check and check(encoded[2], to_bytes(password)))
    except ValueError:
        return False


def encode(password: str, salt: bytes) -> str:
    """Return a password as a salted SHA-1 hash."""
    return "{SSHA}" + base64.b64encode(hashlib.sha1(to_bytes(password) + salt).digest() + salt).decode()


def as_hash(stored: str, owner: str) -> str:
    """Return a stored password as clients see it. A real import hashes plain ones, so no client reads one."""
    return stored if scheme_of(stored) else encode(stored, hashlib.sha1(to_bytes(owner)).digest()[:8])
