"""Finding the scripts in config. They are never run."""

from typing import Any

from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.http.errors import not_emulated

_LANGUAGES = ("text/javascript", "groovy")


def _find_script(value: Any, place: Pointer) -> Pointer | None:
    if isinstance(value, dict):
        if value.get("type") in _LANGUAGES:
            return place
        children = list(value.items())
    elif isinstance(value, list):
        children = list(enumerate(value))
    else:
        return None
    for name, child in children:
        found = _find_script(child, (*place, str(name)))
        if found is not None:
            return found
    return None


def refuse_scripts(config: Any, owner: str) -> None:
    """Raise a 501 if there is a script anywhere in this config. `owner` names it in the message."""
    place = _find_script(config, ())
    if place is not None:
        raise not_emulated(f"scripts, and {owner} has a script at {format_pointer(place)}")
