"""A running OpenDJ 5 on this machine, which takes on one deployment after another."""

import http.client
import os
import socket
import ssl
import tempfile
import time
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from differential.deployments import names, schema, settings
from fakeds import FakeDS
from fakeds.directory.ldif import read_records
from fakeds.directory.model.changes import to_text
from fakeds.tools.diff.compare import Reply

_BACKEND = "ds-cfg-backend-id=userRoot,cn=Backends,cn=config"
_ENDPOINT = "ds-cfg-base-path=/api,cn=HTTP Endpoints,cn=config"
_ADMIN_ENDPOINT = "ds-cfg-base-path=/admin,cn=HTTP Endpoints,cn=config"
_SCHEMA_KINDS = ["dITContentRules", "nameForms", "objectClasses", "attributeTypes", "ldapSyntaxes"]
_TASK_SECONDS = 120


def connect():
    """Return the server that OPENDJ_URL names, or skip the test."""
    if "OPENDJ_URL" not in os.environ:
        pytest.skip("OPENDJ_URL names no real server")
    return RealServer(os.environ["OPENDJ_URL"], os.environ.get("OPENDJ_PASSWORD", "password"))


class RealServer:
    """REST is at `url`, and LDAP on the next port. The server's data and settings are overwritten."""

    def __init__(self, url, password):
        import ldap3

        self._url = urlsplit(url)
        self._socket = None
        self._tls = _trusting_context()
        self._session = None
        self.ldap_address = (self._url.hostname, self._url.port + 1)
        server = ldap3.Server(*self.ldap_address, get_info=None)
        options = {"check_names": False, "raise_exceptions": True, "auto_referrals": False}
        self._ldap = ldap3.Connection(server, "cn=Directory Manager", password, auto_bind=True, **options)
        self.home = Path(self._read("cn=System Information,cn=monitor")["instancePath"][0])
        stock = (self.home / "template/config/config.ldif").read_text()
        self._stock = {record.dn: record.attributes for record in read_records(stock, "config.ldif")}
        self._prepare_backend()
        # The server describes all endpoints anew whenever one starts, and this one's description is huge.
        if self._ldap.search(_ADMIN_ENDPOINT, "(ds-cfg-enabled=true)", "BASE"):
            self._change(_ADMIN_ENDPOINT, "MODIFY_REPLACE", {"ds-cfg-enabled": ["false"]})

    def close(self):
        self._hang_up()
        self._ldap.unbind()

    # Deployments

    def deploy(self, deployment, folder):
        """Write a deployment's files into a folder, and make the server run it."""
        deployment.write(folder)
        self._set_schema(deployment.schema)
        self._configure(deployment.settings)
        # With one thread, since results come in the order of the import.
        self._run_task("import", folder / "data.ldif", clear_backend="true", thread_count="1")
        mechanisms = ["Basic", "Anonymous"] if deployment.settings.allows_anonymous else ["Basic"]
        endpoint = {
            "ds-cfg-config-directory": [str(folder / "api")],
            "ds-cfg-http-authorization-mechanism": [
                f"cn=HTTP {name},cn=HTTP Authorization Mechanisms,cn=config" for name in mechanisms
            ],
        }
        # Not by a modify: each of those doubles the number of times that the server restarts the endpoint.
        self._ldap.delete(_ENDPOINT)
        self._ldap.add(_ENDPOINT, attributes={**self._stock[_ENDPOINT], **endpoint})

    def emulator(self, deployment, folder, data="data.ldif"):
        """Return fakeds for the deployment that the server runs. `data` is a file in its folder."""
        if deployment.settings.needs_config:
            return FakeDS(folder / data, dialect="opendj", config=self.home / "config")
        options = {"mapping": folder / "api", "anonymous": deployment.settings.allows_anonymous}
        return FakeDS(folder / "schema.ldif", folder / data, dialect="opendj", **options)

    def entries(self):
        """Return all that is stored, with operational attributes and subentries, by DN."""
        # Not by a search, which cannot show the stored values that collective ones stand beside.
        with tempfile.TemporaryDirectory() as folder:
            ldif = Path(folder) / "export.ldif"
            self._run_task("export", ldif)
            return {record.dn: record.attributes for record in read_records(ldif.read_text(), ldif.name)}

    def _read(self, dn, attributes=("*",)):
        self._ldap.search(dn, "(objectClass=*)", "BASE", attributes=attributes)
        return _attributes(self._ldap.response[0])

    def _change(self, dn, operation, attributes):
        if attributes:
            self._ldap.modify(dn, {name: [(operation, list(values))] for name, values in attributes.items()})

    def _restart_with(self, dn, attributes):
        """Change the settings of a part that reads them only as it starts."""
        self._change(dn, "MODIFY_REPLACE", {"ds-cfg-enabled": ["false"]})
        self._change(dn, "MODIFY_REPLACE", attributes)

    def _prepare_backend(self):
        backend = {
            "ds-cfg-base-dn": [names.SUFFIX],
            # Without this, each import fills the heap with buffers, which takes many seconds.
            "ds-cfg-import-offheap-memory-size": ["4 mb"],
            # Each import reserves the cache anew, until the server finds no memory left for it.
            "ds-cfg-db-cache-size": ["2 mb"],
        }
        if not self._ldap.search(_BACKEND, "(&(ds-cfg-enabled=true)(ds-cfg-db-cache-size=2 mb))", "BASE"):
            self._restart_with(_BACKEND, backend | {"ds-cfg-enabled": ["true"]})
        # The referential integrity plug-in takes only indexed attributes.
        for name in ("manager", "owner"):
            if not self._ldap.search(_BACKEND, f"(ds-cfg-attribute={name})"):
                index = {"ds-cfg-attribute": name, "ds-cfg-index-type": "equality"}
                self._ldap.add(f"ds-cfg-attribute={name},cn=Index,{_BACKEND}", "ds-cfg-backend-index", index)

    def _set_schema(self, definitions):
        present = self._read("cn=schema", _SCHEMA_KINDS)
        # A definition cannot go before those that build on it.
        ours = {
            kind: [text for text in present.get(kind, []) if schema.ARC in text] for kind in _SCHEMA_KINDS
        }
        ours["objectClasses"].sort(key=lambda text: "SUP ex" not in text)
        if any(ours.values()):
            self._ldap.modify(
                "cn=schema",
                {
                    kind: [("MODIFY_DELETE", [text]) for text in texts]
                    for kind, texts in ours.items()
                    if texts
                },
            )
        self._change("cn=schema", "MODIFY_ADD", definitions)

    def _wanted(self, dn, chosen):
        """Return the settings of one entry: the stock ones, with a deployment's changes."""
        wanted = {name: [value.strip() for value in values] for name, values in self._stock[dn].items()}
        wanted |= {f"ds-cfg-{name}": values for name, values in chosen.changes.get(dn, {}).items()}
        if dn == settings.ACCESS_CONTROL:
            stock = wanted["ds-cfg-global-aci"]
            kept = [aci for aci in stock if not any(part in aci for part in chosen.dropped_global_acis)]
            wanted["ds-cfg-global-aci"] = kept + chosen.added_global_acis
        return wanted

    def _configure(self, chosen):
        for dn in settings.CHANGEABLE:
            wanted = self._wanted(dn, chosen)
            present = self._read(dn, ["*", "ds-cfg-global-aci"])
            changes = {
                name: wanted.get(name, [])
                for name in wanted.keys() | present.keys()
                if name.startswith("ds-cfg-") and set(wanted.get(name, [])) != set(present.get(name, []))
            }
            if changes and "cn=Plugins" in dn:
                self._restart_with(dn, changes | {"ds-cfg-enabled": wanted["ds-cfg-enabled"]})
            else:
                self._change(dn, "MODIFY_REPLACE", changes)

    def _run_task(self, kind, ldif, **options):
        """Import or export the data, and wait for the end of it."""
        task_id = str(uuid.uuid4())
        dn = f"ds-task-id={task_id},cn=Scheduled Tasks,cn=Tasks"
        options |= {"backend_id": "userRoot", "ldif_file": str(ldif)}
        task = {f"ds-task-{kind}-{name.replace('_', '-')}": value for name, value in options.items()}
        task["ds-task-id"] = task_id
        task["ds-task-class-name"] = f"org.opends.server.tasks.{kind.title()}Task"
        self._ldap.add(dn, ["ds-task", f"ds-task-{kind}"], task)
        deadline = time.monotonic() + _TASK_SECONDS
        while not (state := self._read(dn)["ds-task-state"][0]).startswith(("COMPLETED", "STOPPED")):
            assert time.monotonic() < deadline, f"the {kind} does not end"
            time.sleep(0.03)
        assert state == "COMPLETED_SUCCESSFULLY", self._read(dn)["ds-task-log-message"]
        self._ldap.delete(dn)

    # REST

    def send(self, method, target, headers, body, patience):
        """Send a request, and return the response. Silence for `patience` seconds counts as a 504."""
        self._socket = self._socket or self._open_socket()
        self._socket.settimeout(patience)
        fields = {"Host": self._url.netloc, "Content-Length": len(body), **headers}
        lines = [f"{method} {target} HTTP/1.1", *(f"{name}: {value}" for name, value in fields.items())]
        try:
            # In one packet: the server may stall when the body comes after the headers.
            self._socket.sendall("\r\n".join([*lines, "", ""]).encode() + body)
            with http.client.HTTPResponse(self._socket, method=method) as response:
                response.begin()
                reply = Reply(response.status, response.getheaders(), response.read())
        except (OSError, http.client.HTTPException):
            self._hang_up()
            return Reply(504, [], b"")
        if response.will_close:
            self._hang_up()
        return reply

    def _open_socket(self):
        plain = socket.create_connection((self._url.hostname, self._url.port))
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        secured = self._tls.wrap_socket(plain, session=self._session)
        # The server hangs up after most errors, and a full handshake costs more than many requests.
        self._session = secured.session
        return secured

    def _hang_up(self):
        if self._socket:
            self._socket.close()
        self._socket = None


def _trusting_context():
    """Return TLS settings for a throwaway server, which has signed its own certificate."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.maximum_version = ssl.TLSVersion.TLSv1_2  # Its sessions are the cheapest to resume.
    return context


def _attributes(found):
    return {name: list(map(to_text, values)) for name, values in found["raw_attributes"].items() if values}
