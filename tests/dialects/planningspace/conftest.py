import pytest

API = "/PlanningSpace/api/v1"


class Api:
    """A PlanningSpace client. A patch's operations are (op, path) or (op, path, value)."""

    def __init__(self, ds, user="admin", password=None):
        self.ds, self.client = ds, ds.client(user, password)

    def send(self, method, path, body=None, **options):
        return self.client.open(API + path, method=method, json=body, **options)

    def get(self, path):
        response = self.send("GET", path)
        assert response.status_code == 200, self.why
        return response.json

    def create(self, kind, **fields):
        response = self.send("POST", f"/{kind}", fields)
        assert response.status_code == 201, self.why
        return response.json["entity"]

    def try_patch(self, path, *operations):
        body = [dict(zip(("op", "path", "value"), each, strict=False)) for each in operations]
        return self.send("PATCH", path, body)

    def patch(self, path, *operations):
        response = self.try_patch(path, *operations)
        assert response.status_code == 200, self.why
        return response.json["entity"]

    def id_of(self, name):
        (found,) = [
            each["id"]
            for each in (*self.get("/users"), *self.get("/workgroups"))
            if name in (each.get("logOnId"), each.get("name"))
        ]
        return found

    def user(self, name):
        return f"/users/{self.id_of(name)}"

    @property
    def why(self):
        return self.ds.requests[-1].why


@pytest.fixture
def fakeds_options():
    return {"dialect": ["ds", "planningspace"], "clock": "2030-01-31T09:00:00Z"}


@pytest.fixture
def connect():
    return Api


@pytest.fixture
def api(fakeds):
    return Api(fakeds)


@pytest.fixture
def crew(api):
    """The path of a new workgroup."""
    return f"/workgroups/{api.create('workgroups', name='Crew')['id']}"
