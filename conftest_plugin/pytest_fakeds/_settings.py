"""A test's options: the marker beats the `fakeds_options` fixture, which beats the ini file."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pytest

_PREFIX = "fakeds_"
_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def _flag(lines: list[str]) -> bool:
    if (word := " ".join(lines).lower()) not in _WORDS:
        raise ValueError("true or false")
    return _WORDS[word]


def _number(lines: list[str]) -> int:
    try:
        return int(" ".join(lines))
    except ValueError:
        raise ValueError("a whole number") from None


def _words(lines: list[str]) -> list[str]:
    return " ".join(lines).replace(",", " ").split()


OPTIONS: dict[str, tuple[Callable[[list[str]], Any], str]] = {
    "ldif": (list, "LDIF files or folders, one a line"),
    "dialect": (_words, "one dialect or several"),
    "mapping": (" ".join, "a mapping file or folder"),
    "anonymous": (_flag, "serve requests that have no credentials"),
    "access_control": (_flag, "false lets anyone who logs in do anything"),
    "subtree_delete": (_flag, "delete an entry with its children"),
    "people": (_number, "how many generated users to add"),
    "cors": (_words, "more origins that a browser may call from"),
    "size_limit": (_number, "the most entries in one answer; 0 for no limit"),
    "seed": (_number, "decides generated ids, passwords and people"),
    "clock": (" ".join, "a fixed start time"),
    "allow_file_urls": (_flag, "read LDIF values given as file URLs"),
}


def add_ini_options(parser: pytest.Parser) -> None:
    for name, (_, purpose) in OPTIONS.items():
        parser.addini(_PREFIX + name, f"fakeds: {purpose}", default="")


def _unknown(name: str, where: str, prefix: str = "") -> str:
    import difflib

    near = difflib.get_close_matches(name.removeprefix(prefix), OPTIONS, n=1)
    remedy = f"did you mean {prefix}{near[0]}?" if near else f"the options are {', '.join(OPTIONS)}"
    return f"{name} in {where} is not an option of fakeds; {remedy}"


def _ini_values(config: pytest.Config) -> dict[str, Any]:
    """As they were written. getini() would insist on one type, but TOML has several that make sense."""
    written = config._inicfg if hasattr(config, "_inicfg") else getattr(config, "inicfg", {})
    found = {name: getattr(each, "value", each) for name, each in written.items() if name.startswith(_PREFIX)}
    overrides = (each.partition("=") for each in config.getoption("override_ini", None) or ())
    return found | {name: value for name, _, value in overrides if name.startswith(_PREFIX)}


def refuse_unknown_ini_options(config: pytest.Config) -> None:
    for name in _ini_values(config):
        if name.removeprefix(_PREFIX) not in OPTIONS:
            raise pytest.UsageError(_unknown(name, "the ini file", _PREFIX))


def _resolved(options: Any, folder: Path, where: str) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        pytest.fail(f"{where} must give a dict of options, not {options!r}", pytrace=False)
    for name in options.keys() - OPTIONS.keys():
        pytest.fail(_unknown(str(name), where), pytrace=False)

    def locate(path: Any) -> Any:
        if not isinstance(path, str | os.PathLike) or "\n" in str(path):
            return path
        # A fixture in conftest.py serves tests in many folders, and names files as the constructor would.
        return path if os.path.exists(path) and not os.path.exists(folder / path) else folder / path

    found = dict(options)
    if "mapping" in found:
        found["mapping"] = locate(found["mapping"])
    if "ldif" in found:
        paths = found["ldif"] or ()
        found["ldif"] = list(map(locate, paths if isinstance(paths, list | tuple) else [paths]))
    return found


def _lines(value: Any) -> list[str]:
    items: Iterable[Any] = value if isinstance(value, list) else str(value).splitlines()
    return [line for item in items if (line := str(item).strip())]


def from_ini(config: pytest.Config) -> dict[str, Any]:
    options = {}
    for key, value in _ini_values(config).items():
        name = key.removeprefix(_PREFIX)
        try:
            if lines := _lines(value):
                options[name] = OPTIONS[name][0](lines)
        except ValueError as error:
            pytest.fail(f"{key} in the ini file must be {error}, not {value!r}", pytrace=False)
    return _resolved(options, config.inipath.parent if config.inipath else config.rootpath, "the ini file")


def for_test(request: pytest.FixtureRequest, from_fixture: Any) -> dict[str, Any]:
    folder = request.node.path.parent
    options = from_ini(request.config) | _resolved(from_fixture, folder, "the fakeds_options fixture")
    for marker in reversed(list(request.node.iter_markers("fakeds"))):
        given = {**marker.kwargs, **({"ldif": marker.args} if marker.args else {})}
        options |= _resolved(given, folder, "@pytest.mark.fakeds")
    return options
