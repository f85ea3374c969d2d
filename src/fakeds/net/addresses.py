"""Host names and addresses. Nothing here looks a name up."""

import ipaddress

_LOOPBACK_FOR_WILDCARD = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}


def is_loopback(host: str) -> bool:
    """Tell whether a name or an address always means this machine."""
    name = host.lower().strip("[]")
    if name == "localhost" or name.endswith(".localhost"):
        return True
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def reachable_host(host: str) -> str:
    """Return the host at which a local client reaches a listener that is bound to `host`."""
    return _LOOPBACK_FOR_WILDCARD.get(host, host)
