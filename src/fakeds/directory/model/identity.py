"""Who is asking."""

from typing import NamedTuple

from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry


class Connection(NamedTuple):
    """What bind rules can ask about the way that a request came. The defaults are a local REST client's."""

    address: str = "127.0.0.1"
    auth_method: str = "none"
    """As `authmethod` names it, in lower case: `simple` or `sasl plain`. A REST login counts as none."""
    ssf: int = 0
    """The security strength factor: the key length of TLS. It is 0 for REST, as on the real server."""
    is_secure: bool = True
    """Whether a password policy lets passwords cross it. Only LDAP without TLS is not."""
    is_internal: bool = False
    """Whether it is one of the server's own, which have no size or lookthrough limit."""
    bound_dn: DN | None = None
    """Who has bound, if they act as someone else. Limits and the right to proxy stay theirs."""
    has_tried_bind: bool = False
    """Whether the LDAP client has sent a bind, even one that failed."""


LOCAL = Connection()


class Identity(NamedTuple):
    """The user that an operation runs as."""

    name: str
    dn: DN
    entry: Entry | None = None
    is_superuser: bool = False
    is_owner: bool = False
    """The program that owns the directory: it may also set what only the server sets, and any password."""
    is_relaxed: bool = False
    """An owner only by the Relax Rules control, who is still held to password policies."""
    must_change_password: bool = False
    """Whether everything is refused until they change their password."""
    connection: Connection = LOCAL
    groups_at_bind: frozenset[int | None] | None = None
    """The ids of their groups, on a server that settles a connection's rights when it binds."""

    def internally(self) -> "Identity":
        """Return this user on one of the server's internal connections.

        `ssf` takes those for strong ones, and they wait for no password change.
        """
        connection = self.connection._replace(auth_method="none", ssf=256, is_internal=True)
        return self._replace(connection=connection, must_change_password=False)

    @property
    def is_anonymous(self) -> bool:
        """Whether nobody has logged in."""
        return not self.dn.key


ANONYMOUS = Identity("anonymous", ROOT)
SUPERUSER = Identity("admin", DN("uid=admin"), is_superuser=True)
SUPERUSER_PASSWORD = "password"
OWNER = SUPERUSER._replace(is_owner=True)


def anonymous_on(connection: Connection) -> Identity:
    """Return the identity of a client that has not logged in."""
    return Identity(ANONYMOUS.name, ROOT, connection=connection)
