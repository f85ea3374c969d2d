"""The value of the `fakeds_server` fixture. It is apart so that naming its type does not import fakeds."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fakeds.ldap.server import LdapServer


class FakeDSServer:
    """The session's listeners: 127.0.0.1, free ports, and one set for each xdist worker.

    Attributes:
        url: The HTTP address, which never changes, and serves the running test's `fakeds`.
    """

    def __init__(self, url: str, ldap_server: Callable[[], LdapServer]) -> None:
        self.url = url
        self._ldap_server = ldap_server

    @property
    def ldap_url(self) -> str:
        """The same for LDAP. It listens from first use, and its connections stay open from test to test."""
        return self._ldap_server().url("ldap")

    @property
    def ldaps_url(self) -> str:
        """The same for LDAPS, which needs the `tls` extra."""
        return self._ldap_server().url("ldaps")

    @property
    def ca_file(self) -> str | None:
        """The certificate that verifies LDAPS and StartTLS, or None without the `tls` extra."""
        return self._ldap_server().ca_file

    def __repr__(self) -> str:
        return f"<fakeds server at {self.url}>"
