"""A deployment's ACIs: some that most directories have, and some made of any target and bind rule."""

from datetime import datetime, timezone

from differential.deployments import names
from differential.deployments.names import ACCOUNTS, GROUP_DNS, PEOPLE, SUFFIX, VALUES
from fakeds.directory.model import controls

_USER_ATTRIBUTES = [
    *VALUES, "cn", "sn", "mail", "uid", "objectClass", "manager", "member", "uniqueMember", "owner",
    "userPassword", "exBudget", "exStage", "employeeNumber", "name",
]  # fmt: skip
_OPERATIONAL = ["etag", "isMemberOf", "entryUUID", "ds-pwp-account-disabled", "aci", "createTimestamp"]
_RIGHTS = [
    "read,search,compare", "read,search", "read", "search", "write", "write", "write", "add", "delete",
    "add,delete", "add,delete,write", "selfwrite", "write,selfwrite", "read,search,write", "all",
    "import,export,write", "proxy",
]  # fmt: skip
_CONTROLS = [
    controls.ASSERTION, controls.PRE_READ, controls.POST_READ, controls.PAGED_RESULTS,
    controls.PERMISSIVE_MODIFY, controls.SUBTREE_DELETE, controls.SUBTREE_DELETE,
]  # fmt: skip
_HOLDERS = [*[SUFFIX] * 4, *[PEOPLE] * 4, names.GROUPS, names.PROJECTS, names.PARTNERS, names.NORTH]
_ADMINS = f'groupdn="ldap:///{GROUP_DNS["admins"]}"'
_HELPDESK = f'groupdn="ldap:///{GROUP_DNS["helpdesk"]}"'
_EVERYONE = 'userdn="ldap:///all"'
_ACCOUNT_STATE = "ds-pwp-account-disabled||pwdReset||pwdAccountLockedTime||pwdPolicySubentry||pwdChangedTime"
_USUAL = [
    (PEOPLE, '(targetattr="*")', "allow (write)", 'userdn="ldap:///self"'),
    (PEOPLE, '(targetattr!="userPassword")', "allow (write)", 'userattr="manager#USERDN"'),
    (SUFFIX, f'(targetattr="userPassword||{_ACCOUNT_STATE}")', "allow (read,search,write)", _HELPDESK),
    (PEOPLE, '(targetattr="*")', "allow (add,delete,write)", f'groupdn="ldap:///{GROUP_DNS["staff"]}"'),
    (names.GROUPS, '(targetattr="member||uniqueMember")', "allow (selfwrite)", _EVERYONE),
    (names.GROUPS, '(targetattr="*")', "allow (write)", 'userattr="owner#USERDN"'),
    (names.PROJECTS, '(targetattr="*")', "allow (add,delete,write)", _EVERYONE),
    (names.PARTNERS, '(targetattr="*")', "allow (all)", 'userattr="parent[0,1].owner#USERDN"'),
    (SUFFIX, '(targetattr="*||+")', "allow (read,search,compare)", _EVERYONE),
    (PEOPLE, '(targetattr="exLevel||exBudget||mail")', "deny (read,search)", 'userdn!="ldap:///self"'),
    (SUFFIX, '(targetfilter="(title=Intern)")(targetattr="*")', "deny (read)", _HELPDESK),
]


def _filter(dice):
    name = dice.one("title", "l", "departmentNumber", "exActive", "exSkill")
    test = f"({name}={dice.choice(VALUES[name])})"
    return dice.one(
        *[test] * 3,
        f"(!{test})",
        f"(|{test}(exLevel>=5))",
        f"(&(objectClass=person){test})",
        f"(objectClass={dice.one('exContractor', 'person', 'exProject', 'groupOfNames')})",
        f"(isMemberOf={GROUP_DNS[dice.one('staff', 'admins', 'sales')]})",
        dice.one("(exStage=closed)", "(cn=*a*)", "(manager=*)", "(exBudget<=5000)"),
    )


def _value_filters(dice):
    tests = ["exLevel:(exLevel<=5)", "title:(!(title=Manager))", "exSkill:(exSkill=P*)", "l:(l=Oslo)"]
    tests += ["exBudget:(exBudget<=5000)", "objectClass:(!(objectClass=exContractor))"]
    operations = dice.one(["add"], ["del"], ["add", "del"], ["add", "del"])
    return ", ".join(f"{operation}={' && '.join(dice.some(tests, 1, 2))}" for operation in operations)


def _target(dice, holder):
    below = [dn for dn in [*ACCOUNTS.values(), *_HOLDERS, *GROUP_DNS.values()] if dn.endswith(holder)]
    pattern = dice.one("uid=*", "uid=*a*", "cn=*", "*", "uid=*,*", "uid=*,**", "ou=*", "*=b*")
    return dice.one(dice.choice(below or [SUFFIX]), f"{pattern},{holder}")


