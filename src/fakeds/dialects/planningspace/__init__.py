"""`planningspace`: the users, workgroups and roles of PlanningSpace's Web API."""

from fakeds.dialects.planningspace.dialect import PlanningSpace

__all__ = ["PlanningSpace"]
