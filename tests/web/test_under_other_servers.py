"""FakeDS as a WSGI app among other people's middleware and servers."""

import http.client
import threading
from wsgiref.validate import validator

import pytest
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.serving import make_server
from werkzeug.test import Client
from werkzeug.wrappers import Response

AUTH = ("kvaughan", "bribery")


def rewriting(app, old, new):
    def middleware(environ, start_response):
        return app({**environ, "PATH_INFO": environ["PATH_INFO"].replace(old, new, 1)}, start_response)

    return middleware


@pytest.mark.parametrize(
    ("wrap", "path"),
    [
        (lambda ds: DispatcherMiddleware(Response(), {"/ds": ds}), "/ds/api/users/a%2F%C3%A9"),
        (lambda ds: DispatcherMiddleware(Response(), {"/my ds": ds}), "/my%20ds/api/users/a%2F%C3%A9"),
        (lambda ds: ProxyFix(ds, x_prefix=1), "/api/users/a%2F%C3%A9"),
        (lambda ds: rewriting(ds, "/v1/people", "/api/users"), "/v1/people/a%2F%C3%A9"),
        (lambda ds: rewriting(ds, "/", "/api/"), "/users/a%2F%C3%A9"),
        (lambda ds: rewriting(ds, "/proxy", ""), "/proxy/api/users/a%2F%C3%A9"),
    ],
)
def test_the_path_that_middleware_gives_is_served_with_its_encoded_slashes(fakeds, wrap, path):
    fakeds.add_user("a/é")
    response = Client(wrap(fakeds)).get(path, auth=AUTH, headers={"X-Forwarded-Prefix": "/api"})
    assert response.json["_id"] == "a/é"


def test_middleware_may_rewrite_the_last_element(fakeds):
    response = Client(rewriting(fakeds, "/me", "/bjensen")).get("/api/users/me", auth=AUTH)
    assert response.json["_id"] == "bjensen"


def test_it_passes_the_standard_librarys_validator(fakeds):
    with Client(validator(fakeds)).get("/api/users/bjensen", auth=AUTH, buffered=True) as response:
        assert response.status_code == 200


def test_disconnect_drops_the_connection_under_flasks_server(fakeds):
    fakeds.disconnect()
    server = make_server("127.0.0.1", 0, fakeds, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    connection = http.client.HTTPConnection("127.0.0.1", server.server_port, timeout=10)
    try:
        connection.request("GET", "/api/users/bjensen")
        with pytest.raises(ConnectionError):
            connection.getresponse()
    finally:
        connection.close()
        server.shutdown()
