"""The command line: the only code that prints or exits."""

import argparse
import json
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TextIO

from fakeds._support.errors import FakeDSError, LoadError
from fakeds._support.hints import one_line
from fakeds._support.options import DIALECTS, Options
from fakeds.cli.banner import banner, remarks
from fakeds.directory.ldif.loader import Notice
from fakeds.emulator import FakeDS
from fakeds.web.journal import Exchange

_TICK_SECONDS = 0.2
_LOG_SECONDS = 0.02
_MOST_UNPRINTED = 10_000


def _say(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    text = "".join(line + "\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except BrokenPipeError:
        # Whoever read the first line has gone. Serving goes on, and the exit stays quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _complain(message: object) -> None:
    _say([f"fakeds: {one_line(str(message))}"], sys.stderr)


class _ProgressLine:
    """Appears on a terminal once a load has taken a second."""

    def __init__(self) -> None:
        self._began, self._width = time.monotonic(), 0

    def __call__(self, name: str, fraction: float) -> None:
        if time.monotonic() - self._began > 1 and sys.stderr.isatty():
            self._show(f"Loading {one_line(name)[-60:]}: {fraction:.0%}")

    def _show(self, text: str) -> None:
        print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def end(self) -> None:
        self._began = float("inf")
        if self._width:
            self._show("")


def _build(arguments: argparse.Namespace) -> FakeDS:
    progress = _ProgressLine()

    class Quiet(FakeDS):
        """Its notices are printed later, so that the URL is the first line of output."""

        _progress = progress

        def _report(self, notices: Iterable[Notice]) -> None:
            pass

    given = {name: value for name in Options._fields if (value := getattr(arguments, name)) is not None}
    try:
        return Quiet(*arguments.ldif, **given)
    finally:
        progress.end()


class _Log:
    """Prints from a thread of its own, so that a slow or unread output never holds up a request."""

    def __init__(self) -> None:
        self._pending: deque[Exchange | str] = deque(maxlen=_MOST_UNPRINTED)
        self._has_work, self._is_closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="fakeds-log", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def add(self, item: Exchange | str) -> None:
        # What waits here must be small, as the journal's bound on bodies does not cover it.
        self._pending.append(str(item) if isinstance(item, Exchange) and item._size > 4096 else item)
        if not self._has_work.is_set():
            self._has_work.set()

    def _run(self) -> None:
        while self._pending or not self._is_closing.is_set():
            self._has_work.wait()
            self._has_work.clear()
            _say([str(self._pending.popleft()) for _ in range(len(self._pending))])
            self._is_closing.wait(_LOG_SECONDS)

    def close(self) -> bool:
        """Whether everything was printed."""
        self._is_closing.set()
        self._has_work.set()
        self._thread.join(0.5)
        return not self._thread.is_alive()


def _chores(
    ds: FakeDS, arguments: argparse.Namespace, log: _Log
) -> tuple[list[Callable[[], None]], Callable[[], None]]:
    """What to do a few times a second, and what to do at the end."""
    from fakeds.tools.state_file import StateFile
    from fakeds.tools.watch import Watcher

    instance = ds._instance
    watcher = Watcher(instance) if arguments.watch else None
    if arguments.state and any(
        os.path.realpath(each) == os.path.realpath(arguments.state) for each in arguments.ldif
    ):
        raise LoadError(arguments.state, "the state file cannot also be an LDIF argument")
    save = StateFile(instance, Path(arguments.state)).save if arguments.state else lambda: None

    def watch() -> None:
        try:
            if watcher and watcher.poll():
                for line in (f"Reloaded: {instance.count():,} entries", *remarks(instance)):
                    log.add(line)
        except FakeDSError as error:
            log.add(f"Not reloaded, so the old data stays: {one_line(str(error))}")

    return [watch, save], save


def _serve(arguments: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    ds, log = _build(arguments), _Log()
    chores, finish = _chores(ds, arguments, log)
    ds.requests._listeners.append(log.add)
    log.start()
    try:
        with suppress(KeyboardInterrupt):
            with ds._instance.lock:
                ds.start(arguments.host, arguments.port, arguments.tls, control_token=arguments.control_token)
                _say(banner(ds._instance, ds.url, ds.ca_file, ds.control_token))
            _say(remarks(ds._instance), sys.stderr)
            _repeat(chores)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ds.stop()
        finish()
    if not log.close():
        # The output is a full pipe that nobody reads, and a normal exit would wait to flush it.
        os._exit(0)
    return 0


def _repeat(chores: Sequence[Callable[[], None]]) -> NoReturn:
    last_complaint = ""
    while True:
        time.sleep(_TICK_SECONDS)
        try:
            for chore in chores:
                chore()
            last_complaint = ""
        except FakeDSError as error:
            if str(error) != last_complaint:
                _complain(last_complaint := str(error))


def _check(arguments: argparse.Namespace) -> int:
    from fakeds.tools.check import check

    report = check(_build(arguments)._instance)
    _say([json.dumps(report.as_json(), indent=2)] if arguments.json else report.lines())
    return 1 if report.findings else 0


def _diff(arguments: argparse.Namespace) -> int:
    from fakeds.tools.diff.replay import diff

    ds = _build(arguments)
    _say(remarks(ds._instance), sys.stderr)
    given = {name: getattr(arguments, name) for name in ("ignore", "against", "allow_writes", "ca_file")}
    report = diff(ds, ds._instance, Path(arguments.har), **given)
    _say([json.dumps(report.as_json(), indent=2)] if arguments.json else report.lines())
    return 1 if report.findings else 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        _say([f"fakeds {version('fakeds')}"])
        parser.exit()


def _add_directory_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "ldif",
        nargs="*",
        metavar="LDIF",
        help="files or folders, or - for standard input (default: the sample)",
    )
    add, switch = parser.add_argument_group("the directory").add_argument, argparse.BooleanOptionalAction
    add("--dialect", action="append", metavar="NAME", help=f"{', '.join(DIALECTS)}; may repeat (default: ds)")
    add("--mapping", metavar="PATH", help="a REST to LDAP mapping file, or a folder of versions")
    add("--anonymous", action=switch, help="serve requests that have no credentials")
    add("--access-control", action=switch, help="without it, anyone who logs in may do anything")
    add(
        "--subtree-delete",
        action=switch,
        help="delete an entry with its children (default: as the product does)",
    )
    add("--people", type=int, metavar="N", help="add N generated users: user.0 and on, password 'password'")
    add("--cors", action="append", metavar="ORIGIN", help="let pages from this origin call too; may repeat")
    add(
        "--size-limit",
        type=int,
        metavar="N",
        help="the most entries in one answer; 0 for no limit (default: 1000)",
    )
    add("--seed", type=int, metavar="N", help="decides generated ids, passwords and people (default: 0)")
    add("--clock", metavar="TIME", help="stop the clock at a time such as 2030-01-31T09:00:00Z")
    add(
        "--allow-file-urls",
        action="store_true",
        default=None,
        help="read LDIF values given as attr:< file://...",
    )


def _commands() -> dict[str, argparse.ArgumentParser]:
    def command(
        name: str, run: Callable[[argparse.Namespace], int], description: str
    ) -> argparse.ArgumentParser:
        parser = _Parser(f"fakeds {name}", description=description, allow_abbrev=False)
        parser.set_defaults(run=run)
        return parser

    serve = command("serve", _serve, "Serve LDIF over HTTP until Ctrl-C.")
    _add_directory_options(serve)
    add = serve.add_argument_group("the server").add_argument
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

    check = command("check", _check, "List what a real import would refuse, and what is probably a mistake.")
    _add_directory_options(check)
    check.add_argument("--json", action="store_true", help="print the findings as JSON")

    diff = command("diff", _diff, "Replay recorded requests, and list where fakeds answers differently.")
    diff.add_argument("har", metavar="TRAFFIC.har", help="from fakeds, a browser or a proxy")
    _add_directory_options(diff)
    add = diff.add_argument_group("the comparison").add_argument
    add("--against", metavar="URL", help="compare with this server; its logins are in FAKEDS_CREDENTIALS")
    add(
        "--allow-writes", action="store_true", help="with --against, send writes too: they change that server"
    )
    add("--ca-file", metavar="FILE", help="trust this certificate too")
    add("--ignore", action="append", default=[], metavar="POINTER", help="leave a field out; may repeat")
    add("--json", action="store_true", help="print the report as JSON")
    return {"serve": serve, "check": check, "diff": diff}


def main(argv: Sequence[str] | None = None) -> int:
    words, commands = list(sys.argv[1:] if argv is None else argv), _commands()
    if not words or words[0] not in commands:
        parser = _Parser("fakeds", description="An in-memory emulator of directory REST APIs.")
        parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
        choices = parser.add_subparsers(title="commands", metavar="COMMAND")
        for name, each in commands.items():
            choices.add_parser(name, help=each.description)
        parser.parse_args(words)
        parser.print_help(sys.stderr)
        return 2
    # Subparsers cannot take files both before and after the options.
    arguments = commands[words[0]].parse_intermixed_args(words[1:])
    try:
        return int(arguments.run(arguments))
    except FakeDSError as error:
        _complain(error)
        return 2
    except KeyboardInterrupt:
        return 0 if words[0] == "serve" else 130
