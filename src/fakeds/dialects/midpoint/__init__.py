"""`midpoint`: the REST API of Evolveum midPoint 4.8 to 4.10, for users, roles and orgs."""

from fakeds.dialects.midpoint.dialect import MidPoint

__all__ = ["MidPoint"]
