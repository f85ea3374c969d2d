"""Record a real OpenDJ's answers to sample.txt or harbour.txt. CONTRIBUTING.md says how to set it up.

    python tests/tools/diff/recording/record.py sample|harbour URL CA_FILE

A line is `USER[:PASSWORD] METHOD TARGET`, then `| Header: value` and `| JSON` as needed; `-` is nobody.
$rev, $id, $cookie, $password and $last (a whole body) are the latest that the server gave; $stale is the
revision before $rev. The requests change the server's data, so it must be freshly imported.
"""

import json
import sys
from datetime import datetime, timezone
from pathlib import Path
from string import Template
from urllib.parse import quote

from fakeds.http.credentials import basic_header
from fakeds.tools.diff import roles
from fakeds.tools.diff.messages import Sent, as_json, header
from fakeds.tools.diff.server import Server
from fakeds.web import har

HERE = Path(__file__).parent
PASSWORDS = {"bjensen": "hifalutin", "kvaughan": "bribery", "scarter": "sprain"}
HARBOUR_PASSWORD = "tide-42x"
DEFAULT_HEADERS = {"sample": {}, "harbour": {"Accept-API-Version": "resource=1.0"}}
KEPT_HEADERS = ("Content-Type", "Content-API-Version", "ETag")


def request_lines(name):
    lines = (HERE / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def parse(line, name, saved):
    first, *rest = (Template(piece).substitute(saved) for piece in line.split(" | "))
    login, method, target = first.split(" ", 2)
    headers, body = dict(DEFAULT_HEADERS[name]), ""
    if rest and rest[-1].startswith(("{", "[")):
        headers["Content-Type"], body = "application/json", rest.pop()
    headers |= dict(each.split(": ", 1) for each in rest)
    if login != "-":
        user, colon, password = login.partition(":")
        password = password if colon else PASSWORDS.get(user, HARBOUR_PASSWORD)
        headers["Authorization"] = basic_header(user, password)
    return Sent(method, quote(target, "/?&=,%*()!':"), list(headers.items()), body.encode())


def remember(content, saved):
    resource = (content.get("result") or [content])[0]
    if resource.get("_rev") not in (None, saved.get("rev")):
        saved["stale"], saved["rev"] = saved.get("rev"), resource["_rev"]
    found = {
        "id": resource.get("_id"),
        "cookie": quote(content.get("pagedResultsCookie") or "", ""),
        "password": content.get("generatedPassword"),
        "last": json.dumps(content),
    }
    saved |= {name: value for name, value in found.items() if value}


def without_prose(reply):
    """A message keeps the name of its result, and nothing that the server's authors wrote."""
    content = as_json(reply.body)
    if not isinstance(content, dict):
        return reply.body.decode() if reply.status < 400 else ""
    if reply.status >= 400:
        content["message"] = roles.result_name(content["message"])
        if isinstance(content.get("detail"), str):
            del content["detail"]
    return json.dumps(content, ensure_ascii=False, separators=(",", ":"))


def entry(url, sent, reply):
    """Only the parts of a HAR entry that `fakeds diff` reads."""
    headers = [{"name": name, "value": value} for name, value in sent.headers]
    request = {"method": sent.method, "url": url + sent.target, "headers": headers}
    if sent.body:
        request["postData"] = {"text": sent.body.decode()}
    kept = [{"name": name, "value": value} for name in KEPT_HEADERS if (value := header(reply.headers, name))]
    response = {"status": reply.status, "headers": kept, "content": {"text": without_prose(reply)}}
    return {"request": request, "response": response}


def record(name, url, ca_file):
    server, saved, lines = Server(url, ca_file), {"user": "frapi:opendj:rest2ldap:user:1.0"}, []
    for line in request_lines(name):
        sent = parse(line, name, saved)
        reply = server.ask(sent)
        if reply.status < 300 and isinstance(content := as_json(reply.body), dict):
            remember(content, saved)
        lines.append(json.dumps(entry(url, sent, reply), ensure_ascii=False, separators=(",", ":")))
    log = har.document([])
    log["log"]["comment"] = f"A real OpenDJ's answers to {name}.txt, {datetime.now(timezone.utc):%Y-%m-%d}"
    text = json.dumps(log).replace('"entries": []', '"entries": [\n' + ",\n".join(lines) + "\n]")
    (HERE / f"{name}.har").write_text(text + "\n", encoding="utf-8", newline="\n")
    print(f"{len(lines)} exchanges are in {name}.har")


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in DEFAULT_HEADERS:
        sys.exit(__doc__)
    record(*sys.argv[1:])
