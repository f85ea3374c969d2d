"""One module or package for each product. Private; none imports another, or is imported unless chosen."""

from importlib import import_module

from fakeds.dialects.base import Context, Dialect

PRIVATE_ROOTS = ("ou=openidm", "ou=midpoint", "ou=planningspace")
"""Where dialects keep their own records. An export may hold any of them, whichever dialects are chosen."""

# In the order in which they are offered a path: PlanningSpace has a route below /api.
_CLASSES = {
    "planningspace": "planningspace.PlanningSpace",
    "ds": "rest2ldap.dialect.MappedDialect",
    "opendj": "rest2ldap.dialect.MappedDialect",
    "hdap": "hdap.Hdap",
    "openidm": "openidm.dialect.OpenIdm",
    "midpoint": "midpoint.MidPoint",
    "opendj3": "rest2ldap.dialect.MappedDialect",
}


def build_dialects(context: Context) -> list[Dialect]:
    dialects = []
    for name, place in _CLASSES.items():
        if name in context.options.dialect:
            module, _, class_name = place.rpartition(".")
            dialects.append(getattr(import_module(f"{__name__}.{module}"), class_name)(name, context))
    return dialects
