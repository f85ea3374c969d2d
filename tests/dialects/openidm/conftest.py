import pytest

from fakeds import FakeDS

INBOUND = "systemLdapAccounts_managedUser"


class Idm:
    """A client whose every call states the status that it expects."""

    def __init__(self, ds, user="openidm-admin", password=None, headers=None):
        self.ds, self._client, self._headers = ds, ds.client(user, password), headers or {}

    def send(self, request, json=None, status=200, headers=None, **options):
        method, _, path = request.partition(" ")
        headers = {**self._headers, **(headers or {})}
        response = self._client.open(f"/openidm/{path}", method=method, json=json, headers=headers, **options)
        assert response.status_code == status, self.why
        return response

    def __call__(self, request, json=None, status=200, headers=None, **options):
        return self.send(request, json, status, headers, **options).json

    @property
    def why(self):
        return self.ds.requests[-1].why

    def as_user(self, user, password=None):
        return Idm(self.ds, user, password, {"X-OpenIDM-NoSession": "true"})

    def browser(self):
        return Idm(self.ds, None)

    def later(self):
        return Idm(self.ds, headers={"Accept-API-Version": "resource=1.0"})

    def create(self, path, content, status=201):
        return self(f"PUT {path}", content, status, {"If-None-Match": "*"})

    def patch(self, path, *steps, status=200, headers=None):
        return self(f"PATCH {path}", list(steps), status, {"If-Match": "*", **(headers or {})})

    def add_user(self, name, status=201, **fields):
        user = {"userName": name, "givenName": "Given", "sn": "Family", "mail": "someone@example.com"}
        return self.create(f"managed/user/{name}", {**user, **fields}, status)

    def find(self, path, condition="true", more=""):
        return self(f"GET {path}?_queryFilter={condition}{more}")["result"]

    def account(self, uid):
        (found,) = self.find("system/ldap/account", f'uid eq "{uid}"')
        return found

    def user(self, name):
        (found,) = self(f"GET managed/user?_queryId=for-userName&uid={name}")["result"]
        return found

    def change_mapping(self, position=0, **changes):
        config = self("GET config/sync")
        config["mappings"][position].update(changes)
        self("PUT config/sync", config)

    def recon(self, condition=None, mapping=INBOUND):
        body = condition and {"sourceQuery": {"_queryFilter": condition}}
        return self(f"GET recon/{self(f'POST recon?_action=recon&mapping={mapping}', body)['_id']}")

    def situations(self, *arguments, **options):
        summary = self.recon(*arguments, **options)["situationSummary"]
        return {situation: count for situation, count in summary.items() if count}


@pytest.fixture
def connect():
    """Makes a directory, and gives its administrator's client."""
    return lambda *ldif, **options: Idm(FakeDS(*ldif, **{"dialect": "openidm", **options}))


@pytest.fixture
def idm(connect):
    return connect(dialect=["ds", "openidm"], clock="2030-01-31T09:00:00Z")
