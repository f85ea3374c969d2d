import pytest

from fakeds import FakeDS

JSON = {"Accept": "application/json"}


class Rest:
    """Short calls to midPoint. An object is named by its path below the base, such as `users/OID`."""

    base = "/midpoint/ws/rest"
    password = "Tr0mb0ne-77"

    def __init__(self, *ldif, **options):
        self.ds = FakeDS(*ldif, **{"dialect": ["ds", "midpoint"], **options})
        self.client = self.ds.client("administrator")
        self.api = self.ds.client("admin")

    @property
    def why(self):
        return self.ds.requests[-1].why

    def call(self, method, path, body=None, headers=JSON, **options):
        if body is not None:
            options["json"] = body
        return self.client.open(f"{self.base}/{path}", method=method, headers=headers, **options)

    def send(self, method, path, data, content_type):
        return self.call(method, path, data=data, content_type=content_type)

    def add(self, kind, name, status=201, **items):
        response = self.call("POST", kind + "s", {kind: {"name": name, **items}})
        assert response.status_code == status, self.why
        return response.headers["Location"].partition(self.base + "/")[2]

    def get(self, path):
        response = self.call("GET", path)
        assert response.status_code == 200, self.why
        (content,) = response.json.values()
        return content

    def patch(self, path, *deltas, **options):
        """Each delta is an operation, a path and perhaps a value."""
        listed = [dict(zip(("modificationType", "path", "value"), each, strict=False)) for each in deltas]
        return self.call("PATCH", path, {"objectModification": {"itemDelta": listed}}, **options)

    def change(self, path, *deltas):
        assert self.patch(path, *deltas).status_code == 204, self.why
        return self.get(path)

    def search(self, condition, collection="users", **paging):
        condition = {"text": condition} if isinstance(condition, str) else condition
        return self.call("POST", collection + "/search", {"query": {"filter": condition, "paging": paging}})

    def names(self, *arguments, **paging):
        response = self.search(*arguments, **paging)
        assert response.status_code == 200, self.why
        return [each["name"] for each in response.json["object"].get("object", [])]

    def find(self, name, collection="users"):
        (found,) = self.search({"equal": {"path": "name", "value": name}}, collection).json["object"][
            "object"
        ]
        return f"{collection}/{found['oid']}"

    def login(self, name, password=password):
        return self.call("GET", "self", auth=(name, password)).status_code

    def account(self, name, *authorizations, **items):
        """A user with a password and a role. An authorization is a dict, or the end of an action's URI."""
        start = "http://midpoint.evolveum.com/xml/ns/public/security/authorization-"
        given = [each if isinstance(each, dict) else {"action": each} for each in authorizations]
        role = self.add(
            "role", f"{name} role", authorization=[{**a, "action": start + a["action"]} for a in given]
        )
        credentials = {"password": {"value": self.password}}
        return self.add("user", name, credentials=credentials, assignment=self.to(role), **items)

    @staticmethod
    def oid(path):
        return path.partition("/")[2]

    def to(self, path, relation=None, **items):
        """An assignment or inducement of an object."""
        return {"targetRef": {"oid": self.oid(path), "relation": relation}, **items}


@pytest.fixture
def make_rest():
    return Rest


@pytest.fixture
def rest():
    return Rest()


@pytest.fixture
def jack(rest):
    return rest.add("user", "jack", title="Captain", organization=["Pearl", "Navy"])
