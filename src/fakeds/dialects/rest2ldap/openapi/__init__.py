"""OpenAPI 3.1 for a mapping, as one product serves it."""

from typing import Any

from fakeds.crest.requests import format_version
from fakeds.dialects.rest2ldap.logins import Logins
from fakeds.dialects.rest2ldap.model import Api
from fakeds.dialects.rest2ldap.openapi import common
from fakeds.dialects.rest2ldap.openapi.operations import Operations
from fakeds.dialects.rest2ldap.openapi.places import find_places
from fakeds.dialects.rest2ldap.openapi.schemas import Schemas
from fakeds.dialects.rest2ldap.products import Product

_REQUIREMENTS = {
    "basic": ("basic",),
    "headers": ("userHeader", "passwordHeader"),
    "bearer": ("bearer",),
    "anonymous": (),
}


def _security_schemes(logins: Logins) -> dict[str, Any]:
    schemes: dict[str, Any] = {
        name: {"type": "http", "scheme": name} for name in ("basic", "bearer") if name in logins.schemes
    }
    for name, header in zip(_REQUIREMENTS["headers"], logins.alternative_headers, strict=False):
        schemes[name] = {"type": "apiKey", "in": "header", "name": header}
    return schemes


def describe(api: Api, product: Product, base_url: str, logins: Logins) -> dict[str, Any]:
    """Return the OpenAPI document for an API that is served at `base_url`."""
    places = find_places(api.root)
    schemas = Schemas(product, places)
    operations = Operations(api, product, schemas)
    paths = {product.prefix + url: item for place in places for url, item in operations.at(place)}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": f"fakeds: {api.root.name}",
            "version": format_version(api.version or (1, 0)),
            "description": f"The API that {api.source} maps, as fakeds serves it.",
        },
        "servers": [{"url": base_url}],
        "security": [{name: [] for name in _REQUIREMENTS[scheme]} for scheme in logins.schemes],
        "paths": paths,
        "components": {
            "schemas": dict(sorted(schemas.defined.items())),
            "parameters": operations.parameters,
            "responses": common.error_responses(),
            "securitySchemes": _security_schemes(logins),
        },
    }
