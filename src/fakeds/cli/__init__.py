"""The command line: the only code that prints or exits."""

from fakeds.cli.commands import command_parsers as _commands
from fakeds.cli.commands import main

__all__ = ["_commands", "main"]
