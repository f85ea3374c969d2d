import pytest
from jsonschema import Draft202012Validator

from fakeds import FakeDS
from support import harbour


class Described:
    """A client that fails the test if an exchange does not fit the server's own description."""

    def __init__(self, ds, headers=None):
        self.ds, self._headers = ds, headers or {}
        self.document = ds.client().get("/_fakeds/openapi.json", headers=self._headers).json
        self.paths, self.schemas = self.document["paths"], self.document["components"]["schemas"]

    def resolve(self, part):
        if "$ref" not in part:
            return part
        _, _, section, name = part["$ref"].split("/")
        return self.document["components"][section][name]

    def parameters(self, url, method):
        return {each["name"]: each for each in map(self.resolve, self.paths[url][method]["parameters"])}

    def faults(self, holder, value):
        schema = {
            **holder["content"]["application/json"]["schema"],
            "components": self.document["components"],
        }
        return [error.message for error in Draft202012Validator(schema).iter_errors(value)]

    def body_faults(self, method, url, body):
        return self.faults(self.paths[url][method]["requestBody"], body)

    def send(self, method, url, variables=None, *, user="admin", json=None, query=None, headers=None):
        assert {*(query or ()), *(headers or ())} <= self.parameters(url, method).keys()
        response = self.ds.client(user).open(
            url.format_map(variables or {}),
            method=method.upper(),
            json=json,
            query_string=query,
            headers={**self._headers, **(headers or {})},
        )
        described = self.resolve(self.paths[url][method]["responses"][str(response.status_code)])
        assert all(name in response.headers for name in described.get("headers", ()))
        assert self.faults(described, response.json) == [] if "content" in described else not response.data
        if json is not None and response.status_code < 400:
            assert self.body_faults(method, url, json) == []
        return response


@pytest.fixture
def described():
    def build(name=None, *ldif, **options):
        if name in ("harbour-1", "harbour-2"):
            return Described(harbour(), {"Accept-API-Version": f"resource={name[-1]}.0"})
        return Described(FakeDS(*ldif, dialect=name or "ds", **options))

    return build
