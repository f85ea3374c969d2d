"""Who a request is from: Basic with an `_id`, or a bearer token that `authenticate` gave out."""

import base64
import hmac
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.hdap.ids import dn_of, id_of
from fakeds.directory.accounts import authentication
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.identity import ANONYMOUS, SUPERUSER, Identity
from fakeds.directory.storage.directory import Directory
from fakeds.http.errors import bad_request
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Request

_LIFETIME = 300
# So many are kept past their time, so that a refusal can say that one has expired.
_MOST_EXPIRED = 1000


class Token(NamedTuple):
    dn: DN
    expires: int


def _base64(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Logins:
    def __init__(self, directory: Directory, id_attribute: str) -> None:
        self._directory, self._id_attribute = directory, id_attribute
        self.tokens: dict[str, Token] = {}
        """Only these are accepted, so a reset ends every login."""

    def _log_in(self, dn: DN, password: str | None, *, has_token: bool = False) -> Identity:
        if self._directory.is_private(dn.key):
            raise authentication.bad_login(f"{shorten(dn.text)} is another dialect's own account")
        return authentication.authenticate_by_dn(
            self._directory, dn, authentication.Bearer.TOKEN if has_token else password
        )

    def _named(self, name: str) -> DN:
        try:
            return dn_of(name)
        except ParseError as error:
            found = authentication.find_users(self._directory, name, self._id_attribute)
            meant = found[0].dn if found else SUPERUSER.dn if name == SUPERUSER.name else None
            cause = f"write {id_of(meant)}" if meant else error
            raise authentication.bad_login(f"the user name must be an _id: {cause}") from None

    def identify(self, request: Request) -> Identity:
        scheme, _, token = request.environ.get("HTTP_AUTHORIZATION", "").partition(" ")
        if basic := request.basic_credentials():
            request.user = basic[0]
            return self._log_in(self._named(basic[0]), basic[1])
        if scheme.lower() == "bearer":
            return self._bearer(request, token.strip())
        if scheme:
            raise authentication.bad_login(
                "the Authorization header is neither Bearer, nor Basic with _id:password"
            )
        name = request.user = request.acting_as
        if name is None:
            return ANONYMOUS
        if "=" in name:
            return self._log_in(self._named(name), None)
        found = authentication.find_users(self._directory, name, self._id_attribute)
        return authentication.authenticate_by_name(self._directory, name, None, found)

    def _bearer(self, request: Request, text: str) -> Identity:
        token = self.tokens.get(text)
        if token is None:
            raise authentication.bad_login(
                "the bearer token is not one that was given out since the last reset"
            )
        request.user = id_of(token.dn)
        late = self._directory.clock.now().timestamp() - token.expires
        if late >= 0:
            raise authentication.bad_login(
                f"the bearer token expired {late:.0f} s ago; one lasts {_LIFETIME} s"
            )
        return self._log_in(token.dn, None, has_token=True)

    def authenticate(self, request: Request, dn: DN, content: Any) -> dict[str, str]:
        request.user = id_of(dn)
        password = content.get("password") if isinstance(content, dict) else None
        if not isinstance(password, str):
            raise bad_request('authenticate needs a body like {"password": "..."}')
        dn = self._log_in(dn, password).dn
        now, random = int(self._directory.clock.now().timestamp()), self._directory.random_bytes(48)
        claims = {"sub": id_of(dn), "iat": now, "exp": now + _LIFETIME, "jti": random[:16].hex()}
        signed = ".".join(_base64(dump_json(part)) for part in ({"typ": "JWT", "alg": "HS256"}, claims))
        text = f"{signed}.{_base64(hmac.digest(random[16:], signed.encode(), 'sha256'))}"
        while (
            len(self.tokens) > _MOST_EXPIRED and self.tokens[oldest := next(iter(self.tokens))].expires <= now
        ):
            del self.tokens[oldest]
        self.tokens[text] = Token(dn, now + _LIFETIME)
        # The whole seconds that are left: the first has begun.
        return {"access_token": text, "expires_in": str(_LIFETIME - 1), "token_type": "Bearer"}
