import http.client
import json
from contextlib import closing
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

LOGIN = {"Authorization": "Basic YWRtaW46cGFzc3dvcmQ=", "Content-Type": "application/json"}


class Answer(NamedTuple):
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text)


@pytest.fixture(params=["socket", "in process"])
def send(request, fakeds):
    """Send a request as the superuser. Afterwards, an ordinary request must still be served."""
    address = urlsplit(fakeds.url).netloc if request.param == "socket" else None

    def exchange(method, path, body=None, headers=()):
        body = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {**LOGIN, **dict(headers)}
        if address:
            with closing(http.client.HTTPConnection(address, timeout=60)) as connection:
                connection.request(method, path, body, headers)
                found = connection.getresponse()
                answer = Answer(found.status, dict(found.headers), found.read().decode())
        else:
            found = fakeds.client().open(path, method=method, data=body, headers=headers)
            answer = Answer(found.status_code, dict(found.headers), found.text)
        assert "Traceback" not in answer.text
        return answer

    yield exchange
    assert exchange("GET", "/api/users/kvaughan").status == 200
