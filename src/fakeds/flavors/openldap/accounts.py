"""Who may log in. Nothing locks or expires without the ppolicy overlay."""

from collections.abc import Sequence

from fakeds._support.options import AccountStatus
from fakeds.directory.accounts.authentication import bad_login
from fakeds.directory.accounts.base import Accounts, Login, Proof, Status
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause
from fakeds.directory.model.identity import LOCAL, Connection, Identity, anonymous_on
from fakeds.directory.settings import Superuser
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap import passwords, stamps
from fakeds.flavors.openldap.access.control import RuleAccess
from fakeds.flavors.openldap.overlays import ppolicy, ppolicy_logins
from fakeds.flavors.openldap.settings import settings_of
from fakeds.flavors.openldap.statuses import set_status
from fakeds.flavors.openldap.suffixes import root_dn_of

_NO_ACCOUNTS = frozenset({"alias", "referral", "subentry"})


def why_not_password(access: RuleAccess, account: Entry, password: str) -> str:
    """Explain why a password is not taken for an account's. Empty if it is."""
    directory = access.directory
    attribute = directory.schema.attribute("userPassword")
    stored = account.get(attribute.key)
    if not stored:
        return f"{account.dn} has no password"
    usable = [value for value in stored if access.allows("auth", account, attribute, value)]
    if not usable:
        return access.why_not("auth", account, attribute, stored[0])
    if password and any(passwords.matches(directory, value, password) for value in usable):
        return ""
    problems = [passwords.why_never(directory, value) for value in usable]
    if all(problems):
        return f"the password of {account.dn} matches nothing: {problems[0]}"
    return f"the password is wrong for {account.dn}"


def _record_bind(directory: Directory, account: Entry) -> None:
    """Store the time of a bind, at most once in a second, as a write by the superuser."""
    now = stamps.time_in(directory, 0)
    if account.first("pwdlastsuccess") != now:
        recorded = stamps.modify_stamps(directory, account, root_dn_of(directory)) | {
            "pwdLastSuccess": (now,)
        }
        with directory.transaction():
            stamps.store_quietly(
                directory, account, [Modification("replace", *each) for each in recorded.items()]
            )


class SlapdAccounts(Accounts):
    """The superuser is the `rootdn`, and needs no entry."""

    def superusers(self, directory: Directory) -> Sequence[Superuser]:
        password = settings_of(directory).root_password
        return [Superuser((root_dn_of(directory),), (password,) if password else ())]

    def identity_of(
        self, directory: Directory, account: Entry, name: str, connection: Connection = LOCAL
    ) -> Identity:
        is_root = account.dn == root_dn_of(directory)
        return Identity(name, account.dn, account, is_superuser=is_root, connection=connection)

    def log_in(
        self, directory: Directory, account: Entry, name: str, proof: Proof, connection: Connection | None
    ) -> Login:
        identity = self.identity_of(directory, account, name, connection or LOCAL)

        def check_password() -> None:
            if not _NO_ACCOUNTS.isdisjoint(account.classes):
                raise bad_login(
                    f"{account.dn} is an alias, a referral or a subentry", cause=Cause.UNKNOWN_USER
                )
            access = RuleAccess(directory, anonymous_on(identity.connection))
            if isinstance(proof, str) and (why := why_not_password(access, account, proof)):
                raise bad_login(
                    why, cause=Cause.WRONG_PASSWORD if account.get("userpassword") else Cause.NO_PASSWORD
                )

        if identity.is_superuser:
            check_password()
            return Login(identity)
        login = ppolicy_logins.log_in(directory, account, identity, check_password)
        if settings_of(directory).records_binds and (current := directory.get(account.dn)):
            _record_bind(directory, current)
        return login

    def status(self, directory: Directory, account: Entry) -> Status:
        return ppolicy.status_of(directory, account)

    def is_change_still_due(self, directory: Directory, account: Entry, bound: Identity) -> bool:
        """Only a new password lifts the restriction from a connection, whatever `pwdReset` says by now."""
        if bound.entry is None or bound.entry.dn != account.dn:
            return True
        return all(account.get(key) == bound.entry.get(key) for key in ("userpassword", "pwdchangedtime"))

    def set_status(self, directory: Directory, account: Entry, status: AccountStatus) -> None:
        set_status(directory, account, status)
