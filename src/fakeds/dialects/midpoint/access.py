"""Who is calling, what their roles allow, and the stock password policy."""

from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.options import Options
from fakeds.dialects.midpoint.derived import gives, memberships, why_inactive
from fakeds.dialects.midpoint.items import USER, Kind, local_name
from fakeds.dialects.midpoint.records import ADMINISTRATOR, AUTHORIZATION, ROOT
from fakeds.dialects.midpoint.store import Object, Store, type_names
from fakeds.dialects.midpoint.values import PASSWORD, Items, first, values_at
from fakeds.directory.accounts import account_state, authentication
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import SUPERUSER, SUPERUSER_PASSWORD
from fakeds.http.errors import HttpError, not_emulated
from fakeds.http.messages import Request

_LIMITS = ("phase", "item", "exceptItem", "target")
_NAMES = ("name", "givenName", "familyName", "additionalName")


class Caller(NamedTuple):
    name: str
    oid: str | None
    authorizations: list[Items] | None
    """None if no access control applies."""

    def _covers(self, authorization: Items, kind: Kind, oid: str | None) -> bool | None:
        """Whether an authorization is for this object. None if it has a limit that is not emulated."""
        answers: list[bool | None] = []
        for selector in authorization.get("object", [{}]):
            parts = selector if isinstance(selector, dict) else {}
            is_type = all(f"c:{local_name(str(each))}" in type_names(kind) for each in parts.get("type", ()))
            is_self = "special" not in parts or oid in (None, self.oid)
            is_plain = parts.keys() <= {"type", "special"} and authorization.keys().isdisjoint(_LIMITS)
            answers.append(is_type and is_self and (is_plain or None))
        return any(answers) or (None if None in answers else False)

    def may(self, actions: tuple[str, ...], kind: Kind | None = None, oid: str | None = None) -> bool:
        """With no oid: whether some object of the kind might be allowed."""
        if self.authorizations is None:
            return True
        uris = {AUTHORIZATION + action for action in (*actions, "3#all")}
        answers: dict[str, list[bool | None]] = {"allow": [], "deny": []}
        for each in self.authorizations:
            decision = first(each, "decision") or "allow"
            is_for_some = decision == "deny" and oid is None and "object" in each
            if not uris.isdisjoint(map(str.strip, each.get("action", ()))) and not is_for_some:
                answers[decision].append(self._covers(each, kind, oid) if kind else True)
        if any(answers["deny"]) or all(answer is False for answer in answers["allow"]):
            return False
        if None in answers["deny"] or not any(answers["allow"]):
            raise not_emulated(
                f"the limits on {self.name}'s authorization {actions[0]}: only object/type and "
                "object/special are applied"
            )
        return True

    def require(self, actions: tuple[str, ...], kind: Kind | None = None, oid: str | None = None) -> None:
        if not self.may(actions, kind, oid):
            scope = f" for this {kind.element}" if kind else ""
            why = f"the roles of {self.name} do not allow {AUTHORIZATION}{actions[0]}{scope}"
            raise HttpError(403, f"the user {self.name} is not authorized for this operation", why)


def _refused(why: str) -> HttpError:
    return HttpError(401, "Unauthorized", why)


def _user(store: Store, name: str, password: str | None) -> Object:
    """Loaded data may have an `administrator` of its own, so the password picks among namesakes."""
    why = f"there is no user {shorten(name)!r}"
    for user in store.named(USER, name):
        stored = first(user.items, *PASSWORD)
        try:
            if password is not None:
                holder = Entry(ROOT, {"userpassword": stored.hashes if stored else ()})
                authentication.check_password(holder, name, password)
        except DirectoryError as error:
            why = error.why
        else:
            return user
    raise _refused(why)


def log_in(store: Store, options: Options, request: Request) -> Caller:
    name, password = request.basic_credentials() or (request.acting_as, None)
    if password is None and "HTTP_AUTHORIZATION" in request.environ:
        raise _refused("the Authorization header is not Basic with the base64 of user:password")
    if name is None:
        if not options.anonymous:
            raise _refused("the request has no credentials, and the anonymous option is off")
        if options.access_control:
            raise _refused("the anonymous user has no authorization, and the access_control option is on")
        return Caller("anonymous", None, None)
    request.user = name
    if name.lower() == SUPERUSER.name:
        if password in (None, SUPERUSER_PASSWORD):
            return Caller(name, ADMINISTRATOR, None)
        if not store.named(USER, name):
            raise _refused(f"the password is wrong for {name}")
    user = _user(store, name, password)
    if cause := why_inactive(store, user.items):
        raise _refused(f"the account of {name} is disabled: {cause}")
    if first(user.items, "activation", "lockoutStatus") == "locked":
        raise _refused(f"the account of {name} is locked: its lockoutStatus is locked")
    if user.entry and (lock := account_state.state_of(store.directory, user.entry).lock):
        raise _refused(f"the account of {name} {lock}")
    if not options.access_control:
        return Caller(name, user.oid, None)
    roles = [role for role, relation in memberships(store, user) if gives(store, role, relation)]
    authorizations = [each for role in roles for each in role.items.get("authorization", ())]
    if not authorizations:
        raise _refused(
            f"{name} has no role with an authorization, which midPoint treats as a failed login; "
            "assign one, such as Superuser, or turn the access_control option off"
        )
    return Caller(name, user.oid, authorizations)


def check_new_password(items: Items) -> None:
    password = first(items, *PASSWORD)
    if not isinstance(password, str):
        return
    names = [each.lower() for name in _NAMES for each in values_at(items, [name]) if each]
    needs = {
        "8 to 14 characters": 8 <= len(password) <= 14,
        "an upper-case letter": any(map(str.isupper, password)),
        "a lower-case letter": any(map(str.islower, password)),
        "a digit": any(map(str.isdigit, password)),
        "none of the user's names": not any(name in password.lower() for name in names),
    }
    if unmet := [need for need, is_met in needs.items() if not is_met]:
        message = f"the new password breaks the stock policy: it must have {' and '.join(unmet)}"
        raise HttpError(409, message, f"{message}; options=raw skips the policy")
