"""Print the table of docs/reference/speed.md. Each row is a ratio of medians, measured side by side."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import dialects_midpoint
import dialects_openidm
import in_process
import ldap_wire
import neighbours
import processes
import sockets
import state
from measure import HEADER, LeftOut, Row


class Scale(NamedTuple):
    """How large the directories are, and how often each thing is measured."""

    small_users: int
    large_users: int
    rounds: int
    slow_rounds: int
    """For work that takes seconds."""
    starts: int
    requests: int
    warm_up_seconds: int


FULL = Scale(
    small_users=10_000,
    large_users=100_000,
    rounds=1000,
    slow_rounds=3,
    starts=21,
    requests=1_000_000,
    warm_up_seconds=45,
)
QUICK = Scale(
    small_users=1000, large_users=2000, rounds=5, slow_rounds=1, starts=1, requests=1000, warm_up_seconds=1
)


def parse_arguments() -> argparse.Namespace:
    """Return the command line's options."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="small sizes and few rounds, to see that it runs"
    )
    parser.add_argument(
        "--opendj", type=Path, metavar="FOLDER", help="a stopped OpenDJ that holds `data.py 175`"
    )
    parser.add_argument(
        "--opendj-port", type=int, default=8080, metavar="PORT", help="its HTTP port; LDAP is on the next"
    )
    parser.add_argument("--unboundid", type=Path, metavar="JAR", help="UnboundID's LDAP SDK, to load LDAP")
    parser.add_argument("--python-ldap", type=Path, metavar="FOLDER", help="where python-ldap is installed")
    return parser.parse_args()


def rows(folder: Path, arguments: argparse.Namespace) -> Iterator[Row | LeftOut]:
    """Measure and yield each row in turn, with `folder` for temporary files."""
    scale = QUICK if arguments.quick else FULL
    yield from processes.start_up(folder, scale.starts)
    yield from processes.large_directory(folder, scale.large_users, scale.slow_rounds, scale.requests)
    if arguments.opendj:
        yield from sockets.rows(
            folder,
            arguments.opendj,
            arguments.opendj_port,
            arguments.unboundid,
            scale.slow_rounds,
            scale.warm_up_seconds,
        )
    else:
        yield LeftOut("the rows beside OpenDJ", "--opendj")
    yield from ldap_wire.first_search_rows(folder, arguments.python_ldap, scale.starts)
    yield from in_process.rows(folder, scale.small_users, scale.large_users, scale.rounds)
    yield from in_process.growth_rows(folder, scale.small_users, scale.starts)
    yield from ldap_wire.paging_rows(folder, scale.small_users, scale.large_users, scale.slow_rounds)
    yield from state.rows(folder, scale.small_users, scale.large_users, scale.rounds)
    openidm_sizes = dialects_openidm.QUICK_SIZES if arguments.quick else dialects_openidm.FULL_SIZES
    yield from dialects_openidm.rows(openidm_sizes, scale.rounds // 5)
    yield from dialects_midpoint.rows(scale.large_users, scale.rounds // 5, scale.slow_rounds)
    yield from neighbours.rows(folder, scale.rounds // 5)


def main() -> None:
    """Print the table."""
    arguments = parse_arguments()
    print(f"Python {platform.python_version()}, {platform.platform(terse=True)}, {os.cpu_count()} cores\n")
    print(HEADER)
    left_out = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # An installed package has its bytecode; a checkout may not.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        for row in rows(folder, arguments):
            if isinstance(row, LeftOut):
                left_out.append(row)
            else:
                print(row, flush=True)
    print("", *left_out, sep="\n")


if __name__ == "__main__":
    main()
