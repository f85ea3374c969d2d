"""Finding the scripts in config. They are never run."""

from collections.abc import Iterator
from typing import Any

from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.http.errors import HttpError, not_emulated

_LANGUAGES = ("text/javascript", "groovy")


def find_scripts(value: Any, place: Pointer = ()) -> Iterator[tuple[Pointer, dict[str, Any]]]:
    """Yield each script in a config, with its place."""
    if isinstance(value, dict) and value.get("type") in _LANGUAGES:
        yield place, value
        return
    children = value.items() if isinstance(value, dict) else enumerate(value)
    for name, child in children:
        if isinstance(child, dict | list):
            yield from find_scripts(child, (*place, str(name)))


def script_error(owner: str, place: Pointer) -> HttpError:
    """Return the 501 for the script at a place in a config, which `owner` names."""
    return not_emulated(f"scripts, and {owner} has a script at {format_pointer(place)}")


def refuse_scripts(config: dict[str, Any], owner: str) -> None:
    """Raise a 501 if there is a script anywhere in this config. `owner` names it in the message."""
    for place, _ in find_scripts(config):
        raise script_error(owner, place)
