"""What goes wrong with a connection or an address."""

from fakeds._support.errors import FakeDSError


class Disconnected(ConnectionResetError):
    """Raised to drop the connection without a response."""


class ListenError(FakeDSError, OSError):
    """The address cannot be listened on."""
