"""What the page asks for again and again, and one exchange in full."""

import os
from typing import Any

from fakeds._support.hints import shorten
from fakeds.dialects.rest2ldap.products import PRODUCTS
from fakeds.directory.model.times import format_iso
from fakeds.http.errors import HttpError
from fakeds.http.messages import Request
from fakeds.web.console.common import int_parameter, readable
from fakeds.web.console.curl import curl_command
from fakeds.web.exchange import Exchange
from fakeds.web.instance import WebInstance


def _row(instance: WebInstance, exchange: Exchange) -> dict[str, Any]:
    """Return an exchange as a row of the list. It has no bodies: a journal may hold 32 MB of them."""
    query = instance.censor.query(exchange.query)
    return {
        "id": exchange.id,
        "time": format_iso(exchange.time),
        "duration": exchange.duration,
        "method": shorten(exchange.method, 20),
        "target": shorten(f"{exchange.path}?{query}" if query else exchange.path, 500),
        "user": exchange.user and shorten(exchange.user),
        "status": exchange.status,
        "why": shorten(exchange.why, 1000),
    }


def state(instance: WebInstance, request: Request) -> dict[str, Any]:
    """Return the instance's status and faults, and the requests whose id is above `after`.

    `run` and `version` are opaque: the first changes with a restart, the second with a change to the data.
    """
    after = int_parameter(request, "after")
    journal = list(instance.journal)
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
        "faults": [fault._shown() for fault in instance.faults],
        "oldest": journal[0].id if journal else None,
        "requests": [_row(instance, exchange) for exchange in journal if exchange.id > after],
    }


def exchange_details(instance: WebInstance, request: Request) -> dict[str, Any]:
    """Return the exchange with the given `id` in full, with a curl command that repeats it."""
    wanted = int_parameter(request, "id")
    found = next((exchange for exchange in instance.journal if exchange.id == wanted), None)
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
