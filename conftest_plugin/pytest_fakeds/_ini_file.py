"""The options in pytest's configuration file, as they were written.

`getini()` insists on one type where TOML has several that make sense, and cannot list a misspelt name.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytest

_WRITTEN: pytest.StashKey[dict[str, Any]] = pytest.StashKey()


def _toml_table(path: Path, text: str) -> Mapping[str, Any]:
    # pytest itself depends on tomli before Python 3.11, and on iniconfig.
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    document = tomllib.loads(text)
    if path.name in ("pytest.toml", ".pytest.toml"):
        return dict(document.get("pytest", {}))
    table = document.get("tool", {}).get("pytest", {})
    return dict(table.get("ini_options", table))


def _ini_section(path: Path, text: str) -> Mapping[str, Any]:
    import iniconfig

    section = "tool:pytest" if path.suffix == ".cfg" else "pytest"
    return iniconfig.IniConfig(str(path), text).sections.get(section, {})


def _in_file(path: Path | None, prefix: str) -> Mapping[str, Any]:
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path and path.is_file() else ""
    if path is None or prefix not in text:
        return {}
    return _toml_table(path, text) if path.suffix == ".toml" else _ini_section(path, text)


def written_options(config: pytest.Config, prefix: str) -> dict[str, Any]:
    """Return the options of the file and of `-o` whose names have a prefix. The file is read once."""
    if _WRITTEN not in config.stash:
        overrides = (text.partition("=") for text in config.getoption("override_ini", None) or ())
        written = {**_in_file(config.inipath, prefix), **{name: value for name, _, value in overrides}}
        config.stash[_WRITTEN] = {name: value for name, value in written.items() if name.startswith(prefix)}
    return config.stash[_WRITTEN]
