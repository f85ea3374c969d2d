import base64

import pytest

from fakeds.http.credentials import basic_header, parse_authorization, read_cookie, set_cookie


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_basic_takes_either_encoding(encoding):
    encoded = base64.b64encode("zoë:pä:ss".encode(encoding)).decode()
    assert parse_authorization(f"bAsIc {encoded}").basic == ("zoë", "pä:ss")


@pytest.mark.parametrize("header", ["", "Basic", "Basic a", "Basic é", "Basic YWJj", "Bearer YTpi"])
def test_what_is_not_basic(header):
    assert parse_authorization(header).basic is None


def test_a_basic_header_is_read_back():
    assert parse_authorization(basic_header("李", "")).basic == ("李", "")


@pytest.mark.parametrize(("header", "token"), [("bearer  a=b ", "a=b"), ("Bearer", ""), ("NTLM a", None)])
def test_bearer(header, token):
    assert parse_authorization(header).bearer == token


@pytest.mark.parametrize(
    ("header", "value"),
    [(None, None), ("b=1", None), ('b=1; a="x=/+"', "x=/+"), ("a=1;a=2", "1"), ("a=", "")],
)
def test_reading_a_cookie(header, value):
    assert read_cookie(header, "a") == value


def test_setting_a_cookie():
    header = set_cookie("a", "", max_age=0, http_only=True, same_site="Strict")
    assert header == ("Set-Cookie", "a=; Path=/; Max-Age=0; HttpOnly; SameSite=Strict")
