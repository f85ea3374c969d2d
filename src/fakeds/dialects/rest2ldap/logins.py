"""Who a request is from: an endpoint's authorization mechanisms, tried in the server's order."""

from typing import NamedTuple

from fakeds.crest.responses import RefusalWithoutBasic
from fakeds.dialects.base import Context
from fakeds.dialects.common.bearer import BearerLogin, ambiguous_name, is_own_token
from fakeds.dialects.common.connections import anonymous_user, with_client_address
from fakeds.dialects.common.failures import http_error
from fakeds.dialects.rest2ldap.model import Login
from fakeds.dialects.rest2ldap.products import PRODUCTS
from fakeds.directory.accounts import identity_mapping
from fakeds.directory.accounts.identity_mapping import Mappers
from fakeds.directory.config import BasicLogin, Mechanisms, OAuth2Login
from fakeds.directory.model.dn import ROOT
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.identity import Identity
from fakeds.directory.settings import IdentityMapper
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request

_DEFAULT_LOGIN = Login()


class LoginStyle(NamedTuple):
    """How the products differ in reading credentials."""

    splits_at_every_colon: bool = False
    """Basic with a colon in the password, or with no password, counts as no credentials."""
    ignores_other_schemes: bool = False
    """An `Authorization` header that no mechanism can read counts as no credentials."""
    fails_on_empty_password: bool = False
    """In the alternative header, it gives the error of a bind with no password."""
    accepts_own_tokens: bool = False
    """A token of `FakeDS.token()` works with no OAuth 2 mechanism."""


_STYLES = {
    "ds": LoginStyle(accepts_own_tokens=True),
    "opendj": LoginStyle(
        splits_at_every_colon=True,
        ignores_other_schemes=True,
        fails_on_empty_password=True,
        accepts_own_tokens=True,
    ),
    "opendj3": LoginStyle(splits_at_every_colon=True),
}


def stock_mechanisms(login: Login, *, anonymous: bool) -> Mechanisms:
    """Return the mechanisms of an endpoint that no config describes. An OpenDJ 3 mapping has its own."""
    basic = BasicLogin()
    if login != _DEFAULT_LOGIN:
        basic = BasicLogin(
            mappers=(IdentityMapper(bases=(login.base,), scope=login.scope, filter_template=login.template),),
            alternative_headers=(login.user_header, login.password_header) if login.accepts_headers else None,
            reads_authorization_header=login.accepts_basic,
        )
    return Mechanisms(basic, anonymous=ROOT if anonymous else None)


