"""Finding the scripts in config. They are never run."""

from typing import Any

from fakeds.crest.pointers import Pointer, format_pointer
from fakeds.http.errors import not_emulated

_LANGUAGES = ("text/javascript", "groovy")


def _find(value: Any, place: Pointer) -> Pointer | None:
    if isinstance(value, dict) and value.get("type") in _LANGUAGES:
        return place
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for name, part in parts:
        if (found := _find(part, (*place, str(name)))) is not None:
            return found
    return None


def refuse_scripts(config: Any, owner: str) -> None:
    if (place := _find(config, ())) is not None:
        raise not_emulated(f"scripts, and {owner} has a script at {format_pointer(place)}")
