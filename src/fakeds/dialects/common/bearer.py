"""Logging in with an OAuth 2 bearer token (RFC 6750): one of `FakeDS.token()`, a file, or an entry."""

import os
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from fakeds._support import lenient_json
from fakeds._support.errors import LoadError
from fakeds._support.hints import shorten
from fakeds._support.text import decode, read_file
from fakeds.crest.pointers import parse_pointer, resolve
from fakeds.crest.responses import RefusalWithoutBasic
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.authentication import superuser_identity
from fakeds.directory.accounts.identity_mapping import find_accounts, why_unmapped
from fakeds.directory.accounts.tokens import BEARER_AUDIENCE, BEARER_PREFIX, Ending, Token, TokenStore
from fakeds.directory.config import OAuth2Login
from fakeds.directory.model.dn import DN, escape
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.identity import Identity
from fakeds.directory.storage.directory import Directory
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request

_PLACEHOLDER = re.compile(r"\{([^}]+)\}")


class _Stored(NamedTuple):
    """A token that is kept in a file or an entry."""

    content: dict[str, Any]
    scopes: list[str]
    expires_ms: float


def is_own_token(request: Request) -> bool:
    """Tell whether a request has a token of `FakeDS.token()`, valid or not."""
    if BEARER_PREFIX not in request.environ.get("HTTP_AUTHORIZATION", ""):
        return False
    authorization = request.authorization
    return bool(authorization and (authorization.bearer or "").startswith(BEARER_PREFIX))


def ambiguous_name(status: int, why: str) -> HttpError:
    """Return the refusal of a name that several entries have, with the product's status for it."""
    return HttpError(status, "Invalid Credentials" if status == 401 else "Operations Error", why)


