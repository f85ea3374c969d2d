import pytest

LDIF = "dn: uid={0},ou=People,dc=example,dc=com\nobjectClass: inetOrgPerson\ncn: {0}\nsn: {0}\n"


def test_the_marker_beats_the_fixture_which_beats_the_ini_file(pytester):
    pytester.makefile(".ldif", ini=LDIF.format("ini"))
    pytester.makeini(
        "[pytest]\nfakeds_ldif = ini.ldif\nfakeds_anonymous = true\nfakeds_dialect = opendj, opendj3"
    )
    folder = pytester.mkdir("sub")
    for name in ("fixture", "marker"):
        (folder / f"{name}.ldif").write_text(LDIF.format(name))
    (folder / "test_it.py").write_text("""
import pytest

def served(ds):
    return [each["_id"] for each in ds.client().get("/users?_queryFilter=true").json["result"]]

def test_ini(fakeds):
    assert served(fakeds) == ["ini"]

class TestFixture:
    @pytest.fixture
    def fakeds_options(self):
        return {"ldif": "fixture.ldif"}

    @pytest.mark.fakeds("ini.ldif")
    def test_from_the_working_directory(self, fakeds):
        assert served(fakeds) == ["ini"]

    def test_fixture(self, fakeds):
        assert served(fakeds) == ["fixture"]

    @pytest.mark.fakeds("marker.ldif")
    def test_marker(self, fakeds):
        assert served(fakeds) == ["marker"]
""")
    pytester.runpytest().assert_outcomes(passed=4)


def test_toml_values_may_have_their_own_types(pytester):
    pytester.makepyprojecttoml(
        '[tool.pytest.ini_options]\nfakeds_people = 2\nfakeds_anonymous = true\nfakeds_dialect = ["ds"]'
    )
    pytester.makepyfile(
        "def test_it(fakeds): assert fakeds.client().get('/api/users/user.1').status_code == 200"
    )
    pytester.runpytest().assert_outcomes(passed=1)


@pytest.mark.parametrize(
    ("ini", "marker", "message"),
    [
        ("fakeds_dialekt = ds", "", "*did you mean fakeds_dialect?*"),
        ("fakeds_people = many", "", "*fakeds_people in the ini file must be a whole number*"),
        ("", "anonymus=True", "*did you mean anonymous?*"),
        ("", "'missing.ldif'", "*missing.ldif: there is no such file*"),
    ],
)
def test_an_unusable_option_is_an_error(pytester, ini, marker, message):
    pytester.makeini(f"[pytest]\n{ini}")
    pytester.makepyfile(f"import pytest\n@pytest.mark.fakeds({marker})\ndef test_it(fakeds): pass")
    result = pytester.runpytest()
    assert result.ret != 0
    pytest.LineMatcher(result.outlines + result.errlines).fnmatch_lines([message])


def test_a_session_fixture_reaches_each_tests_directory_under_xdist(pytester):
    pytester.makepyfile("""
        import pytest, requests

        @pytest.fixture(scope="session")
        def app(fakeds_server):
            def get(uid):
                url = f"{fakeds_server.url}/api/users/{uid}"
                return requests.get(url, auth=("admin", "password")).status_code
            assert get("bjensen") == 200
            return get

        @pytest.mark.parametrize("n", range(6))
        def test_fresh(app, fakeds, fakeds_server, n):
            assert app("ada") == 404
            fakeds.add_user("ada")
            assert app("ada") == 200
            assert fakeds.url == fakeds_server.url

        @pytest.mark.parametrize("n", range(3))
        def test_without_the_fixture(fakeds_server, n):
            assert requests.delete(fakeds_server.url + "/api/users/bjensen", auth=("admin", "password")).ok
    """)
    pytester.runpytest_subprocess("-n", "2").assert_outcomes(passed=9)


def test_a_failure_shows_exchanges_reasons_and_changes_but_no_secret(pytester):
    pytester.makeconftest("""
        import pytest

        @pytest.fixture
        def client(fakeds):
            client = fakeds.client("bjensen")
            body = {"oldPassword": "hifalutin", "newPassword": "ebb-and-flow"}
            client.post("/api/users/bjensen?_action=modifyPassword", json=body)
            return client
    """)
    pytester.makepyfile("def test_it(client): assert client.delete('/api/users/scarter').status_code == 200")
    result = pytester.runpytest()
    result.stdout.fnmatch_lines(
        [
            "*fakeds exchanges*",
            "DELETE /api/users/scarter as bjensen -> 403",
            "*why: no ACI lets uid=bjensen delete*",
            "*fakeds changes*",
            "replace: userPassword",
        ]
    )
    assert not any(secret in result.stdout.str() for secret in ("hifalutin", "ebb-and-flow", "SSHA"))


def test_a_crash_in_fakeds_fails_the_test_with_a_traceback_that_no_client_sees(pytester):
    pytester.makepyfile("""
        def test_it(fakeds, monkeypatch):
            monkeypatch.setattr(fakeds._instance.dialects[0], "handle", lambda request: 1 / 0)
            response = fakeds.client().get("/api/users/bjensen")
            assert response.status_code == 500 and "Traceback" not in response.text
    """)
    result = pytester.runpytest()
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(
        ["fakeds itself crashed on GET /api/users/bjensen", "Traceback*", "ZeroDivisionError*"]
    )


def test_an_unused_plugin_imports_nothing(pytester):
    pytester.makepyfile(
        "import sys\ndef test_it(): assert not {'fakeds', 'werkzeug', 'ldif'} & set(sys.modules)"
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
