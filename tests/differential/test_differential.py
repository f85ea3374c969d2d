"""The same requests to fakeds and to a real OpenDJ 5. docs/differences.md says how to run it."""

import base64
import json
import os
from collections import Counter
from contextlib import closing
from urllib.parse import quote, urlencode

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from differential.choices import Chooser
from differential.listed import GLUE, is_bad_reference, listed_difference, without_race
from differential.real_server import RealServer
from differential.worlds import ODD_HEADERS, ODD_PARAMETERS, WORLDS
from fakeds.directory.model.dn import DN
from fakeds.http.in_process import call
from fakeds.tools.diff.compare import Comparison, Difference, Reply, Sent
from fakeds.tools.diff.messages import header
from fakeds.tools.diff.roles import UUID

STEPS = 80
STALE = "00000000deadbeef"
_HEADERS = ("ETag", "Location", "Cache-Control", "WWW-Authenticate")


class Findings:
    """A run goes on after a difference, so that one run shows them all."""

    def __init__(self):
        self.statuses, self.listed, self.unlisted = Counter(), Counter(), []

    def summary(self):
        return (
            f"{self.statuses.total()} requests {dict(sorted(self.statuses.items()))}\n"
            f"listed differences: {dict(self.listed)}\nother differences: {len(self.unlisted)}"
        )


def _stored(entries):
    """Each server salts its own passwords, and writes JSON in its own way."""
    return {
        (DN(dn).key, name.lower(), value if isinstance(value, bytes) else value.encode())
        for dn, attributes in entries
        for name, values in attributes.items()
        if name.lower() not in ("userpassword", "settings")
        for value in values
    }


class Machine(RuleBasedStateMachine):
    def __init__(self, world, real, findings):
        super().__init__()
        self.world, self.real, self.findings = world, real, findings
        self.start_again()

    def start_again(self):
        self.real.restore()
        self.fake, self.comparison, self.writes = self.world.make(), Comparison(), []

    def teardown(self):
        """What the mapping does not show must have changed alike too."""
        real = _stored(self.real.entries(["*"]).items())
        fake = _stored((entry.dn, entry) for entry in self.fake.search(base=self.world.base))
        if any(dn != GLUE for dn, _, _ in real ^ fake):
            self.findings.unlisted.append(f"stored values: real {real - fake}, fakeds {fake - real}")

    def ask(self, choice, method, path, parameters=None, body=None, conditions=None):
        """Gives the real server's JSON if both succeeded alike."""
        headers = {"Authorization": "Basic " + base64.b64encode(choice.login.encode()).decode()}
        if choice.collection.version:
            headers["Accept-API-Version"] = f"resource={choice.collection.version}"
        if body is not None:
            headers["Content-Type"] = "application/json"
        headers.update(conditions or {})
        target = f"{path}?{urlencode(parameters, quote_via=quote)}" if parameters else path
        content = b"" if body is None else json.dumps(body, ensure_ascii=False).encode()
        sent = Sent(method, target, list(headers.items()), content)

        answer = call(self.fake, *self.comparison.carry(sent))
        actual = Reply(answer.status, answer.headers, answer.body)
        # The real server never answers some bad references, so those are not waited for long.
        patience = 1.5 if is_bad_reference(actual) else 30
        expected = self.real.send(method, target, headers, content, patience)
        self.findings.statuses[expected.status] += 1
        differences = self.comparison.compare(sent, _in_order(expected), _in_order(actual))
        differences = differences or _header_differences(expected, actual)
        told = f"{choice.login.partition(':')[0]}: {method} {path} {parameters or ''} {conditions or ''}"
        told += f" {content.decode()}"
        if not differences:
            if method != "GET" and actual.status < 300:
                self.writes.append((path, told))
            return json.loads(expected.body) if actual.status == 200 and "_mimeType" not in target else None

        if name := listed_difference(sent, expected, actual, differences):
            self.findings.listed[name] += 1
        else:
            earlier = [line for written, line in self.writes if written.lower() == path.lower()][-2:]
            lines = [
                told,
                *map(str, differences[:3]),
                f"real: {expected.body[:300].decode(errors='replace')}",
            ]
            lines += [f"fakeds: {self.fake.requests[-1].why}", *(f"after {line}" for line in earlier)]
            self.findings.unlisted.append("\n    ".join(lines))
        if method != "GET" and (min(expected.status, actual.status) < 300 or expected.status >= 500):
            self.start_again()
        return None

    def condition(self, choice):
        kind = choice.one(["none"] * 4 + ["any", "any", "current", "quoted", "stale"])
        if kind in ("current", "quoted"):
            revision = (self.ask(choice, "GET", choice.path) or {}).get("_rev", STALE)
            return {"If-Match": revision if kind == "current" else f'"{revision}"'}
        return {} if kind == "none" else {"If-Match": "*" if kind == "any" else STALE}

    @rule(data=st.data())
    def read(self, data):
        choice = Chooser(data, self.world)
        if choice.rarely(30):
            choice.login = choice.one(["nobody:x", choice.login + "x", choice.login.upper(), "twin:tide-42x"])
        found = self.ask(choice, "GET", choice.path, choice.fields())
        if found and choice.rarely(5):
            revision = choice.one([found.get("_rev", STALE), STALE, "*"])
            self.ask(choice, "GET", choice.path, conditions={"If-None-Match": revision})

    @rule(data=st.data())
    def query(self, data):
        choice = Chooser(data, self.world)
        self.ask(choice, "GET", choice.base, {"_queryFilter": choice.filter(), "_fields": "_id"})
        self.ask(choice, "GET", choice.base, {"_queryFilter": choice.filter(0), **choice.fields()})

    @rule(data=st.data())
    def page(self, data):
        choice = Chooser(data, self.world)
        condition = choice.filter(1) if choice.rarely(2) else "true"
        parameters = {"_queryFilter": condition, "_pageSize": choice.one([2, 1, 3, 5, 11, 0, -1])}
        if choice.rarely(4):
            parameters["_totalPagedResultsPolicy"] = choice.one(["EXACT", "estimate", "NONE", "all"])
        offset = {"_pagedResultsOffset": choice.one([1, 0, 2, 40, -1])} if choice.rarely(4) else {}
        found = self.ask(choice, "GET", choice.base, {**parameters, **offset, **choice.fields()})
        for _ in range(2):
            if found and (cookie := found["pagedResultsCookie"]):
                found = self.ask(choice, "GET", choice.base, {**parameters, "_pagedResultsCookie": cookie})

    @rule(data=st.data())
    def create(self, data):
        choice = Chooser(data, self.world, prefer_new=True)
        body, way = choice.new_resource(), choice.one(["put", "put", "upsert", "post", "action"])
        if way in ("put", "upsert"):
            conditions = {"If-None-Match": "*"} if way == "put" else {}
            self.ask(choice, "PUT", choice.path, choice.fields(), body, conditions)
        else:
            self.ask(choice, "POST", choice.base, {"_action": "create"} if way == "action" else {}, body)

    @rule(data=st.data())
    def update(self, data):
        choice = Chooser(data, self.world)
        conditions = self.condition(choice) or ({} if choice.rarely(4) else {"If-Match": "*"})
        found = None if choice.rarely(4) else self.ask(choice, "GET", choice.path)
        if found:
            found.pop("password", None)
        body = choice.edited(found) if found else choice.new_resource()
        self.ask(choice, "PUT", choice.path, choice.fields(), body, conditions)

    @rule(data=st.data())
    def patch(self, data):
        choice = Chooser(data, self.world)
        for count in (1, choice.one([1, 2, 2, 3, 0])):
            operations = without_race([choice.operation() for _ in range(count)])
            self.ask(choice, "PATCH", choice.path, choice.fields(), operations, self.condition(choice))

    @rule(data=st.data())
    def misuse(self, data):
        """Any method on any kind of path, with parameters and headers that may not suit it."""
        choice = Chooser(data, self.world)
        method = choice.one(["GET", "GET", "GET", "PUT", "POST", "PATCH", "DELETE"])
        path = choice.one(
            [choice.path] * 5 + [choice.base] * 3 + [f"{choice.path}/", f"{choice.path}/x", "/api/x"]
        )
        bodies = {"PATCH": [choice.operation()], "PUT": choice.new_resource(), "POST": choice.new_resource()}
        body = choice.one([[], {}, "x", [{}], None]) if choice.rarely(10) else bodies.get(method)
        parameters = dict(choice.one(ODD_PARAMETERS) for _ in range(choice.one([0, 1, 1, 2])))
        if "_mimeType" in parameters:
            parameters["_fields"] = choice.one(["_id", "description", "mail", "name", "photo", "_id,name"])
        headers = dict(choice.one(ODD_HEADERS) for _ in range(choice.one([0, 1, 1])))
        self.ask(choice, method, path, parameters, body, headers)

    @rule(data=st.data())
    def delete(self, data):
        choice = Chooser(data, self.world)
        # Too many deletes would leave little to work on.
        path = choice.path if choice.rarely(3) else f"{choice.base}/ada"
        self.ask(choice, "DELETE", path, choice.fields(), conditions=self.condition(choice))


