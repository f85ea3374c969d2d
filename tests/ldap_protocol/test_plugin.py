import shutil

from support import ROOT


def test_a_connection_outlives_a_test(pytester):
    pytester.makepyfile(
        """
        import ldap3, pytest

        ADA = "uid=ada,ou=People,dc=example,dc=com"

        @pytest.fixture(scope="module")
        def pool(fakeds_server):
            with ldap3.Connection(fakeds_server.ldap_url, "cn=Directory Manager", "password") as connection:
                yield connection

        def test_it_sees_this_tests_data(fakeds, fakeds_server, pool):
            fakeds.add_user("ada")
            assert pool.search(ADA, "(uid=ada)")
            assert fakeds.ldap.url == fakeds_server.ldap_url
            assert fakeds.ldap.requests[-1].dn == ADA
            fakeds.ldap.fail()

        def test_it_is_still_bound_in_the_next(fakeds, pool):
            assert pool.add(ADA, "inetOrgPerson", {"cn": "Ada", "sn": "King"})
            assert ADA in fakeds

        @pytest.mark.parametrize("again", range(2))
        def test_without_the_fixture_the_data_is_fresh_too(pool, again):
            assert pool.add(ADA, "inetOrgPerson", {"cn": "Ada", "sn": "King"})
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=4)


def test_a_failure_report_shows_the_requests_and_unfired_faults(pytester):
    pytester.makepyfile(
        """
        import ldap3

        def test_login(fakeds):
            fakeds.ldap.fail("busy", operation="delete")
            user = "uid=bjensen,ou=People,dc=example,dc=com"
            assert ldap3.Connection(fakeds.ldap.url, user, "guess").bind()
        """
    )
    lines = [
        "*fakeds LDAP requests*",
        "LDAP bind uid=bjensen,* -> 49 invalidCredentials",
        "*why: the password is wrong*",
        "ldap.fail(result=51, operation='delete')",
    ]
    pytester.runpytest_subprocess().stdout.fnmatch_lines(lines)


def test_the_examples_suite_passes(pytester):
    shutil.copytree(ROOT / "examples" / "ldap-login", pytester.path, dirs_exist_ok=True)
    pytester.runpytest_subprocess().assert_outcomes(passed=8)
