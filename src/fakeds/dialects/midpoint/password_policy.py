"""midPoint's stock policy for new passwords."""

from fakeds.dialects.midpoint.values import PASSWORD, Items, first
from fakeds.http.errors import HttpError

_NAME_ITEMS = ("name", "givenName", "familyName", "additionalName")


def check_new_password(items: Items) -> None:
    """Raise a 409 if the items set a password that is too weak."""
    password = first(items, *PASSWORD)
    if not isinstance(password, str):
        return
    names: list[str] = []
    for item in _NAME_ITEMS:
        names += [name.lower() for name in items.get(item, ()) if name]
    needs = {
        "at least 8 characters": len(password) >= 8,
        "an upper-case letter": any(map(str.isupper, password)),
        "a lower-case letter": any(map(str.islower, password)),
        "a digit": any(map(str.isdigit, password)),
        "none of the user's names": not any(name in password.lower() for name in names),
    }
    if unmet := [need for need, is_met in needs.items() if not is_met]:
        message = f"the new password breaks the stock policy: it must have {' and '.join(unmet)}"
        raise HttpError(409, message, f"{message}; options=raw skips the policy")