class Logins:
    """Logs in the callers of one endpoint: by OAuth 2, else by Basic, else as its anonymous user."""

    def __init__(
        self, context: Context, dialect: str, mechanisms: Mechanisms, *, is_configured: bool
    ) -> None:
        self._directory = context.directory
        self._id_attribute = context.layout.id_attribute
        self._is_configured = is_configured
        self._mechanisms = mechanisms
        self._product = PRODUCTS[dialect]
        self._style = _STYLES[dialect]
        if is_configured:
            self._style = self._style._replace(ignores_other_schemes=True, accepts_own_tokens=False)
        oauth2 = mechanisms.oauth2 or OAuth2Login()
        self._bearer = BearerLogin(
            oauth2, context.directory, context.tokens, self._id_attribute, self._product.bad_name_status
        )

    @property
    def schemes(self) -> list[str]:
        """What it accepts: any of `basic`, `headers`, `bearer` and `anonymous`."""
        basic, oauth2, anonymous = self._mechanisms
        accepted = {
            "basic": basic and basic.reads_authorization_header and not oauth2,
            "headers": basic and basic.alternative_headers,
            "bearer": oauth2 or self._style.accepts_own_tokens,
            "anonymous": anonymous is not None,
        }
        return [scheme for scheme, is_accepted in accepted.items() if is_accepted]

    @property
    def alternative_headers(self) -> tuple[str, ...]:
        """The names of the headers for the user name and the password, if it takes them."""
        basic = self._mechanisms.basic
        return (basic.alternative_headers or ()) if basic else ()

    @property
    def secret_headers(self) -> tuple[str, ...]:
        """The name of the alternative password header, if there is one."""
        return self.alternative_headers[1:]

    def identify(self, request: Request) -> Identity:
        """Log the caller in, and set `request.user`. Raises HttpError."""
        try:
            return with_client_address(self._log_in(request), request)
        except DirectoryError as error:
            if error.result is not Result.INVALID_CREDENTIALS:
                raise http_error(error, statuses=self._product.statuses) from None
            raise HttpError(401, error.result.value, error.why) from None

    def _log_in(self, request: Request) -> Identity:
        basic, oauth2, anonymous = self._mechanisms
        has_header = "HTTP_AUTHORIZATION" in request.environ
        if has_header and oauth2:
            return self._bearer.identify(request)
        if has_header and self._style.accepts_own_tokens and is_own_token(request):
            return self._bearer.identify(request)
        credentials = self._credentials(request, basic) if basic else None
        if basic and credentials:
            return self._log_in_by_name(request, *credentials, basic.mappers)
        if not has_header and request.acting_as is not None:
            return self._act_as(request, request.acting_as)
        if anonymous is not None and (not has_header or self._style.ignores_other_schemes):
            if has_header:
                request.notes.append(f"{self._why_no_credentials(request)}, so the request is anonymous")
            user = anonymous_user(self._directory, request, anonymous)
            return user.internally() if self._product.runs_anonymous_internally else user
        if basic or anonymous is not None:
            raise HttpError(401, self._product.no_login_message, self._why_no_credentials(request))
        if oauth2:
            return self._bearer.identify(request)
        raise RefusalWithoutBasic(403, "", "the config gives this endpoint no authorization mechanism")

    def _credentials(self, request: Request, basic: BasicLogin) -> tuple[str, str] | None:
        """Return the user name and the password, or None if the request has none that can be read."""
        if basic.alternative_headers:
            name, password = map(request.header, basic.alternative_headers)
            if name is not None and password is not None:
                return name, password
        credentials = request.basic_credentials() if basic.reads_authorization_header else None
        if credentials is None or not self._style.splits_at_every_colon:
            return credentials
        password = credentials[1].rstrip(":")
        if password and ":" not in password:
            return credentials[0], password
        request.user = credentials[0]
        return None

    def _why_no_credentials(self, request: Request) -> str:
        basic = self._mechanisms.basic
        authorization = request.authorization
        if authorization is None:
            if self._is_configured:
                return "the request has no credentials for this endpoint, which has no anonymous mechanism"
            return "the request has no credentials, and the anonymous option is off"
        if self._is_configured and authorization.bearer is not None:
            return "the request has a bearer token, but the config gives this endpoint no OAuth 2 mechanism"
        if authorization.basic is None:
            why = "the Authorization header is not Basic with the base64 of user:password"
            is_unknown_token = authorization.bearer is not None and self._style.accepts_own_tokens
            if is_unknown_token:
                request.notes.append("the bearer token is unknown: it is not from ds.token()")
            return why
        if not (basic and basic.reads_authorization_header):
            return "this endpoint does not accept Basic"
        name, password = authorization.basic
        if not password:
            return f"the password is wrong for {name}"
        return "OpenDJ takes Basic with a colon in the password for no credentials"

    def _log_in_by_name(
        self, request: Request, name: str, password: str | None, mappers: Mappers
    ) -> Identity:
        request.user = name
        directory = self._directory
        try:
            return identity_mapping.log_in(directory, name, password, mappers, self._id_attribute)
        except DirectoryError as error:
            found = identity_mapping.find_accounts(directory, name, mappers, self._id_attribute)
            if len(found) > 1 and self._is_configured:
                raise ambiguous_name(self._product.bad_name_status, error.why) from None
            if found and password == "" and self._style.fails_on_empty_password:
                raise DirectoryError(Result.UNWILLING_TO_PERFORM, "", error.why) from None
            raise

    def _act_as(self, request: Request, name: str) -> Identity:
        """Log in the user of `FakeDS.client(user)`, whom a config's mapper or else a uid may name."""
        login = self._mechanisms.basic or self._mechanisms.oauth2
        mappers = login.mappers if login else ()
        if (
            mappers
            and self._is_configured
            and not identity_mapping.find_accounts(self._directory, name, mappers)
        ):
            mappers = ()
        return self._log_in_by_name(request, name, None, mappers)
