"""What to tell a user whose data is not where the mapping looks, so that no 404 is silent."""

from collections.abc import Iterator

from fakeds.dialects.rest2ldap.model import Api
from fakeds.dialects.rest2ldap.routing import top_routes
from fakeds.web.instance import WebInstance


def mapped_apis(instance: WebInstance) -> list[Api]:
    """Return the REST to LDAP APIs of all the instance's dialects."""
    return [api for dialect in instance.dialects for api in getattr(dialect, "apis", ())]


def layout_remarks(instance: WebInstance) -> Iterator[str]:
    """Yield how the stock mapping was fitted to the data, or where the user's mapping finds none."""
    apis = mapped_apis(instance)
    if not instance.options.mapping:
        if apis:
            yield from instance.loaded.layout.remarks
        return
    for api in apis:
        for route in top_routes(api):
            if not (route.sub.glue_classes or instance.directory.exists(route.base)):
                yield f"{api.source} maps {'/'.join(route.path)} to {route.base}, which does not exist"
