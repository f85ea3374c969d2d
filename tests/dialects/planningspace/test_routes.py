"""Which paths and methods are served."""

import pytest

from fakeds import FakeDS
from fakeds.dialects.planningspace.routes import is_served


@pytest.mark.parametrize(
    "path",
    [
        "/PlanningSpace/api/v1/users/3",
        "/PlanningSpace/api/users/3/",
        "/planningspace/API/V1/Users/3",
        "/Acme/PlanningSpace/api/v1/users/3",
        "/Acme%20Oil/PlanningSpace/api/users/3",
        "/apis/PlanningSpace/api/users/3",
        "/PlanningSpace/PlanningSpace/api/users/3",
    ],
)
def test_spellings_of_one_route(api, path):
    assert api.client.get(path).json["logOnId"] == "john.smith"


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/api",
        "/api/users/bjensen",
        "/api/authenticationLog",
        "/api/PlanningSpace",
        "/api/users/PlanningSpace/api",
        "/people/PlanningSpace",
        "/PlanningSpaces/api/users",
        "/a/b/PlanningSpace/api/users",
        "//PlanningSpace/api/users",
        *(
            f"/{other}/{rest}"
            for other in ("api", "hdap", "openidm", "midpoint", "users", "groups", "_fakeds")
            for rest in ("PlanningSpace/api/v1/users", "api/authentication/logon")
        ),
    ],
)
def test_other_paths_are_left_alone(path):
    assert not is_served(path)


def test_a_user_named_planningspace_stays_with_opendj3():
    ds = FakeDS(dialect=["opendj3", "planningspace"])
    ds.add_user("PlanningSpace")
    assert ds.client("admin").get("/users/PlanningSpace").json["_id"] == "PlanningSpace"


@pytest.mark.parametrize(
    ("method", "path", "status", "said"),
    [
        ("GET", "/user", 404, "did you mean users?"),
        ("GET", "", 404, "is no route"),
        ("GET", "/users/3/x", 404, "is no route"),
        ("GET", "/users/bjensen", 404, "ids are integers"),
        ("GET", "/users/" + "9" * 5000, 404, "ids are integers"),
        ("GET", "/users/99999", 404, "there is no user 99999"),
        ("GET", "/users/%ff", 400, "UTF-8"),
        ("GET", "/users/bulk", 405, "POST, PATCH"),
        ("PATCH", "/users", 405, "GET, HEAD, POST"),
        ("POST", "/roles", 405, "cannot be added"),
        ("POST", "/roles/bulk", 405, "cannot be added"),
        ("DELETE", "/roles/8", 405, "or deleted"),
        ("DELETE", "/users/3", 501, "does not emulate DELETE"),
        ("PUT", "/workgroups/1", 501, "does not emulate PUT"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refused_routes(api, method, path, status, said):
    response = api.send(method, path)
    assert (response.status_code, list(response.json)) == (status, ["message"])
    assert said in response.json["message"]


def test_parameters_change_nothing_and_odd_ones_are_noted(api):
    assert api.get("/users/3?include=USERWORKGROUPS") == api.get("/users/3")
    api.get("/users/3?include=userWorkgroup&top=5")
    assert "did you mean userWorkgroups?" in api.why
    assert "'top' is ignored" in api.why


@pytest.mark.fakeds(size_limit=5)
def test_lists_are_whole_and_in_the_order_of_ids(api):
    ids = [user["id"] for user in api.get("/users")]
    assert ids[:5] == [1, 2, 3, 156, 157]
    assert ids == sorted(set(ids))
    assert 30 < len(ids) < ids[-1] < 2**31
