"""What the page asks for again and again, and one exchange in full."""

import os
from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.rest2ldap.products import PRODUCTS
from fakeds.directory.model.times import format_iso
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request
from fakeds.runtime.instance import Instance
from fakeds.web.console.common import number, readable
from fakeds.web.console.curl import curl_command
from fakeds.web.journal import Exchange


def _row(instance: Instance, each: Exchange) -> dict[str, Any]:
    """Without bodies: a journal may hold 32 MB of them."""
    query = instance.censor.query(each.query)
    return {
        "id": each.id,
        "time": format_iso(each.time),
        "duration": each.duration,
        "method": shorten(each.method, 20),
        "target": shorten(f"{each.path}?{query}" if query else each.path, 500),
        "user": each.user and shorten(each.user),
        "status": each.status,
        "why": shorten(each.why, 1000),
    }


def state(instance: Instance, request: Request) -> dict[str, Any]:
    """`run` and `version` mean nothing, but that they differ after a restart and after a change."""
    after, journal = number(request, "after"), list(instance.journal)
    with instance.lock:
        data = {
            "run": f"{os.getpid()}.{hash(instance)}",
            "version": f"{hash(instance.directory)}.{instance.directory.version}",
            "entries": instance.count(),
            "people": instance.loaded.layout.people.key,
        }
    return {
        **data,
        "dialects": instance.options.dialect,
        "described": not PRODUCTS.keys().isdisjoint(instance.options.dialect),
        "now": format_iso(instance.clock.now()),
        "faults": [each._shown() for each in instance.faults],
        "oldest": journal[0].id if journal else None,
        "requests": [_row(instance, each) for each in journal if each.id > after],
    }


def exchange(instance: Instance, request: Request) -> dict[str, Any]:
    wanted = number(request, "id")
    found = next((each for each in instance.journal if each.id == wanted), None)
    if found is None:
        raise HttpError(404, f"request {wanted} is not in the journal any more")
    shown = found._shown()
    credentials = found._request.basic_credentials()
    user = credentials[0] if credentials else found._request.acting_as
    return {
        **shown,
        "body": readable(shown["body"]),
        "response": {**shown["response"], "body": readable(shown["response"]["body"])},
        "curl": curl_command(shown, request.base_url, user),
    }
