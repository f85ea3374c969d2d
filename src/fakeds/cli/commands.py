"""Choosing a command from the arguments, and running it."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from fakeds._support.errors import FakeDSError
from fakeds.cli import check, diff, init, serve
from fakeds.cli.output import print_error, print_lines

# Each module has DESCRIPTION, add_arguments(parser) and run(arguments).
_COMMANDS = {"serve": serve, "init": init, "check": check, "diff": diff}


class _Parser(argparse.ArgumentParser):
    """A parser that reports a usage error in one line."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    """The --version flag. It looks the version up only when it is given, as that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print_lines([f"fakeds {version('fakeds')}"])
        parser.exit()


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    """Return the parser of each command, by the command's name."""
    parsers: dict[str, argparse.ArgumentParser] = {}
    for name, command in _COMMANDS.items():
        parser = _Parser(f"fakeds {name}", description=command.DESCRIPTION, allow_abbrev=False)
        command.add_arguments(parser)
        parser.set_defaults(run=command.run)
        parsers[name] = parser
    return parsers


def _top_level_parser() -> argparse.ArgumentParser:
    """Return the parser for arguments that name no command, such as --help and --version."""
    parser = _Parser("fakeds", description="An in-memory emulator of directory REST APIs.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, command in _COMMANDS.items():
        choices.add_parser(name, help=command.DESCRIPTION)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv` (by default the process's arguments), and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in _COMMANDS:
        parser = _top_level_parser()
        parser.parse_args(words)
        parser.print_help(sys.stderr)
        return 2
    name = words[0]
    # Subparsers cannot take files both before and after the options.
    arguments = command_parsers()[name].parse_intermixed_args(words[1:])
    try:
        return int(arguments.run(arguments))
    except FakeDSError as error:
        print_error(error)
        return 2
    except KeyboardInterrupt:
        return 0 if name == "serve" else 130