class BearerLogin:
    """Checks tokens for one OAuth 2 mechanism. No authorization server is ever asked."""

    def __init__(
        self,
        login: OAuth2Login,
        directory: Directory,
        tokens: TokenStore,
        id_attribute: str,
        bad_name_status: int = 401,
    ) -> None:
        self._login = login
        self._directory = directory
        self._tokens = tokens
        self._id_attribute = id_attribute
        self._bad_name_status = bad_name_status

    def identify(self, request: Request) -> Identity:
        """Return the token's user, whatever the state of their account. Raises HttpError."""
        authorization = request.authorization
        text = authorization.bearer if authorization else None
        if not text:
            why = "the request has no bearer token"
            if authorization and authorization.scheme == "basic":
                why += ", and Basic does not work at an endpoint that has an OAuth 2 mechanism"
            raise self._challenge(401, why)
        if request.environ["HTTP_AUTHORIZATION"].partition(" ")[2].startswith(" "):
            raise self._invalid("there is more than one space before the bearer token")
        if text.startswith(BEARER_PREFIX):
            return self._identify_by_own(request, text)
        stored = self._find_stored(text)
        late = self._directory.clock.now().timestamp() - stored.expires_ms / 1000
        if late >= 0:
            raise self._invalid(f"the bearer token expired {late:.0f} s ago; expireTime is in milliseconds")
        self._check_scopes(stored.scopes)
        name = request.user = self._name_in(stored.content)
        return authentication.identity_of(self._directory, self._account_named(name), name)

    def _challenge(self, status: int, why: str, **parameters: str) -> RefusalWithoutBasic:
        pairs = {"realm": self._login.realm, **parameters}
        challenge = "Bearer " + ", ".join(f'{name}="{value}"' for name, value in pairs.items())
        return RefusalWithoutBasic(status, "", why, headers=[("WWW-Authenticate", challenge)])

    def _invalid(self, why: str) -> RefusalWithoutBasic:
        description = "The token is unknown, or is no longer valid."
        return self._challenge(401, why, error="invalid_token", error_description=description)

    def _check_scopes(self, granted: Collection[str]) -> None:
        required = self._login.required_scopes
        if missing := [scope for scope in required if scope not in granted]:
            has = shorten(", ".join(granted)) or "none"
            raise self._challenge(
                403,
                f"the bearer token lacks the scope {', '.join(missing)}; it has {has}",
                scope=" ".join(required),
                error="insufficient_scope",
                error_description="The token lacks a scope that is required.",
            )

    def _identify_by_own(self, request: Request, text: str) -> Identity:
        token = self._tokens.use(BEARER_AUDIENCE, text)
        if token is None:
            raise self._invalid("the bearer token is unknown: it was not given out since the last reset")
        request.user = token.subject
        if why := _why_expired(token, self._directory.clock.now()):
            raise self._invalid(why)
        self._check_scopes(token.scopes)
        if token.serial is None:
            return superuser_identity(self._directory)
        account = None if token.ending else self._tokens.account_of(token)
        if account is None:
            why = f"the bearer token's user, {shorten(token.dn.text)}, was deleted"
            raise RefusalWithoutBasic(401, "Invalid Credentials", why)
        return authentication.identity_of(self._directory, account, token.subject)

    def _find_stored(self, text: str) -> _Stored:
        if self._login.token_folder:
            return self._read_file(self._login.token_folder, text)
        if self._login.token_base:
            return self._read_entry(self._login.token_base, text)
        raise self._invalid(
            "the bearer token is unknown: no authorization server is asked, so use ds.token()"
        )

    def _read_file(self, folder: Path, text: str) -> _Stored:
        # A token comes from a client, so it must not lead out of the folder.
        if Path(text).name != text or not os.path.isfile(folder / text):
            raise self._invalid(f"the bearer token is unknown: {folder} has no file of that name")
        try:
            content = decode(read_file(folder / text), "the file")
        except LoadError as error:
            raise self._invalid(f"the bearer token's file cannot be read: {error.cause}") from None
        return self._parse(content, "file")

    def _read_entry(self, base: DN, text: str) -> _Stored:
        try:
            entry = self._directory.get(base.child("coreTokenId", text))
        except ParseError:
            entry = None
        if entry is None:
            raise self._invalid(f"the bearer token is unknown: no entry under {base} has that coreTokenId")
        stored = self._parse(entry.first("coretokenobject") or "", "coreTokenObject")
        if stored.content.get("tokenName") != ["access_token"]:
            raise self._invalid("the bearer token's tokenName is not access_token")
        return stored

    def _parse(self, text: str, holder: str) -> _Stored:
        try:
            content = lenient_json.parse(lenient_json.to_strict(text)).value
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            raise self._invalid(f"the bearer token's {holder} is not a JSON object")
        scopes = content.get("scope")
        if not (isinstance(scopes, list) and all(isinstance(scope, str) for scope in scopes)):
            raise self._invalid(f"the bearer token's {holder} has no scope that is an array of strings")
        expires = content.get("expireTime")
        if self._login.token_base and isinstance(expires, list) and expires:
            # A Core Token Service keeps every value as an array of strings.
            expires = int(expires[0]) if re.fullmatch("[0-9]{1,18}", str(expires[0])) else None
        if isinstance(expires, bool) or not isinstance(expires, int | float) or not abs(expires) < 2**63:
            raise self._invalid(f"the bearer token's {holder} has no expireTime in milliseconds")
        return _Stored(content, scopes, expires)

    def _name_in(self, content: dict[str, Any]) -> str:
        def value_at(placeholder: re.Match[str]) -> str:
            value = resolve(content, parse_pointer(placeholder[1]))
            if not isinstance(value, str | int | float):
                why = f"the bearer token has no user name at {placeholder[1]}"
                raise RefusalWithoutBasic(self._bad_name_status, "", why)
            text = str(value).lower() if isinstance(value, bool) else str(value)
            is_part_of_dn = self._login.names_a_dn and placeholder[0] != self._login.name_template
            return escape(text) if is_part_of_dn else text

        return _PLACEHOLDER.sub(value_at, self._login.name_template)

    def _account_named(self, name: str) -> Entry:
        mappers = self._login.mappers
        found = find_accounts(self._directory, name, mappers, self._id_attribute)
        if len(found) == 1:
            return found[0]
        why = f"the bearer token is valid, but {why_unmapped(self._directory, name, found, mappers)}"
        error = ambiguous_name(self._bad_name_status, why) if found else HttpError(401, "Invalid Credentials")
        raise RefusalWithoutBasic(error.status, error.message, why)


def _why_expired(token: Token, now: datetime) -> str:
    if token.expires and now >= token.expires:
        return f"the bearer token expired {(now - token.expires).total_seconds():.0f} s ago"
    if token.ending is Ending.EXPIRED:
        return "the bearer token expired before the clock was set back"
    return ""