def _in_order(reply):
    """Results are paired by id, and then as they come; but two entries can have one id."""
    if not reply.body.startswith(b'{"result"'):
        return reply
    content = json.loads(reply.body)
    for each in content["result"]:
        # A list of UUIDs alone would teach the comparison the wrong pairs.
        if UUID.fullmatch(each.get("_id", "")):
            del each["_id"]
    content["result"].sort(
        key=lambda each: sorted(f"{name}={each[name]}" for name in each.keys() - {"_rev", "_meta"})
    )
    return reply._replace(body=json.dumps(content).encode())


def _header_differences(expected, actual):
    """The comparison lets headers be missing, as recordings drop some."""
    one, other = ([name for name in _HEADERS if header(each.headers, name)] for each in (expected, actual))
    return [] if one == other else [Difference("headers", one, other)]


# ldap3 uses names that its own dependency has deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("world", WORLDS, ids=lambda world: world.name)
def test_fakeds_answers_as_the_real_server_does(world):
    variable = f"OPENDJ_{world.name.upper()}_URL"
    if variable not in os.environ:
        pytest.skip(f"{variable} names no real server")
    findings, wanted = Findings(), int(os.environ.get("OPENDJ_REQUESTS", 2000))
    options = settings(
        max_examples=10,
        stateful_step_count=STEPS,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    password = os.environ.get("OPENDJ_PASSWORD", "password")
    with closing(RealServer(os.environ[variable], password, world.base)) as real:
        number = 1000 * int(os.environ.get("OPENDJ_SEED", 0))
        try:
            while findings.statuses.total() < wanted:
                number += 1
                run_state_machine_as_test(
                    seed(number)(lambda: Machine(world, real, findings)), settings=options
                )
        finally:
            real.restore()
    print(findings.summary())
    if findings.unlisted:
        pytest.fail("\n".join(dict.fromkeys(findings.unlisted)), pytrace=False)
