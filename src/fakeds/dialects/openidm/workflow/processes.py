"""The two process definitions. Each has one task, whose completion ends the process."""

from collections.abc import Callable
from typing import NamedTuple

from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.sync.synchronizer import managed_with_sync
from fakeds.dialects.openidm.unit_of_work import UnitOfWork
from fakeds.http.errors import HttpError, not_emulated

_CONTRACTOR_FIELDS = (
    *("userName", "givenName", "sn", "mail", "telephoneNumber", "password"),
    *("department", "jobTitle", "startDate", "endDate", "description"),
)


def _approve(work: UnitOfWork, variables: Json, starter: str) -> None:
    if str(variables.get("requestApproved")).lower() == "true" and "mapping" in variables:
        raise not_emulated("the script that carries out an approved request through its mapping")


def _onboard(work: UnitOfWork, variables: Json, starter: str) -> None:
    decision = variables.get("decision")
    if decision not in ("accept", "reject"):
        raise HttpError(500, 'the task stays open: the variable decision must be "accept" or "reject"')
    if decision == "accept":
        user = {name: variables[name] for name in _CONTRACTOR_FIELDS if variables.get(name) is not None}
        try:
            managed_with_sync(work, "user").create(None, {**user, "manager": starter})
        except HttpError as error:
            if error.status == 501:
                raise
            raise HttpError(500, f"the task stays open, as the user is refused: {error.message}") from None


def _expression(text: str | None) -> Json | None:
    return {"expressionText": text} if text else None


class Definition(NamedTuple):
    """A process definition, with its one task."""

    id: str
    name: str
    deployment: str
    task_key: str
    task_name: str
    assignee: str | None
    groups: tuple[str, ...]
    complete: Callable[[UnitOfWork, Json, str], None]
    """Runs when the task is completed, with the variables and the name of the user who started it."""

    @property
    def key(self) -> str:
        """The id without its version."""
        return self.id.partition(":")[0]

    def to_json(self) -> Json:
        """Return the process definition as clients see it."""
        return {
            "_id": self.id,
            "key": self.key,
            "name": self.name,
            "version": 1,
            "category": "Examples",
            "deploymentId": self.deployment,
            "tenantId": "",
            "candidateStarterGroupIdExpressions": [],
            "candidateStarterUserIdExpressions": [],
            "participantProcess": None,
        }

    def task_to_json(self) -> Json:
        """Return the task definition as clients see it."""
        return {
            "_id": self.task_key,
            "name": _expression(self.task_name),
            "assignee": _expression(self.assignee),
            "taskCandidateGroup": [_expression(group) for group in self.groups],
        }


_DEFINITIONS = (
    Definition(
        id="managedUserApproval:1:3",
        name="Managed User Approval Workflow",
        deployment="1",
        task_key="evaluateRequest",
        task_name="Evaluate request",
        assignee="openidm-admin",
        groups=(),
        complete=_approve,
    ),
    Definition(
        id="contractorOnboarding:1:6",
        name="Contractor onboarding process",
        deployment="4",
        task_key="decideApprovalTask",
        task_name="Contractor Approval",
        assignee=None,
        groups=("manager",),
        complete=_onboard,
    ),
)
DEFINITIONS = {definition.id: definition for definition in _DEFINITIONS}
