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
    """Import and build the dialects that the options choose."""
    dialects: list[Dialect] = []
    for name, class_path in _CLASSES.items():
        if name in context.options.dialect:
            module_name, _, class_name = class_path.rpartition(".")
            module = import_module(f"{__name__}.{module_name}")
            dialect_class = getattr(module, class_name)
            dialects += dialect_class.build(name, context)
    return dialects
