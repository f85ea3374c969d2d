"""What docs/guides/front-end.md says that a browser does by itself."""

import pytest

STATUS = "options => fetch('/api/users/bjensen', options).then(response => response.status, () => 0)"


@pytest.fixture
def page(tab, fakeds):
    """A page of the server's own origin, as behind a development proxy."""
    tab.goto(f"{fakeds.url}/_fakeds/health")
    return tab


@pytest.mark.parametrize(("credentials", "prompts"), [("same-origin", 1), ("omit", 0)])
def test_a_401_opens_the_login_prompt_unless_credentials_are_omitted(page, credentials, prompts):
    devtools = page.context.new_cdp_session(page)
    challenges = []

    def cancel(event):
        challenges.append(event)
        reply = {"requestId": event["requestId"], "authChallengeResponse": {"response": "CancelAuth"}}
        devtools.send("Fetch.continueWithAuth", reply)

    devtools.on("Fetch.authRequired", cancel)
    devtools.on(
        "Fetch.requestPaused",
        lambda event: devtools.send("Fetch.continueRequest", {"requestId": event["requestId"]}),
    )
    devtools.send("Fetch.enable", {"handleAuthRequests": True, "patterns": [{"urlPattern": "*/api/*"}]})
    assert page.evaluate(STATUS, {"credentials": credentials}) == 401
    assert len(challenges) == prompts


@pytest.mark.parametrize("method", ["GET", "DELETE"])
@pytest.mark.parametrize(("times", "status"), [(1, 200), (None, 0)])
def test_a_request_on_a_dropped_connection_is_sent_again_silently(page, fakeds, method, times, status):
    fakeds.disconnect(path="/api/*", times=times)
    headers = {"Authorization": f"Bearer {fakeds.token('kvaughan')}"}
    assert page.evaluate(STATUS, {"method": method, "headers": headers}) == status
