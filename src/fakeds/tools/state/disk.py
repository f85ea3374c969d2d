"""A file that is only ever appended to or replaced whole, by one process at a time."""

import os
import stat
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_IS_WINDOWS = sys.platform == "win32"
_OWNER_ONLY = 0o600
_REPLACE_ATTEMPTS = 20
_REPLACE_PAUSE_SECONDS = 0.05


class InUseError(Exception):
    """Another process holds the file's lock."""


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, _OWNER_ONLY)


def _try_lock(descriptor: int) -> bool:
    """Take a lock that the system releases when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _lock(path: Path) -> int:
    """Lock a file of its own, and return its descriptor. Raises InUseError."""
    while True:
        descriptor = _open_private(str(path), os.O_RDWR | os.O_CREAT)
        try:
            if not _try_lock(descriptor):
                raise InUseError
            # The last holder may have removed this file between the two steps.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                    return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _replace(source: Path, target: Path) -> None:
    """Rename over a file. Windows refuses while it is open elsewhere, as in a virus scanner."""
    for _ in range(_REPLACE_ATTEMPTS - 1 if _IS_WINDOWS else 0):
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(_REPLACE_PAUSE_SECONDS)
    return os.replace(source, target)


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, where the system has a way to."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_through(path: Path, pieces: Iterable[bytes], *, append: bool = False) -> None:
    """Write a file that only its owner can read, and wait until it is on the disk."""
    with open(path, "ab" if append else "wb", opener=_open_private) as file:
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


class LockedFile:
    """A file, and the lock on it. Its methods raise OSError.

    No descriptor of the file stays open, since Windows could then not replace it.
    """

    def __init__(self, path: Path) -> None:
        """Take the lock, and remove what a crash left. Raises InUseError."""
        self.path = path
        self._lock_path = self._sibling("lock")
        self._lock = _lock(self._lock_path)
        self._status: os.stat_result | None = None
        self._next_path = self._sibling("new")
        self.draft_path = self._sibling("draft")
        """Where a replacement can be prepared while the file is still appended to."""
        self._remove_temporary_files()

    def _sibling(self, suffix: str) -> Path:
        return self.path.with_name(f".{self.path.name}.{suffix}")

    def _remove_temporary_files(self) -> None:
        for path in (self._next_path, self.draft_path):
            with suppress(OSError):
                os.remove(path)

    @property
    def size(self) -> int:
        """The file's size, when it was last written or accepted."""
        return self._status.st_size if self._status else 0

    def accept(self) -> None:
        """Take the file as it now is for the one to append to."""
        self._status = os.stat(self.path)

    def is_intact(self) -> bool:
        """Tell whether the file is as it was left: nothing else has removed, replaced or resized it."""
        try:
            status = os.stat(self.path)
        except FileNotFoundError:
            return False
        is_same_file = self._status is not None and os.path.samestat(status, self._status)
        return is_same_file and status.st_size == self.size

    def read_from(self, offset: int) -> bytes:
        """Return what follows an offset."""
        with open(self.path, "rb") as file:
            file.seek(offset)
            return file.read()

    def append(self, data: bytes) -> None:
        """Add all of `data` to the file, or none of it."""
        try:
            write_through(self.path, [data], append=True)
        except OSError:
            with suppress(OSError):
                os.truncate(self.path, self.size)
            raise
        self.accept()

    def rewrite(self, pieces: Iterable[bytes]) -> None:
        """Replace the file in one step."""
        try:
            write_through(self._next_path, pieces)
            self.replace_with(self._next_path)
        finally:
            with suppress(OSError):
                os.remove(self._next_path)

    def replace_with(self, source: Path) -> None:
        """Put a finished file in this one's place, with this one's permissions."""
        with suppress(OSError):
            os.chmod(source, stat.S_IMODE(os.stat(self.path).st_mode) | stat.S_IWUSR)
        _replace(source, self.path)
        self.accept()
        _sync_folder(self.path.parent)

    def close(self) -> None:
        """Give up the lock."""
        self._remove_temporary_files()
        # POSIX must remove the file while it is still locked. Windows can only once nobody has it open.
        if _IS_WINDOWS:
            os.close(self._lock)
        with suppress(OSError):
            os.remove(self._lock_path)
        if not _IS_WINDOWS:
            os.close(self._lock)
