FAILING = """
def test_it(fakeds):
    client = fakeds.client("admin")
    fakeds.fail(503, path="/api/user/*")
    fakeds.fail(429, path="/api/groups/*")
    with fakeds.disconnect(method="PUT", path="/api/users/bjensen"):
        client.get("/api/users/bjensen")
    client.get("/api/groups/x")
    assert False
"""


def test_the_report_lists_faults_that_never_fired(pytester):
    pytester.makepyfile(FAILING)
    section = pytester.runpytest_subprocess().stdout.str().partition("faults that never fired")[2]
    lines = section.splitlines()
    assert (
        lines[1]
        == "fail(status=503, path='/api/user/*'): no request had that path; did you mean /api/users/*?"
    )
    assert lines[2] == "disconnect(method='PUT', path='/api/users/bjensen'): that path was requested with GET"
    assert "429" not in section
