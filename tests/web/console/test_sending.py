import threading

import pytest

from fakeds import FakeDS


@pytest.fixture
def send(fakeds):
    def call(**settings):
        settings = {"method": "GET", "path": "/api/users/scarter", **settings}
        return fakeds.client().post("/_fakeds/console/send", json=settings)

    return call


def test_a_request_has_its_users_rights_and_is_journaled(send, fakeds):
    shown = send(method="DELETE", user="bjensen").json
    assert shown["status"] == 403
    assert shown["why"] == fakeds.requests[-1].why


def test_without_a_user_there_are_no_credentials(send):
    assert send().json["status"] == 401


def test_a_typed_query_and_headers_are_sent(send, fakeds):
    send(user="admin", path='/api/users?_queryFilter=displayName co "é #"', headers="X-Trace: 1\n\n")
    assert fakeds.requests[-1].status == 200
    assert fakeds.requests[-1].headers["X-Trace"] == "1"


def test_a_generated_password_is_hidden(send):
    shown = send(method="POST", user="admin", path="/api/users/bjensen?_action=resetPassword").json
    assert '"generatedPassword": "[hidden]"' in shown["response"]["body"]


def test_a_dropped_connection_shows_as_no_response(send, fakeds):
    fakeds.disconnect()
    assert send().json["status"] == 0


def test_a_delay_holds_up_nothing_else(send, fakeds):
    fakeds.delay(3600)
    is_held = threading.Event()

    def wait(seconds, wakeup):
        is_held.set()
        wakeup.wait(20)

    def post():
        settings = {"method": "GET", "path": "/api/users/scarter"}
        fakeds.client().post("/_fakeds/console/send", json=settings, environ_overrides={"fakeds.wait": wait})

    thread = threading.Thread(target=post)
    thread.start()
    is_held.wait(20)
    is_free = fakeds._instance.lock.acquire(blocking=False)
    assert is_free
    fakeds._instance.lock.release()
    fakeds.reset()
    thread.join()


@pytest.mark.parametrize(
    ("field", "value"),
    [("path", "/_fakeds/ldif"), ("path", "users"), ("method", "G T"), ("headers", "nonsense"), ("body", 7)],
)
def test_bad_settings_name_their_field(send, fakeds, field, value):
    assert send(**{field: value}).json["detail"]["field"] == field
    assert fakeds.requests == []


def test_the_passwords_of_your_own_data_are_not_suggested(fakeds, tmp_path):
    path = tmp_path / "own.ldif"
    path.write_text(fakeds.to_ldif(), encoding="utf-8")
    accounts = FakeDS(path).client().get("/_fakeds/console/welcome").json["accounts"]
    assert {account["password"] for account in accounts[1:]} == {"(as in the LDIF)"}


def test_the_snippet_has_a_token_where_the_dialect_needs_one(ask, fakeds, monkeypatch):
    monkeypatch.setattr(fakeds._instance.dialects[0], "needs_token", True)
    assert "Bearer $TOKEN" in ask("welcome")["curl"]
