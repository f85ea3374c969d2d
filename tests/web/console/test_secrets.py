import base64
import json
import os
import shlex
import shutil
import subprocess

import pytest

from support import BJENSEN, harbour

SECRET = "s3cr3t-Value-77"
needs_shell = pytest.mark.skipif(
    os.name == "nt" or not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl"
)


def last_curl(ask, fakeds):
    return ask("request", id=fakeds.requests[-1].id)["curl"]


@pytest.mark.fakeds(dialect=["ds", "hdap", "openidm", "midpoint", "planningspace"])
def test_stored_passwords_are_hidden_everywhere(ask, fakeds):
    fakeds.load_text(f"dn: {BJENSEN}\nchangetype: modify\nreplace: userPassword\nuserPassword: {SECRET}\n")
    entry, changes = ask("entry", dn=BJENSEN), ask("changes")
    assert "userPassword: [hidden]" in entry["ldif"]
    assert "userPassword: [hidden]" in changes["ldif"]
    assert SECRET not in json.dumps([entry, changes])
    assert "{SSHA" not in json.dumps([entry, changes])


def test_secrets_inside_stored_json_are_hidden(ask, fakeds):
    fakeds.modify(BJENSEN, {"description": json.dumps({"password": SECRET})})
    assert 'description: {"password": "[hidden]"}' in ask("entry", dn=BJENSEN)["ldif"]
    assert ask("search", q=SECRET)["nodes"] == []


def test_mapped_password_field_is_hidden():
    query = {"dn": "uid=mate,ou=Crew,dc=harbour,dc=test"}
    (view,) = harbour().client().get("/_fakeds/console/entry", query_string=query).json["views"]
    assert json.loads(view["body"])["password"] == "[hidden]"


@pytest.mark.parametrize("word", ["hifalutin", "[hidden]"])
def test_words_are_not_found_in_passwords(ask, word):
    assert ask("search", q=word)["nodes"] == []


def test_secrets_of_an_exchange_are_hidden(ask, fakeds):
    body = {"oldPassword": "hifalutin", "newPassword": SECRET}
    client = fakeds.client(None)
    client.post("/api/users/bjensen?_action=modifyPassword", json=body, auth=("bjensen", "hifalutin"))
    headers = {"X-OpenIDM-Username": "bjensen", "X-OpenIDM-Password": SECRET}
    client.get("/api/users", query_string={"_queryFilter": f'password eq "{SECRET}"'}, headers=headers)
    reset = client.post("/api/users/bjensen?_action=resetPassword", json={}, auth=("admin", "password"))
    shown = json.dumps([ask("state"), *(ask("request", id=n) for n in (1, 2, 3))])
    basic = base64.b64encode(b"bjensen:hifalutin").decode()
    for secret in (SECRET, "hifalutin", basic, reset.json["generatedPassword"]):
        assert secret not in shown


def test_curl_leaves_the_password_to_a_prompt(ask, fakeds):
    fakeds.client().delete("/api/users/x", auth=("bjensen", "hifalutin"), headers={"If-Match": '"1"'})
    words = shlex.split(last_curl(ask, fakeds).replace("\\\n", ""))
    assert words == [
        "curl",
        "-X",
        "DELETE",
        "http://localhost/api/users/x",
        "-u",
        "bjensen",
        "-H",
        'If-Match: "1"',
    ]


def test_curl_leaves_other_secrets_to_variables(ask, fakeds):
    fakeds.client().get("/api", headers={"Authorization": f"Bearer {SECRET}", "X-OpenIDM-Password": SECRET})
    lines = {line.strip(" \\") for line in last_curl(ask, fakeds).splitlines()[1:]}
    assert lines == {'-H "Authorization: $AUTHORIZATION"', '-H "X-Openidm-Password: $PASSWORD"'}


def test_curl_goes_to_fakeds_and_not_to_the_host_that_was_named(ask, fakeds):
    fakeds.client("admin").delete("/api/users/bjensen", base_url="https://directory.example.com")
    assert "example.com" not in last_curl(ask, fakeds)


@needs_shell
@pytest.mark.parametrize(
    "body", ['it\'s $(echo x) `echo y` \\ !! "é"\n', "@missing", "a\x1b[0m\t'\\x41 é\r\n"]
)
def test_curl_repeats_the_request_exactly(fakeds, tmp_path, body):
    client, target = fakeds.client(), "/api/users/a%2Fb'$HOME/../x?q=[1-2]&r=$(x)"
    client.put(target, data=body.encode(), headers={"X-Note": "'; $HOME", "X-OpenIDM-Password": SECRET})
    command = client.get("/_fakeds/console/request?id=1", base_url=fakeds.url).json["curl"]
    assert command.replace("\n", "").isprintable()
    environment = {"PATH": os.environ["PATH"], "PASSWORD": SECRET}
    subprocess.run(["bash", "-c", command], env=environment, cwd=tmp_path, check=True, capture_output=True)
    sent, repeated = (
        (
            each.method,
            each.path,
            each.query,
            each.body,
            *map(each.headers.get, ("X-Note", "X-OpenIDM-Password")),
        )
        for each in fakeds.requests
    )
    assert repeated == sent
