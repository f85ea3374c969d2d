"""`fakeds diff`: compare the responses of fakeds with a recording, or with a real server."""

import argparse
import sys
from pathlib import Path

from fakeds.cli.banner import remarks
from fakeds.cli.options import add_directory_options, build_emulator
from fakeds.cli.output import print_lines, print_report

DESCRIPTION = "Replay recorded requests, and list where fakeds answers differently."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `fakeds diff`."""
    parser.add_argument("har", metavar="TRAFFIC.har", help="from fakeds, a browser or a proxy")
    add_directory_options(parser)
    add = parser.add_argument_group("the comparison").add_argument
    add("--against", metavar="URL", help="compare with this server; its logins are in FAKEDS_CREDENTIALS")
    add(
        "--allow-writes", action="store_true", help="with --against, send writes too: they change that server"
    )
    add("--ca-file", metavar="FILE", help="trust this certificate too")
    add("--ignore", action="append", default=[], metavar="POINTER", help="leave a field out; may repeat")
    add("--json", action="store_true", help="print the report as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Print the differences, and return the exit status: 1 if there are any."""
    # Imported late, so that the other commands start sooner.
    from fakeds.tools.diff.replay import diff

    ds = build_emulator(arguments)
    print_lines(remarks(ds._instance), sys.stderr)
    report = diff(
        ds,
        ds._instance,
        Path(arguments.har),
        ignore=arguments.ignore,
        against=arguments.against,
        allow_writes=arguments.allow_writes,
        ca_file=arguments.ca_file,
    )
    print_report(report, as_json=arguments.json)
    return 1 if report.findings else 0
