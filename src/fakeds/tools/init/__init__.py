"""`fakeds init`: a mapping, a schema and a first test, made from a user's data."""

from fakeds.tools.init.project import set_up

__all__ = ["set_up"]
