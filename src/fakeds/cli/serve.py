"""`fakeds serve`: listen until interrupted, watching files and saving the state meanwhile."""

import argparse
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from fakeds._support.errors import FakeDSError, LoadError
from fakeds._support.hints import one_line
from fakeds.cli.banner import banner, remarks
from fakeds.cli.options import add_directory_options, build_emulator
from fakeds.cli.output import BackgroundLog, print_error, print_lines
from fakeds.emulator import FakeDS
from fakeds.web.instance import WebInstance

DESCRIPTION = "Serve LDIF over HTTP until Ctrl-C."

_POLL_SECONDS = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `fakeds serve`."""
    add_directory_options(parser)
    add = parser.add_argument_group("the server").add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--port", type=int, default=8080, help="0 takes a free one (default: 8080)")
    add("--tls", action="store_true", help="serve HTTPS, with a certificate made on the spot")
    add("--watch", action="store_true", help="reload when an LDIF or mapping file changes")
    add("--state", metavar="FILE", help="keep the data in this file between runs")
    add(
        "--control-token",
        metavar="TOKEN",
        help="what /_fakeds asks for (default: none on loopback, else made up)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Serve until SIGINT or SIGTERM, and return the exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    ds = build_emulator(arguments)
    log = BackgroundLog()
    files = _FileSync(ds._instance, arguments, log)
    ds.requests._listeners.append(log.add)
    log.start()
    try:
        with suppress(KeyboardInterrupt):
            _start(ds, arguments)
            files.poll_forever()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ds.stop()
        files.save_state()
    if not log.close():
        # The output is a full pipe that nobody reads, and a normal exit would wait to flush it.
        os._exit(0)
    return 0


def _start(ds: FakeDS, arguments: argparse.Namespace) -> None:
    """Start listening, and print the banner before any request is served."""
    with ds._instance.lock:
        ds.start(arguments.host, arguments.port, arguments.tls, control_token=arguments.control_token)
        print_lines(banner(ds._instance, ds.url, ds.ca_file, ds.control_token))
    print_lines(remarks(ds._instance), sys.stderr)


class _FileSync:
    """Keeps an instance in step with the files of `--watch` and `--state`."""

    def __init__(self, instance: WebInstance, arguments: argparse.Namespace, log: BackgroundLog) -> None:
        # Imported late, so that the other commands start sooner.
        from fakeds.tools.state_file import StateFile
        from fakeds.tools.watch import Watcher

        self._instance = instance
        self._log = log
        self._watcher = Watcher(instance) if arguments.watch else None
        self._state_file: StateFile | None = None
        if arguments.state:
            if os.path.realpath(arguments.state) in map(os.path.realpath, arguments.ldif):
                raise LoadError(arguments.state, "the state file cannot also be an LDIF argument")
            self._state_file = StateFile(instance, Path(arguments.state))

    def poll_forever(self) -> NoReturn:
        """Reload and save a few times a second. An error that persists is printed only once."""
        last_error = ""
        while True:
            time.sleep(_POLL_SECONDS)
            try:
                self._reload_if_changed()
                self.save_state()
                last_error = ""
            except FakeDSError as error:
                if str(error) != last_error:
                    last_error = str(error)
                    print_error(last_error)

    def save_state(self) -> None:
        """Write the state file, if there is one and the data has changed."""
        if self._state_file:
            self._state_file.save()

    def _reload_if_changed(self) -> None:
        try:
            if self._watcher and self._watcher.poll():
                self._log.add(f"Reloaded: {self._instance.count():,} entries")
                for line in remarks(self._instance):
                    self._log.add(line)
        except FakeDSError as error:
            self._log.add(f"Not reloaded, so the old data stays: {one_line(str(error))}")
