import pytest

from fakeds import FakeDS

URL = "/api/users/bjensen"


def preflight(ds, origin):
    asked = {
        "Access-Control-Request-Method": "PATCH",
        "Access-Control-Request-Headers": "authorization, if-match",
    }
    return ds.client().options(URL, headers={"Origin": origin, **asked})


@pytest.mark.parametrize("origin", ["http://localhost:5173", "https://127.0.0.1", "http://[::1]:3000"])
def test_loopback_pages_need_no_set_up(fakeds, origin):
    response = preflight(fakeds, origin)
    assert (response.status_code, response.headers["Access-Control-Allow-Methods"]) == (204, "PATCH")
    assert response.headers["Access-Control-Allow-Headers"] == "authorization, if-match"
    for answer in (response, fakeds.client().get(URL, headers={"Origin": origin})):
        assert answer.headers["Access-Control-Allow-Origin"] == origin
        assert answer.headers["Access-Control-Allow-Credentials"] == "true"
        assert {"ETag", "Location"} <= set(answer.access_control_expose_headers)


@pytest.mark.parametrize("origin", ["https://app.example.com", "http://localhost.example.com", "null"])
def test_other_pages_need_the_option(fakeds, admin, origin):
    assert "Access-Control-Allow-Origin" not in preflight(fakeds, origin).headers
    assert "Access-Control-Allow-Origin" not in admin.get(URL, headers={"Origin": origin}).headers
    assert f"--cors {origin}" in fakeds.requests[-1].why
    assert preflight(FakeDS(cors=origin), origin).headers["Access-Control-Allow-Origin"] == origin


def test_an_origin_is_taken_as_a_browser_writes_it():
    assert (
        preflight(FakeDS(cors="https://App.example.com:443/"), "https://app.example.com").status_code == 204
    )


def test_an_injected_fault_spares_the_preflight_and_is_readable(fakeds, admin):
    fakeds.fail(503)
    assert preflight(fakeds, "http://localhost").status_code == 204
    assert "Access-Control-Allow-Origin" in admin.get(URL, headers={"Origin": "http://localhost"}).headers


@pytest.mark.parametrize(
    "headers", [{}, {"Origin": "http://localhost:5173"}, {"Origin": "https://a.example"}]
)
def test_every_response_varies_by_origin(admin, headers):
    assert admin.get("/api/users/bjensen", headers=headers).headers.getlist("Vary") == ["Origin"]


@pytest.mark.fakeds(dialect="planningspace")
def test_a_page_can_read_every_header_that_is_sent(fakeds):
    fakeds.fail(401, headers={"X-RateLimit-Reset": "5"})
    response = fakeds.client().get("/PlanningSpace/api/v1/users", headers={"Origin": "http://localhost"})
    exposed = response.headers["Access-Control-Expose-Headers"].split(", ")
    assert {"X-RateLimit-Reset", "WWW-Authenticate", "Date"} <= set(exposed)
