"""The listener, TLS and the in-process transports. Private."""

import ipaddress

WAIT = "fakeds.wait"
"""A WSGI key: how the transport wants a delay to be spent, so that it can time out or be stopped."""


class Disconnected(ConnectionResetError):
    """Raised through the WSGI app to drop the connection without an answer."""


def is_loopback(host: str) -> bool:
    name = host.lower().strip("[]")
    if name == "localhost" or name.endswith(".localhost"):
        return True
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
