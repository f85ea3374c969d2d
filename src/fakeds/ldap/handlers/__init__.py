"""One function for each operation. It turns a request into calls to the directory, and fills the reply."""

from collections.abc import Callable
from typing import Any

from fakeds.ldap.context import Context
from fakeds.ldap.handlers import bind, extended, reads, writes
from fakeds.ldap.responses import Outcome

HANDLERS: dict[str, Callable[[Context, Any], Outcome | None]] = {
    "bind": bind.bind,
    "search": reads.search,
    "compare": reads.compare,
    "add": writes.add,
    "modify": writes.modify,
    "rename": writes.rename,
    "delete": writes.delete,
    **extended.HANDLERS,
}
"""By operation; an extended one goes by its OID. A handler that returns None has left its request open."""
