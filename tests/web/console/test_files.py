import re
from importlib import resources

import pytest

FILES = {each.name: each for each in (resources.files("fakeds.web.console") / "static").iterdir()}


def test_page_has_a_strict_policy(fakeds):
    response = fakeds.client().get("/_fakeds/")
    policy = response.headers["Content-Security-Policy"]
    assert (response.status_code, response.mimetype) == (200, "text/html")
    assert policy.startswith("default-src 'none';")
    assert "frame-ancestors 'none'" in policy
    assert "require-trusted-types-for 'script'" in policy
    assert not re.search(r"unsafe|\*|http", policy)


@pytest.mark.parametrize("path", ["/_fakeds", "/_fakeds/console", "/_fakeds/console/index.html"])
def test_other_addresses_lead_to_the_page(fakeds, path):
    assert fakeds.client().get(f"{path}?token=t").location == "http://localhost/_fakeds/?token=t"


def test_every_file_is_used_and_served(fakeds):
    texts = "".join(each.read_text("utf-8") for each in FILES.values())
    named = set(re.findall(r'"(?:console|\.)/(\w+\.\w+)"', texts))
    assert named == FILES.keys() - {"index.html"}
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    for name in named:
        response = fakeds.client().get(f"/_fakeds/console/{name}")
        assert (response.mimetype, response.data) == (types[name.split(".")[1]], FILES[name].read_bytes())


@pytest.mark.parametrize("name", sorted(FILES))
def test_no_file_makes_markup_of_text_or_names_another_host(name):
    text = FILES[name].read_text("utf-8").replace("http://www.w3.org/2000/svg", "")
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(|https?://", text)


@pytest.mark.parametrize(
    "name", ["nothing.js", "../__init__.py", "..%2F__init__.py", "static/main.js", "%00"]
)
def test_only_its_own_files_are_served(fakeds, name):
    assert fakeds.client().get(f"/_fakeds/console/{name}").status_code == 404


def test_only_reading_is_allowed(fakeds):
    response = fakeds.client().post("/_fakeds/console/state")
    assert (response.status_code, response.headers["Allow"]) == (405, "GET")


@pytest.mark.parametrize("headers", [{"Origin": "https://elsewhere.example"}, {"Host": "elsewhere.example"}])
def test_guard_covers_the_consoles_routes(fakeds, headers):
    assert fakeds.client().get("/_fakeds/console/children", headers=headers).status_code == 403
