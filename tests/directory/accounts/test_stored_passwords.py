"""Passwords as other servers store them."""

import base64
import hashlib
import hmac
import struct
import sys

import pytest

from fakeds import FakeDS
from fakeds.directory.accounts import hash_schemes, passwords, unusable_passwords
from fakeds.directory.model.changes import to_text
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from support import BJENSEN

SECRET = b"engine"
SALT = bytes(range(240, 256))


def b64(data):
    return base64.b64encode(data).decode()


def dotted(data):
    return b64(data).rstrip("=").replace("+", ".")


def pbkdf2(algorithm, salt=SALT, size=None):
    return hashlib.pbkdf2_hmac(algorithm, SECRET, salt, 10, size)


def scrypt(salt=SALT, size=32):
    return hashlib.scrypt(SECRET, salt=salt, n=16, r=8, p=1, dklen=size)


def scrypt_header():
    start = b"scrypt\0" + struct.pack(">BII", 4, 8, 1) + SALT * 2
    header = start + hashlib.sha256(start).digest()[:16]
    return header + hmac.digest(scrypt(SALT * 2, 64)[32:], header, "sha256")


PACKED_PBKDF2 = struct.pack(">I", 10) + SALT * 4 + pbkdf2("sha256", SALT * 4, 256)
HASHES = [
    f"{{PBKDF2}}10${dotted(SALT)}${dotted(pbkdf2('sha1'))}",
    f"{{PBKDF2-SHA1}}10${dotted(SALT)}${dotted(pbkdf2('sha1'))}",
    f"{{pbkdf2-sha256}}10${dotted(SALT)}${dotted(pbkdf2('sha256'))}",
    f"{{PBKDF2-SHA512}}10${b64(SALT)}${b64(pbkdf2('sha512'))}",
    f"{{PBKDF2_SHA256}}{b64(PACKED_PBKDF2)}",
    f"{{SCRYPT}}{b64(scrypt_header())}",
    f"{{SCRYPT}}$scrypt$ln=4,r=8,p=1${dotted(SALT)}${dotted(scrypt())}",
    f"{{SCRYPT}}$s0$40801${b64(SALT)}${b64(scrypt())}",
    f"SHA256${b64(SALT)}${b64(hashlib.sha256(SECRET + SALT).digest())}",
    f"PBKDF2$10:{b64(SALT)}${b64(pbkdf2('sha1'))}",
]
# RFC 5803, 4: the password is "pencil".
RFC_SCRAM = "4096:QSXCR+Q6sek8bf92$6dlGYMOdZcOPutkcNY8U2g7vK9Y=:D+CSWLOshSulAsxiupA+qs2/fTE="


@pytest.mark.parametrize("stored", HASHES)
def test_a_hash_matches_its_password_alone(stored):
    assert passwords.verify(stored, "engine")
    assert not passwords.verify(stored, "engines")
    assert not passwords.verify(stored, stored)


@pytest.mark.parametrize("prefix", ["{SCRAM-SHA-1}", "SCRAM-SHA-1$"])
def test_scram(prefix):
    assert passwords.verify(prefix + RFC_SCRAM, "pencil")
    assert not passwords.verify(prefix + RFC_SCRAM, "pen")


@pytest.mark.parametrize("variant", ["ID", "I", "D"])
def test_argon2(variant):
    argon2 = pytest.importorskip("argon2.low_level")
    stored = "{ARGON2}" + argon2.hash_secret(SECRET, SALT, 1, 16, 2, 32, argon2.Type[variant]).decode()
    assert passwords.verify(stored, "engine")
    assert not passwords.verify(stored, "other")


@pytest.mark.parametrize("scheme", sorted(hash_schemes.WRITABLE_SCHEMES))
def test_what_is_written_can_be_read(scheme):
    stored = passwords.encode("zoë", SALT[:8], scheme)
    assert passwords.scheme_of(stored) == scheme
    assert passwords.verify(stored, "zoë")


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ("{SASL}ada@MILL.TEST", "SASL is not emulated"),
        ("{SSHA}AAAA", "damaged"),
        ("{PBKDF2-SHA256}10$AAAA$", "damaged"),
        ("{SCRAM-SHA-256}4096", "damaged"),
        ("{CRYPT}$y$j9T$abc$def", "kind of crypt"),
        (f"{{PBKDF2-SHA256}}999999999${b64(SALT)}${b64(SALT)}", "over the limit"),
        (f"{{SCRYPT}}$scrypt$ln=29,r=8,p=1${b64(SALT)}${b64(SALT)}", "over the limit"),
        (f"{{ARGON2}}$argon2id$v=19$m=99999999,t=1,p=1${b64(SALT)}${b64(SALT)}", "over the limit"),
        ("{BCRYPT}$2a$31$" + "a" * 53, "over the limit"),
    ],
)
def test_a_password_that_can_never_match_says_why(stored, cause):
    assert cause in passwords.why_unusable(stored)
    assert not passwords.verify(stored, "engine")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "argon2.low_level", None)
    stored = f"{{ARGON2}}$argon2id$v=19$m=64,t=1,p=1${b64(SALT)}${b64(SALT)}"
    assert "fakeds[hashes]" in passwords.why_unusable(stored)


def test_one_warning_covers_all_accounts_with_a_cause():
    stored = [("{SASL}a",), ("{SASL}b",), ("{SASL}c", "plain"), ()]
    entries = [Entry(DN(f"uid={at}"), {"userpassword": values}) for at, values in enumerate(stored)]
    assert list(unusable_passwords.warnings(entries)) == [
        "uid=0 and 1 more can never log in: the password scheme SASL is not emulated"
    ]


@pytest.mark.parametrize(("dialect", "status"), [("ds", 200), ("opendj", 401)])
def test_auth_password_stands_in_except_on_opendj(dialect, status):
    ds = FakeDS(dialect=dialect)
    ds.modify(BJENSEN, {"userPassword": None, "authPassword": "SCRAM-SHA-1$" + RFC_SCRAM})
    assert ds.client("bjensen", "pencil").get("/api/users/bjensen").status_code == status


def test_unicode_pwd_becomes_the_password(fakeds):
    entry = fakeds.modify(BJENSEN, {"unicodePwd": '"zoë 1"'.encode("utf-16-le")})
    assert "unicodePwd" not in entry
    assert passwords.verify(entry["userPassword"][0], "zoë 1")


def test_unicode_pwd_may_be_an_nt_hash():
    pytest.importorskip("passlib")
    stored = passwords.from_unicode_pwd(to_text(bytes.fromhex("8846f7eaee8fb117ad06bdd830b7586c")))
    assert passwords.verify(stored, "password")
