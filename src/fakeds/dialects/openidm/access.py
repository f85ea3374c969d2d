"""The stock access rules. They are checked before the request is."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.dialects.openidm.api.queries import expression_error
from fakeds.dialects.openidm.api.requests import intent_of
from fakeds.dialects.openidm.storage.stock import ADMIN, AUTHORIZED
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, denied
from fakeds.dialects.openidm.workflow import workflow_endpoint
from fakeds.http.messages import Request


def _is_open_to_all(segments: Sequence[str], intent: str) -> bool:
    if intent == "read":
        return segments[:1] == ["info"]
    return segments == ["authentication"] and intent == "_action=logout"


def _is_open_to_authorized(work: UnitOfWork, segments: Sequence[str], intent: str) -> bool:
    user = work.user
    if segments == [*user.component.split("/"), user.id]:
        return intent in ("read", "PUT", "PATCH", "_action=patch")
    match segments:
        case ["authentication"]:
            return intent == "_action=reauthenticate"
        case ["policy", *_]:
            return True
        case ["workflow", "processinstance"]:
            return intent == "_action=create"
        case ["workflow", "taskinstance", id] if id in work.state.tasks:
            task = work.state.tasks[id]
            is_theirs = task["assignee"] == user.name
            if intent in ("read", "PUT"):
                return is_theirs or workflow_endpoint.is_offered(task, user.roles)
            return is_theirs and intent == "_action=complete"
    return False


def authorize(
    work: UnitOfWork, request: Request, segments: Sequence[str], *, is_by_cookie_alone: bool
) -> None:
    """Raise a 403 unless the user may make this request."""
    user = work.user
    intent = intent_of(request)
    if is_by_cookie_alone and intent != "read" and request.header("X-Requested-With") is None:
        raise denied("with the session cookie alone, all but a plain read needs an X-Requested-With header")
    if any(name.lower() == "_queryexpression" for name, _ in request.parameters):
        raise expression_error()
    if user.is_admin or _is_open_to_all(segments, intent):
        return
    if AUTHORIZED in user.roles and _is_open_to_authorized(work, segments, intent):
        return
    roles = shorten(", ".join(map(str, user.roles))) or "none"
    asked = shorten(f"{intent} on {'/'.join(segments)}")
    raise denied(f"no role of {user.name} ({roles}) allows {asked}; {ADMIN} does")
