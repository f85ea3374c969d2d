"""The actions on an account. Each gives the body of its answer."""

from collections.abc import Callable
from typing import Any

from fakeds.directory.accounts import account_state
from fakeds.directory.model.dn import DN
from fakeds.directory.operations.session import Session
from fakeds.http.errors import bad_request


def modify_password(session: Session, dn: DN, content: Any) -> dict[str, Any]:
    old, new = (
        content.get(name) if isinstance(content, dict) else None for name in ("oldPassword", "newPassword")
    )
    if not (isinstance(old, str) and isinstance(new, str)):
        raise bad_request("modifyPassword needs the strings oldPassword and newPassword")
    session.change_password(dn, old, new)
    return {}


def reset_password(session: Session, dn: DN, content: Any) -> dict[str, Any]:
    return {"generatedPassword": session.change_password(dn, None, None)}


def account_usability(session: Session, dn: DN, content: Any) -> dict[str, Any]:
    return account_state.state_of(session.directory, session.read(dn).entry).usability()


ACTIONS: dict[str, Callable[[Session, DN, Any], dict[str, Any]]] = {
    "modifypassword": modify_password,
    "resetpassword": reset_password,
    "accountusability": account_usability,
}
"""By their names in lower case."""
