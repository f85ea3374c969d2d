"""A suite's own recording replays cleanly, whatever its tests did besides their requests."""

import json

import pytest

from fakeds import FakeDS

SECRET = "Zq81xKw7v"
SUITE = f"""
import pytest

SECRET = {SECRET!r}
PEOPLE = "ou=People,dc=example,dc=com"
ALL = "/api/users?_queryFilter=true&_fields=_id&_pageSize=4"
POLICY = '''
dn: cn=Strict,dc=example,dc=com
objectClass: subentry
objectClass: pwdPolicy
pwdAttribute: userPassword
pwdLockout: TRUE
pwdMaxFailure: 2
pwdMaxAge: 86400
pwdMinLength: 5
subtreeSpecification: {{}}
'''

def test_seeding(fakeds):
    for uid in ("zoe", "ada"):
        fakeds.add_user(uid, password=SECRET, groups=["Directory Administrators"])
    fakeds.client("ada", SECRET).get("/api/users/zoe")
    fakeds.modify("uid=zoe," + PEOPLE, dict(mail="zoe@example.com"))
    fakeds.client().post("/_fakeds/ldif", data="dn: uid=bjensen," + PEOPLE + "\\nchangetype: delete")
    fakeds.client("ada").get("/api/users?_queryFilter=true")

def test_snapshots(fakeds):
    before = fakeds.snapshot()
    fakeds.client("admin").delete("/api/users/bjensen")
    fakeds.restore(before)
    fakeds.client("admin").get(ALL)
    fakeds.client("admin").delete("/api/users/bjensen")
    fakeds.reset()
    fakeds.client("admin").get(ALL)

@pytest.mark.fakeds("own.ldif", dialect="hdap", anonymous=True, access_control=False)
def test_options(fakeds):
    assert fakeds.client().get("/hdap/o=own").status_code == 200

def test_clock_and_logins(fakeds):
    fakeds.load_text(POLICY)
    fakeds.add_user("ada", password=SECRET)
    for password in ("wrong", SECRET, "wrong", SECRET):
        fakeds.client("ada", password).get("/api/users/ada")
    fakeds.clock.advance(days=2)
    fakeds.client("admin").post("/api/users/ada?_action=accountUsability")

def test_tokens(fakeds):
    token = fakeds.token("bjensen")
    fakeds.client().delete("/api/users/scarter", headers=dict(Authorization="Bearer " + token))

@pytest.mark.fakeds(dialect="openidm")
def test_managed(fakeds):
    fakeds.add_managed("user", "jo", userName="jo", password=SECRET)
    fakeds.client("jo", SECRET).get("/openidm/managed/user/jo")
"""


@pytest.fixture
def record(pytester, capsys):
    """Run a suite, and give the path of its HAR."""

    def run(suite, *arguments):
        pytester.makepyfile(test_it=suite)
        assert pytester.runpytest_inprocess("--fakeds-har", "out/run.har", *arguments).ret == 0
        capsys.readouterr()
        return pytester.path / "out" / "run.har"

    pytester.makefile(".ldif", own="dn: o=own\nobjectClass: organization\n")
    return run


def test_it_replays_in_full_from_any_folder(record, diff, monkeypatch, tmp_path):
    path = record(SUITE)
    monkeypatch.chdir(tmp_path)
    assert diff(path).out == "14 requests compared: 14 the same, 0 different\n"
    assert SECRET not in path.read_text()
    assert "SSHA" not in path.read_text()


def test_a_real_difference_still_shows_after_seeding(record, diff):
    har = json.loads(record(SUITE, "-k", "seeding").read_text())
    content = har["log"]["entries"][1]["response"]["content"]
    content["text"] = content["text"].replace("zoe@", "other@")
    assert "other@example.com" in diff(har).out


def test_a_test_that_runs_twice_has_two_pages(record, diff):
    path = record(SUITE, "-k", "snapshots", "--keep-duplicates", "test_it.py", "test_it.py")
    pages = [page["id"] for page in json.loads(path.read_text())["log"]["pages"]]
    assert pages == ["test_it.py::test_snapshots", "test_it.py::test_snapshots (2)"]
    assert diff(path).status == 0


def test_a_given_option_replaces_the_suites_but_not_a_tests_own(record, diff):
    outcome = diff(record(SUITE, "-k", "tokens or options"), "--no-access-control", "--dialect", "ds")
    assert "status: recorded 403, fakeds 200" in outcome.out
    assert outcome.out.endswith("2 requests compared: 1 the same, 1 different\n")
    assert "Tests that set dialect for themselves" in outcome.err


def test_a_test_whose_files_are_gone_is_named(record, diff, pytester):
    path = record(SUITE, "-k", "tokens or options")
    (pytester.path / "own.ldif").unlink()
    outcome = diff(path)
    assert "1 left out: its test's options cannot be used: own.ldif" in outcome.out
    assert "test_it.py::test_options" in outcome.err


@pytest.mark.parametrize(
    "options", [{"ldif": ["-"]}, {"ldif": 7}, {"mapping": "//share/x"}, {"later": 1}, {"seed": ""}]
)
def test_options_that_cannot_be_used_are_named(record, diff, options):
    har = json.loads(record(SUITE, "-k", "tokens").read_text())
    har["log"]["pages"][0]["_options"] = options
    assert "its test's options cannot be used" in diff(har).err


def test_a_write_that_needs_its_real_password_is_left_out_but_has_its_effect(record, diff):
    suite = f"""
        import pytest

        @pytest.mark.fakeds(dialect="midpoint")
        def test_it(fakeds):
            password = "<password><value>{SECRET}</value></password>"
            user = f"<user><name>jo</name><credentials>{{password}}</credentials></user>"
            client = fakeds.client("administrator")
            made = client.post("/midpoint/ws/rest/users", data=user, content_type="application/xml")
            assert client.delete(made.headers["Location"]).status_code == 204
    """
    path = record(suite)
    assert diff(path).out.endswith(
        "1 left out: a secret in it is hidden\n1 request compared: 1 the same, 0 different\n"
    )
    assert SECRET not in path.read_text()


def test_with_a_server_what_depends_on_seeding_is_not_called_the_same(record, diff, monkeypatch):
    suite = """
        def test_it(fakeds):
            fakeds.add_user("ada")
            for path in ("/ada", "?_queryFilter=_id eq 'ada'", "/bjensen"):
                fakeds.client("bjensen").get("/api/users" + path)
    """
    path = record(suite)
    monkeypatch.setenv("FAKEDS_CREDENTIALS", "bjensen:hifalutin")
    with FakeDS() as server:
        assert diff(path, "--against", server.url, "--json").json["left_out"] == {
            "both sides now give 404, and not the recorded 200": 1,
            "it depends on data that its test set up, which neither side has": 1,
        }
