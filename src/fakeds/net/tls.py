"""A throw-away certificate authority, and a server certificate from it."""

import os
import socket
import ssl
import tempfile
from contextlib import suppress

from fakeds._support.errors import MissingExtraError


class Certificates:
    def __init__(self, host: str) -> None:
        try:
            import trustme
        except ImportError:
            raise MissingExtraError("TLS", "tls") from None
        authority = trustme.CA(organization_name="fakeds")
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        names = [host, "localhost", "127.0.0.1", "::1"]
        if (own := socket.gethostname()).replace("-", "").replace(".", "").isalnum():
            names.append(own.lower())
        authority.issue_cert(*dict.fromkeys(names)).configure_cert(self.context)
        descriptor, self.ca_file = tempfile.mkstemp(prefix="fakeds-ca-", suffix=".pem")
        with open(descriptor, "wb") as file:
            file.write(authority.cert_pem.bytes())

    def remove(self) -> None:
        with suppress(OSError):
            os.remove(self.ca_file)
