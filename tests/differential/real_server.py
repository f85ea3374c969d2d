"""A real OpenDJ: requests over HTTP, and its data put back over LDAP."""

import http.client
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit

from fakeds.tools.diff.compare import Reply

_KEPT = ["*", "aci", "ds-privilege-name", "ds-pwp-account-disabled"]
_STAMPS = ("cn=LastMod,cn=Plugins,cn=config", "ds-cfg-enabled")
_HASHES = ("cn=Default Password Policy,cn=Password Policies,cn=config", "ds-cfg-allow-pre-encoded-passwords")


class RealServer:
    """Takes the data that it finds under `base` to be the data to put back. LDAP is on the next port."""

    def __init__(self, url, password, base):
        import ldap3

        self._url, self._base, self._socket = urlsplit(url), base, None
        server = ldap3.Server(self._url.hostname, self._url.port + 1, get_info=None)
        self._ldap = ldap3.Connection(
            server, "cn=Directory Manager", password, auto_bind=True, check_names=False, raise_exceptions=True
        )
        self._original = self.entries()
        self._revisions = self.entries(["etag"])

    def close(self):
        self._hang_up()
        self._ldap.unbind()

    def _hang_up(self):
        if self._socket:
            self._socket.close()
        self._socket = None

    def send(self, method, target, headers, body, patience):
        """Silence counts as a 504."""
        self._socket = self._socket or socket.create_connection((self._url.hostname, self._url.port))
        self._socket.settimeout(patience)
        fields = {"Host": self._url.netloc, "Content-Length": len(body), **headers}
        lines = [
            f"{method} {target} HTTP/1.1",
            *(f"{name}: {value}" for name, value in fields.items()),
            "",
            "",
        ]
        try:
            # In one packet: the server may stall when the body comes after the headers.
            self._socket.sendall("\r\n".join(lines).encode() + body)
            with http.client.HTTPResponse(self._socket, method=method) as response:
                response.begin()
                answer = Reply(response.status, response.getheaders(), response.read())
        except (OSError, http.client.HTTPException):
            self._hang_up()
            return Reply(504, [], b"")
        if response.will_close or (body and response.status >= 400):
            self._hang_up()
        return answer

    def entries(self, attributes=_KEPT):
        """By DN, in order of creation."""
        self._ldap.search(self._base, "(objectClass=*)", attributes=attributes)
        return {
            found["dn"]: {name: values for name, values in found["raw_attributes"].items() if values}
            for found in self._ldap.response
        }

    @contextmanager
    def _setting(self, setting, value):
        dn, name = setting
        self._ldap.modify(dn, {name: ("MODIFY_REPLACE", [str(value).lower()])})
        try:
            yield
        finally:
            self._ldap.modify(dn, {name: ("MODIFY_REPLACE", [str(not value).lower()])})

    def restore(self):
        """All from the first changed entry on is added anew, so that results keep their order."""
        now = self.entries(["etag"])
        intact = 0
        for before, after in zip(self._revisions.items(), now.items(), strict=False):
            if before != after:
                break
            intact += 1
        for dn in reversed(list(now)[intact:]):
            self._ldap.delete(dn)
        if missing := list(self._original)[intact:]:
            with self._setting(_STAMPS, False), self._setting(_HASHES, True):
                for dn in missing:
                    self._ldap.add(dn, attributes=self._original[dn])
            self._revisions = self.entries(["etag"])
