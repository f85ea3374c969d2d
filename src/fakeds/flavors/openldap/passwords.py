"""Checking and hashing passwords, in the schemes that slapd has built in or has loaded."""

import base64
import hashlib
import re

from fakeds._support.errors import MissingExtraError
from fakeds.directory.accounts import passwords
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap.settings import PBKDF2_SCHEMES, SHA2_SCHEMES, settings_of

# {SASL} passes a bind on to another service, so here it never matches.
_BUILT_IN = frozenset({"SSHA", "SHA", "SMD5", "MD5", "CRYPT", "SASL"})
_MODULES = {
    **dict.fromkeys(SHA2_SCHEMES, ("pw-sha2",)),
    **dict.fromkeys(PBKDF2_SCHEMES, ("pw-pbkdf2",)),
    "ARGON2": ("argon2", "pw-argon2"),
    "APR1": ("pw-apr1",),
    "BCRYPT": ("pw-bcrypt",),
}
_SALT_SIZE = 8
_PBKDF2_ROUNDS = 10_000


def _is_loaded(directory: Directory, scheme: str) -> bool:
    return scheme in _BUILT_IN or not settings_of(directory).modules.isdisjoint(_MODULES.get(scheme, ()))


def _scheme_of(stored: str) -> str | None:
    found = re.match(r"\{([^}]+)\}", stored)
    return found[1].upper() if found else None


def is_hash(directory: Directory, value: str) -> bool:
    """Tell whether a value starts with a scheme that the server has."""
    return _is_loaded(directory, _scheme_of(value) or "")


def why_never(directory: Directory, stored: str) -> str:
    """Explain why a stored password matches nothing. Empty if it may."""
    scheme = _scheme_of(stored)
    if scheme is None:
        return ""
    if _is_loaded(directory, scheme):
        return passwords.why_unusable(stored)
    if scheme in _MODULES:
        return f"the scheme {scheme} needs the module {_MODULES[scheme][0]}, which the config does not load"
    return f"the server has no scheme {scheme}"


def matches(directory: Directory, stored: str, password: str) -> bool:
    """Tell whether a password is the stored one."""
    scheme = _scheme_of(stored)
    if scheme is None:
        return stored == password
    return _is_loaded(directory, scheme) and passwords.verify(stored, password)


def _crypt_base64(data: bytes) -> str:
    return base64.b64encode(data, b"./").decode().rstrip("=")


def _pbkdf2(scheme: str, password: str, salt: bytes) -> str:
    algorithm = scheme.partition("-")[2].lower() or "sha1"
    digest = hashlib.pbkdf2_hmac(algorithm, to_bytes(password), salt, _PBKDF2_ROUNDS)
    return f"{{{scheme}}}{_PBKDF2_ROUNDS}${_crypt_base64(salt)}${_crypt_base64(digest)}"


def _crypt(password: str, salt: bytes) -> str:
    try:
        from passlib.hash import sha512_crypt
    except ImportError:
        raise MissingExtraError("password-hash {CRYPT}", "hashes") from None
    return f"{{CRYPT}}{sha512_crypt.using(salt=_crypt_base64(salt), rounds=5000).hash(to_bytes(password))}"


def _hash(scheme: str, password: str, salt: bytes) -> str:
    if scheme == "CLEARTEXT":
        return password
    if scheme == "CRYPT":
        return _crypt(password, salt)
    if scheme.startswith("PBKDF2"):
        return _pbkdf2(scheme, password, salt)
    return passwords.encode(password, salt if scheme in _MODULES else salt[:4], scheme)


def hashes_of(directory: Directory, password: str, salt: bytes = b"") -> list[str]:
    """Return a password in each scheme of `password-hash`."""
    schemes = settings_of(directory).password_hashes
    return [_hash(scheme, password, salt or directory.random_bytes(_SALT_SIZE)) for scheme in schemes]