def _targets(dice, holder):
    def operator(one_in):
        return "!=" if dice.one_in(one_in) else "="

    targets = []
    if dice.one_in(4):
        targets.append(f'(target{operator(4)}"ldap:///{_target(dice, holder)}")')
    if dice.one_in(6):
        targets.append(f'(targetscope="{dice.one("base", "onelevel", "subtree", "subordinate")}")')
    if dice.one_in(8):
        oids = " || ".join(sorted({control.oid for control in dice.some(_CONTROLS, 1, 2)}))
        control = f'(targetcontrol{operator(8)}"{"*" if dice.one_in(8) else oids}")'
        return [*targets, dice.one(control, control, f'(extop="{controls.PASSWORD_MODIFY.oid}")')]
    if dice.one_in(4):
        targets.append(f'(targetfilter{operator(5)}"{_filter(dice)}")')
    has_value_filters = dice.one_in(7)
    if has_value_filters:
        targets.append(f'(targattrfilters="{_value_filters(dice)}")')
    if not dice.one_in(2 if has_value_filters else 8):
        listed = dice.some(_USER_ATTRIBUTES, 1, 6) + dice.some(_OPERATIONAL, 0, dice.one(0, 0, 2))
        wildcard = dice.one("*", "*", "*", "+", "*||+")
        targets.append(f'(targetattr{operator(6)}"{wildcard if dice.one_in(3) else "||".join(listed)}")')
    return targets


def _user_term(dice):
    def urls(dns):
        return " || ".join(f"ldap:///{dn}" for dn in dice.some(dns, 1, 2))

    patterns = [f"uid=*,{PEOPLE}", f"uid=*,ou=*,{SUFFIX}", f"uid=n*,o=*,{names.PARTNERS}"]
    attribute = dice.one(
        "manager#USERDN", "owner#USERDN", "owner#GROUPDN", "exSponsor#USERDN", "member#USERDN", "l#Oslo",
        "departmentNumber#sales", "labeledURI#LDAPURL", "parent[0,1].owner#USERDN",
        "parent[1,2].owner#GROUPDN", "parent[1].owner#USERDN", f"ldap:///{names.GROUPS}?owner#GROUPDN",
    )  # fmt: skip
    return dice.one(
        *[("userdn", urls(["self", "self", "all", "anyone", "parent"]))] * 2,
        ("userdn", urls(ACCOUNTS.values())),
        ("userdn", dice.one(urls(patterns), f"ldap:///{SUFFIX}??sub?(title={dice.choice(VALUES['title'])})")),
        *[("groupdn", urls(GROUP_DNS.values()))] * 2,
        *[("userattr", attribute)] * 2,
    )


def _connection_term(dice):
    # Hours away, so that the two servers are on the same side of it.
    time = f"{(datetime.now(timezone.utc).hour + dice.one(5, 19)) % 24:02}30"
    addresses = dice.one("127.0.0.1", "127.0.0.*", "10.0.0.0/8", "127.0.0.0+255.0.0.0", "::1,10.*.*.*")
    equality = dice.one("=", "=", "!=")
    return dice.one(
        f'ip{equality}"{addresses}"',
        f'dns{equality}"{dice.one("localhost", "*.example.com", "*")}"',
        f'authmethod{equality}"{dice.one("none", "simple", "ssl", "sasl EXTERNAL")}"',
        f'ssf{dice.one(">=", "<", "=", "!=")}"{dice.one(1, 56, 128)}"',
        f'timeofday{dice.one(">=", "<", "<=", ">", "=", "!=")}"{time}"',
        f'dayofweek{equality}"{dice.one("mon,tue,wed,thu,fri", "sat,sun", "sun,mon,tue,wed,thu,fri,sat")}"',
    )


def _bind_rule(dice, depth=2):
    if depth and dice.one_in(3):
        left = _bind_rule(dice, depth - 1)
        right = _connection_term(dice) if dice.one_in(2) else _bind_rule(dice, depth - 1)
        shape = dice.one("{} {} {}", "{} {} {}", "({}) {} ({})", "({}) {} {}", "{} {} not {}")
        return shape.format(left, dice.one("and", "and", "or"), right)
    keyword, value = _user_term(dice)
    negation = "not " if dice.one_in(12) else ""
    return f'{negation}{keyword}{"!=" if dice.one_in(7) else "="}"{value}"'


def _aci(name, targets, *permissions):
    return f'{targets}(version 3.0; acl "{name}"; {"; ".join(permissions)};)'


def any_aci(dice, name, holder):
    """Return an ACI of any kind, for the entry with the DN `holder`."""
    targets = "".join(_targets(dice, holder))
    is_about_requests = "targetcontrol" in targets or "extop" in targets
    permissions = []
    for _ in range(2 if dice.one_in(10) else 1):
        rights = "read" if is_about_requests else dice.choice(_RIGHTS)
        permissions.append(f"{'deny' if dice.one_in(3) else 'allow'} ({rights}) {_bind_rule(dice)}")
    return _aci(name, targets, *permissions)


def add_to(entries, dice):
    """Give the entries their ACIs."""
    placed = [(SUFFIX, _aci("Admins", '(targetattr="*||+")', f"allow (all,import,export) {_ADMINS}"))]
    for number, (holder, targets, permission, rule) in enumerate(dice.some(_USUAL, 3, 8)):
        placed.append((holder, _aci(f"Usual {number}", targets, f"{permission} {rule}")))
    for number in range(dice.randint(3, 14)):
        holder = ACCOUNTS["bob"] if dice.one_in(15) else dice.choice(_HOLDERS)
        placed.append((holder, any_aci(dice, f"Drawn {number}", holder)))
    for holder, aci in placed:
        entries[holder].setdefault("aci", []).append(aci)
