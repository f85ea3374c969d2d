"""The options, checked once for the constructor, the marker, the ini file and the command line."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from fakeds._support.clock import Instant
from fakeds._support.errors import OptionError
from fakeds._support.hints import did_you_mean

DIALECTS = ("ds", "opendj", "opendj3", "hdap", "openidm", "midpoint", "planningspace")
MOST_PEOPLE = 1_000_000
PathLike = str | os.PathLike[str]


class Options(NamedTuple):
    dialect: tuple[str, ...]
    mapping: Path | None
    anonymous: bool
    access_control: bool
    subtree_delete: bool | None
    people: int
    cors: tuple[str, ...]
    size_limit: int
    seed: int
    clock: Instant | None
    allow_file_urls: bool


def as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or value == "":
        raise OptionError(f"{name} must be the path of a file or folder, not {value!r}")
    if isinstance(value, str) and "\n" in value:
        raise OptionError(f"{name} must be a path; to load LDIF from a string, use load_text()")
    return value if isinstance(value, Path) else Path(value)


def _words(name: str, value: Any) -> tuple[str, ...]:
    words = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(word, str) for word in words):
        raise OptionError(f"{name} must be a string or a list of strings, not {value!r}")
    return tuple(dict.fromkeys(words))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise OptionError(f"{name} must be True or False, not {value!r}")
    return value


def _number(name: str, value: Any, least: int = 0, most: int = 2**63) -> int:
    if type(value) is not int or not least <= value <= most:
        bounds = f" from {least} to {most:,}" if most < 2**63 else "" if least else ", 0 or more"
        raise OptionError(f"{name} must be a whole number{bounds}, not {value!r}")
    return value


def _dialects(value: Any) -> tuple[str, ...]:
    names = _words("dialect", value)
    for name in names or ("",):
        if name not in DIALECTS:
            raise OptionError(
                f"the dialect {name!r} is not one of {', '.join(DIALECTS)}{did_you_mean(name, DIALECTS)}"
            )
    if "ds" in names and "opendj" in names:
        raise OptionError("the dialects ds and opendj both serve /api, so choose one of them")
    return names


def _origin(text: str) -> str:
    """As a browser sends it: in lower case, without a path or a default port."""
    origin = text.lower().removesuffix("/")
    if origin not in ("*", "null") and not re.fullmatch(
        r"[a-z][a-z0-9+.-]*://[\w.:\[\]-]+", origin, re.ASCII
    ):
        raise OptionError(f"cors must be an origin like https://app.example.com, with no path, not {text!r}")
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")


def check_options(**given: Any) -> Options:
    mapping, subtree_delete = given["mapping"], given["subtree_delete"]
    dialects = _dialects(given["dialect"])
    if mapping is not None and not {"ds", "opendj", "opendj3"} & set(dialects):
        raise OptionError("mapping is for the dialects ds, opendj and opendj3, and none of them is chosen")
    return Options(
        dialects,
        None if mapping is None else as_path("mapping", mapping),
        _flag("anonymous", given["anonymous"]),
        _flag("access_control", given["access_control"]),
        None if subtree_delete is None else _flag("subtree_delete", subtree_delete),
        _number("people", given["people"], most=MOST_PEOPLE),
        tuple(map(_origin, _words("cors", given["cors"] or ()))),
        _number("size_limit", given["size_limit"]),
        _number("seed", given["seed"], least=-(2**63)),
        given["clock"],
        _flag("allow_file_urls", given["allow_file_urls"]),
    )
