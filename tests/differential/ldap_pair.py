"""One deployment on the real server and on fakeds, with one LDAP connection to each."""

import re

import ldap_client as ldap
from differential.deployments.names import ACCOUNTS
from differential.ldap_listed import listed_difference
from differential.ldap_requests import Requests, request
from differential.pair import Pair
from fakeds.directory.model import controls
from fakeds.ldap import ber
from fakeds.ldap.server import LdapServer

_PAGED = controls.PAGED_RESULTS.oid
_EXPIRING = "2.16.840.1.113730.3.4.5"
_MAX_PAGES = 4
_READS = ("search", "compare", "who_am_i")
_OWN_TO_EACH_SERVER = re.compile(
    r"userpassword|pwd(history|.*time)|.*timestamp|etag|entryuuid|ds-pwp-(warned|password-expiration)-time"
)


class LdapPair(Pair):
    """Sends each request to both servers, and compares all of their responses but the diagnostic text."""

    def __init__(self, real, deployment, folder, findings):
        self._server = None
        super().__init__(real, deployment, folder, findings)
        self._requests = Requests(deployment, self._passwords)
        self._connect()

    def _start(self, data):
        super()._start(data)
        if self._server:
            self._server.serve(self._fake._instance.ldap())
        else:
            self._server = LdapServer(self._fake._instance.ldap())

    def _connect(self):
        host, port = self._real.ldap_address
        self._clients = ldap.LdapClient(f"ldap://{host}:{port}"), ldap.LdapClient(self._server.url("ldap"))
        self._user = "anonymous"

    def _reconnect(self):
        for client in self._clients:
            client.close()
        self._connect()

    def close(self):
        for client in self._clients:
            client.close()
        self._server.stop()

    def step(self):
        """Send one request. A paged search goes on for a few pages, and a failed bind is tried again."""
        drawn, sent = self._requests.draw()
        responses = self._ask(drawn, [sent, sent])
        for _ in range(_MAX_PAGES):
            if not (responses and _PAGED in responses[0].controls and responses[0].cookie):
                break
            responses = self._ask(drawn, [_with_cookie(sent, response.cookie) for response in responses])
        if self._user == "anonymous" and drawn.name not in _READS:
            drawn, sent = self._requests.bind()
            self._ask(drawn, [sent, sent])

    def _ask(self, drawn, sent_to_each):
        """Return the two responses if they agree."""
        expected, actual = (
            _send(client, drawn, sent) for client, sent in zip(self._clients, sent_to_each, strict=True)
        )
        sent = sent_to_each[0]
        user = self._user
        self._findings.statuses[expected.code] += 1
        self._note_effects(drawn, expected)
        is_sorted = bool(expected.controls.get(ldap.SORTED))
        real, fake = (_comparable(response, is_sorted=is_sorted) for response in (expected, actual))
        differing = [name for name in real if real[name] != fake[name]]
        if differing:
            self._report_ldap(
                user,
                drawn,
                sent,
                expected,
                actual,
                {name: _unlike(real[name], fake[name]) for name in differing},
            )
        has_diverged = differing and drawn.name not in _READS
        # A move may change the order of the real server's unsorted results, which LDAP leaves open.
        has_moved = drawn.name == "rename" and expected.code == 0 and drawn.arguments[-1] is not None
        if has_diverged or has_moved:
            self._start_from_real_data()
        is_bind = drawn.name in ("bind", "sasl")
        if (
            (has_diverged and is_bind)
            or not (expected.id and actual.id)
            or self._has_lost_account(drawn, expected)
        ):
            self._reconnect()
        return None if differing else (expected, actual)

    def _has_lost_account(self, drawn, expected):
        """Tell whether the bound entry may be gone, so that the servers are about to hang up."""
        return drawn.name in ("delete", "rename") and expected.code == 0 and self._user != ldap.MANAGER

    def _note_effects(self, drawn, expected):
        if drawn.name in ("bind", "sasl"):
            is_bound = expected.code == 0 and drawn.arguments
            self._user = drawn.arguments[0].replace("\0", " ") if is_bound else "anonymous"
        elif drawn.name == "change_password" and expected.code == 0:
            user, _, new = drawn.arguments
            name = (user or self._user).removeprefix("dn:").removeprefix("u:")
            self._passwords[ACCOUNTS.get(name, name)] = new
        elif drawn.name == "modify" and expected.code == 0:
            for _, name, *values in drawn.arguments[1:]:
                if name == "userPassword":
                    self._passwords[drawn.arguments[0]] = values[0]

    def _report_ldap(self, user, drawn, sent, expected, actual, unlike):
        if name := listed_difference(drawn, sent, expected, actual, unlike):
            self._findings.listed[name] += 1
            return
        journal = self._fake.ldap.requests
        why = journal[-1].why if journal else ""
        self._note(
            f"{user}: {drawn} {sent or ''}",
            *(f"{name}: expected {real}, got {fake}"[:400] for name, (real, fake) in unlike.items()),
            f"real: {expected.message[:300]}",
            f"fakeds: {why}",
        )


def _send(client, drawn, sent):
    """Return a response. One without a code stands for a connection that the server has closed."""
    try:
        return client.ask(drawn.encode(), *(control.encode() for control in sent))
    except ConnectionError:
        return ldap.Response()
    except TimeoutError:
        raise AssertionError(f"no response to {drawn} {sent}; a real server must now be restarted") from None


def _with_cookie(sent, cookie):
    return [
        request("paged", control.arguments[0], cookie, False) if control.name == "paged" else control
        for control in sent
    ]


def _facts(entry):
    """Return an entry as a set, without the values that each server makes up for itself."""
    dn, attributes = entry
    facts = {(dn, "", "")}
    for name, values in attributes.items():
        if _OWN_TO_EACH_SERVER.fullmatch(name.lower()):
            values = [f"{len(values)} values"]
        facts |= {(dn, name, value) for value in values or [""]}
    return facts


def _control_facts(oid, value):
    if oid in (controls.PRE_READ.oid, controls.POST_READ.oid):
        return {(oid, *fact) for fact in _facts(ldap.decode_entry(ber.split(value)[0][1]))}
    if oid == _PAGED:
        return {(oid, "more" if ldap.parts_of(value)[1] else "last")}
    if oid == controls.PASSWORD_POLICY.oid:
        # The seconds until a password expires depend on the moment.
        parts = ber.split(ber.fields(value, ber.SEQUENCE)[0])
        return {(oid, tuple("expiring" if part[:1] == b"\x80" else part for _, part in parts))}
    return {(oid, None if oid == _EXPIRING else value)}


def _comparable(response, *, is_sorted):
    return {
        "code": response.code,
        "matched": response.matched,
        "referrals": response.referrals,
        "value": response.value,
        "references": set(response.references),
        "entries": set(response.dns),
        "count": len(response.entries),
        "order": response.dns if is_sorted else None,
        "values": {fact for entry in response.entries for fact in _facts(entry)},
        "controls": {fact for item in response.controls.items() for fact in _control_facts(*item)},
    }


def _unlike(real, fake):
    """Return two values, and of two sets only what each alone has."""
    return (real - fake, fake - real) if isinstance(real, set) else (real, fake)
