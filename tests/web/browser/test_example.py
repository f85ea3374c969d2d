import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from support import BJENSEN, ROOT


class Files(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def origin():
    handler = partial(Files, directory=ROOT / "examples" / "user-editor")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://localhost:{server.server_port}"
        server.shutdown()


@pytest.fixture
def editor(tab, origin, fakeds, expect):
    tab.goto(f"{origin}/?api={fakeds.url}/api")
    tab.get_by_role("button", name="Barbara Jensen").click()
    expect(tab.get_by_label("Description")).to_have_value("Original description")
    return tab


def save(editor, description):
    editor.get_by_label("Description").fill(description)
    editor.get_by_role("button", name="Save").click()


def statuses(fakeds):
    return [each.status for each in fakeds.requests.filter(method="PATCH")]


def test_lists_users_and_saves_one_with_if_match(editor, origin, fakeds, admin, expect):
    expect(editor.locator("#users li")).to_have_count(15)
    editor.get_by_role("button", name="More users").click()
    expect(editor.locator("#users li")).to_have_count(30)
    etag = admin.get("/api/users/bjensen").headers["ETag"]
    save(editor, "Mine")
    expect(editor.locator("#message")).to_have_text("Saved.")
    (patch,) = fakeds.requests.filter(method="PATCH")
    assert (patch.headers["If-Match"], patch.headers["Origin"]) == (etag, origin)
    assert fakeds.entry(BJENSEN)["description"] == ["Mine"]


def test_recovers_from_a_412_and_keeps_the_other_change(editor, fakeds, expect):
    fakeds.modify(BJENSEN, {"telephoneNumber": "+1 408 555 0000"})
    save(editor, "Mine")
    expect(editor.locator("#message")).to_have_text("Saved, on top of someone else's change.")
    assert statuses(fakeds) == [412, 200]
    entry = fakeds.entry(BJENSEN)
    assert (entry["description"], entry["telephoneNumber"]) == (["Mine"], ["+1 408 555 0000"])


def test_asks_before_it_overwrites_the_same_field(editor, fakeds, expect):
    fakeds.modify(BJENSEN, {"description": "Theirs"})
    save(editor, "Mine")
    expect(editor.locator("#message")).to_contain_text('Someone else has set Description to "Theirs"')
    assert fakeds.entry(BJENSEN)["description"] == ["Theirs"]
    editor.get_by_role("button", name="Save").click()
    expect(editor.locator("#message")).to_have_text("Saved.")
    assert fakeds.entry(BJENSEN)["description"] == ["Mine"]


def test_gives_up_if_the_conflicts_never_end(editor, fakeds, expect):
    fakeds.conflict(times=None)
    save(editor, "Mine")
    expect(editor.locator("#message")).to_contain_text("Not saved")
    assert statuses(fakeds) == [412, 412, 412]
