"""Print the table of docs/speed.md. Each row is a ratio of medians, measured side by side in this run."""

import argparse
import os
import platform
import tempfile
from itertools import chain
from pathlib import Path

import in_process
import neighbours
import processes
import sockets
from measure import HEADER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="small sizes and few rounds, to see that it runs"
    )
    parser.add_argument(
        "--opendj", type=Path, metavar="FOLDER", help="a stopped OpenDJ that holds `data.py 175`"
    )
    parser.add_argument(
        "--opendj-port", type=int, default=8080, metavar="PORT", help="its HTTP port on loopback"
    )
    given = parser.parse_args()
    small, large, rounds, starts, requests = (
        (1000, 2000, 5, 1, 1000) if given.quick else (10_000, 100_000, 1000, 31, 1_000_000)
    )
    print(f"Python {platform.python_version()}, {platform.platform(terse=True)}, {os.cpu_count()} cores\n")
    print(HEADER)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # An installed package has its bytecode; a checkout may not.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        for row in chain(
            processes.start_up(folder, starts),
            processes.large_directory(folder, large, min(starts, 3), requests),
            sockets.rows(folder, given.opendj, given.opendj_port, min(starts, 3), 1 if given.quick else 60)
            if given.opendj
            else (),
            in_process.rows(folder, small, large, rounds),
            neighbours.rows(folder, rounds // 5),
        ):
            print(row, flush=True)


if __name__ == "__main__":
    main()
