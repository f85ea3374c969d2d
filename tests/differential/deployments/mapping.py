"""A deployment's REST to LDAP mapping, with what a client needs to know to use it."""

from typing import NamedTuple

from differential.deployments import names
from differential.deployments.names import GROUP_DNS, PEOPLE, STAFF, SUFFIX, VALUES

_ACTIONS = ["modifyPassword", "resetPassword"]
_WRITABILITIES = ["readOnly", "readOnlyDiscardWrites", "createOnly", "createOnlyDiscardWrites"]
_TIMES = ["2015-06-15T10:00:00Z", "2021-01-01T02:00:00+02:00", "2040-03-01T08:00:00Z"]
_JSON_VALUES = {
    **VALUES,
    "cn": ["Ada King", "Bob Berg", "Atlas"],
    "sn": ["King", "Berg"],
    "givenName": ["Ada", "Zoë"],
    "mail": ["new@example.com", "ADA@example.com", "desk@example.com", "zoë@example.com"],
    "employeeNumber": ["1", "2", "77"],
    "userPassword": names.NEW_PASSWORDS,
    "exLevel": [1, 3, 5, 9],
    "exBudget": [100, 4000, 9000, -50],
    "exActive": [True, False],
    "exBadge": ["AB12", "ab12", "ZZ99", "Too long", "Å1"],
    "exCountry": ["NO", "FR", "no", "XX", "Norway"],
    "exCost": ["100", "200 1", "2001", "x"],
    "exPrefs": [{"theme": "dark"}, {"theme": "light", "hour": 7}],
    "exPager": ["12"],
    "title;lang-nb": ["Sjef", "Vikar"],
    "jpegPhoto": ["/9j/4AAQSkZJRgABAQ==", "AAEC"],
    "name": ["Berg"],
    "objectClass": ["exBudgetHolder", "exOwned", "exPerson", "device", "exNothing"],
    "exStage": [*names.STAGES, "IDEA", "dormant"],
    "exCode": ["AT-1", "DE-4", "at-1", "delta"],
    "seeAlso": [GROUP_DNS["staff"], "no DN"],
    "serialNumber": ["S-1", "S-2"],
    "ds-pwp-account-disabled": [False, False, True],
    "ds-privilege-name": ["password-reset", "bypass-acl", "-password-reset"],
    "pwdReset": [True, False],
    "pwdPolicySubentry": [f"cn=Staff passwords,{SUFFIX}"],
    "pwdMaxFailure": [2, 5],
    "pwdAttribute": ["userPassword"],
    "subtreeSpecification": ['{ base "ou=Services" }', '{ base "ou=Projects" }', "{ base ou }"],
    "aci": ['(targetattr="title")(version 3.0; acl "New"; allow (write) userdn="ldap:///all";)', "(no ACI)"],
    "numSubordinates": [0, 1],
    **dict.fromkeys(["exHired", "exReviewed", "createTimestamp", "ds-pwp-account-expiration-time"], _TIMES),
}
_MULTIPLE = ("objectClass", "exSkill", "telephoneNumber", "description", "ds-privilege-name", "aci")
_SELDOM_HELD = ["givenName", "exPager", "title;lang-nb", "jpegPhoto", "name", "objectClass"]
_ACCOUNT_STATE = [
    "ds-pwp-account-disabled", "ds-pwp-account-expiration-time", "ds-privilege-name", "pwdReset",
    "pwdPolicySubentry", "aci", "createTimestamp", "numSubordinates",
]  # fmt: skip


class Collection(NamedTuple):
    """A collection or a singleton, as a client knows it."""

    path: str
    ids: list[str]
    """Those that exist come first, and the last two are free. A singleton has none."""
    fields: dict[str, list]
    """Pointers, with values that mostly suit them."""
    templates: list[dict]
    """Bodies that create a resource, but for the id."""
    inner: dict[str, list]
    """Pointers that only filters and `_fields` use."""
    references: set[str]
    """The pointers of the fields that name other entries."""


class _Type:
    """A resource type under construction."""

    def __init__(self, dice, classes, id_attribute, **definition):
        self._dice = dice
        self.properties = {}
        self.definition = {"objectClasses": classes, "properties": self.properties, **definition}
        self.fields, self.inner, self.template, self.references = {}, {}, {}, set()
        if id_attribute:
            self.properties["_id"] = {
                "type": "simple",
                "ldapAttribute": id_attribute,
                "writability": "createOnly",
            }
            self.properties["_rev"] = {"type": "simple", "ldapAttribute": "etag", "writability": "readOnly"}

    def _add(self, pointer, definition, values, *, is_multiple, is_needed):
        if is_multiple:
            definition["isMultiValued"] = True
            values = [[value] for value in values] + [values[:2], values[-2:]]
        if is_needed:
            definition["isRequired"] = self._dice.one_in(2)
            self.template[pointer] = values[0]
        elif pointer == "objectClass":
            # A create that gives a class would add it to the real server's mapping, for every later create.
            definition["writability"] = "readOnly"
        elif self._dice.one_in(10):
            definition["writability"] = self._dice.choice(_WRITABILITIES)
        parent, _, name = pointer.rpartition("/")
        properties = self.properties
        if parent:
            properties = properties.setdefault(parent, {"type": "object", "properties": {}})["properties"]
        properties[name] = definition
        self.fields[pointer] = values

    def simple(self, *attributes, is_needed=False):
        """Map attributes to fields of their own names, now and then inside an object."""
        dice = self._dice
        for attribute in attributes:
            values = _JSON_VALUES[attribute]
            is_json = attribute == "exPrefs" and not dice.one_in(4)
            definition = {"type": "json" if is_json else "simple", "ldapAttribute": attribute}
            if attribute == "jpegPhoto":
                definition["isBinary"] = True
            if attribute in VALUES and dice.one_in(12):
                definition["defaultJsonValue"] = values[:1] if dice.one_in(12) else values[0]
            pointer = f"more/{attribute}" if attribute in VALUES and dice.one_in(5) else attribute
            is_multiple = (attribute in _MULTIPLE) != dice.one_in(8)
            self._add(pointer, definition, values, is_multiple=is_multiple, is_needed=is_needed)
            if is_json:
                self.inner |= {f"{pointer}/theme": ["dark", "LIGHT"], f"{pointer}/hour": [7, 8]}

    def reference(self, attribute, key, ids, base, *, is_multiple=False, is_needed=False):
        """Map an attribute that holds DNs, as bare ids or as objects."""
        dice = self._dice
        mapper = {"type": "simple", "ldapAttribute": key}
        definition = {"type": "reference", "ldapAttribute": attribute, "baseDn": base, "primaryKey": key}
        values = ids
        if dice.one_in(2):
            shown = dice.one("cn", "title", "mail") if key == "uid" else "description"
            label = {"type": "simple", "ldapAttribute": shown, "writability": "readOnlyDiscardWrites"}
            mapper = {"type": "object", "properties": {"_id": mapper, "label": label}}
            values = [{"_id": name} for name in ids]
            self.inner |= {f"{attribute}/_id": ids, f"{attribute}/label": _JSON_VALUES[shown]}
        if key == "uid" and dice.one_in(6):
            definition["searchFilter"] = dice.one("(objectClass=person)", "(!(title=Intern))")
        self._add(
            attribute, definition | {"mapper": mapper}, values, is_multiple=is_multiple, is_needed=is_needed
        )
        self.references.add(attribute)

    def person(self, attribute, **options):
        """Map an attribute that names accounts."""
        ids = [*STAFF, "nils", "nobody"]
        self.reference(attribute, "uid", ids, self._dice.one(PEOPLE, PEOPLE, PEOPLE, SUFFIX), **options)

    def at(self, path, ids, *subtypes):
        """Return the client's view of a collection of this type. Each subtype is a name and a type."""
        fields, inner, references = dict(self.fields), dict(self.inner), set(self.references)
        templates = [self.template]
        for name, subtype in subtypes:
            fields |= subtype.fields
            inner |= subtype.inner
            references |= subtype.references
            templates.append(self.template | subtype.template | {"kind": name})
        if ids:
            fields["_id"] = ids
        return Collection(path, ids, fields, templates, inner, references)


def _collection(resource, dn, naming, **more):
    strategy = naming if isinstance(naming, dict) else {"type": "clientDnNaming", "dnAttribute": naming}
    return {"type": "collection", "resource": resource, "dnTemplate": dn, "namingStrategy": strategy, **more}


def _user_types(dice):
    """Return the types of people, and the names of those that derive from `user`."""
    user = _Type(dice, ["top", "exPerson"], "uid", supportedActions=dice.one(*[_ACTIONS] * 5, _ACTIONS[:1]))
    user.simple("cn", "sn", "mail", is_needed=True)
    user.simple(*dice.some([*VALUES, *_SELDOM_HELD], 6, 16), *dice.some(_ACCOUNT_STATE, 0, 3))
    user.person("manager")
    user.properties["api"] = {"type": "constant", "value": {"version": 1}}
    user.inner["api/version"] = [1, 2]
    user.reference("isMemberOf", "cn", list(GROUP_DNS), names.GROUPS, is_multiple=True)
    if dice.one_in(2):
        devices = _collection(
            "device",
            "ou=Devices",
            "cn",
        )
        if not dice.one_in(4):
            devices["glueObjectClasses"] = ["top", "organizationalUnit"]
        user.definition["subResources"] = {"devices": devices}
    if dice.one_in(2):
        return user, []
    user.definition["resourceTypeProperty"] = "kind"
    user.properties["kind"] = {"type": "resourceType"}
    user.fields["kind"] = ["user", "contractor", "holder"]
    user.template["kind"] = "user"
    contractor = _Type(dice, ["exContractor"], None, superType="user")
    contractor.person("exSponsor", is_needed=True)
    holder = _Type(dice, ["exBudgetHolder"], None, superType="user", supportedActions=_ACTIONS)
    holder.simple("exBudget", is_needed=True)
    return user, [("contractor", contractor), ("holder", holder)]


def _other_types(dice):
    account = _Type(dice, ["top", "exPerson"], "uid", supportedActions=_ACTIONS)
    account.simple("cn", "sn", "mail", "userPassword", is_needed=True)
    account.simple(*dice.some(_ACCOUNT_STATE, 2, 5), "title")
    numbered = _Type(dice, ["top", "exPerson"], "employeeNumber", supportedActions=_ACTIONS)
    numbered.properties["login"] = {"type": "simple", "ldapAttribute": "uid"}
    numbered.template["login"] = "ivy"
    numbered.simple("cn", "sn", "mail", is_needed=True)
    numbered.simple("title", "l")
    group = _Type(dice, ["top", "groupOfNames"], "cn")
    group.person("member", is_multiple=True)
    group.person("owner")
    group.simple("description")
    team = _Type(dice, ["top", "groupOfUniqueNames"], "cn")
    team.person("uniqueMember", is_multiple=True)
    project = _Type(dice, ["top", "exProject"], "cn")
    project.simple("exStage", is_needed=True)
    project.simple("exCode", "exBudget", "description", "seeAlso")
    project.person("owner", is_needed=True)
    project.person("member", is_multiple=True)
    coded = _Type(dice, ["top", "exProject"], "exCode")
    coded.simple("cn", "exStage", is_needed=True)
    if dice.one_in(3):
        project.reference("seeAlso", "cn", list(GROUP_DNS), "ou=Groups,..,..", is_multiple=True)
    device = _Type(dice, ["top", "device"], "cn")
    device.simple("serialNumber", "description")
    partner = _Type(dice, ["top", "organization", "exOwned"], "o")
    partner.definition["subResources"] = {"users": _collection("account", "", "uid")}
    partner.simple("l", "description")
    partner.person("owner", is_multiple=True)
    policy = _Type(dice, ["top", "subentry", "pwdPolicy"], "cn")
    policy.simple("pwdAttribute", "subtreeSpecification", is_needed=True)
    policy.simple("pwdMaxFailure")
    raw = _Type(dice, ["top", "exPerson"], None, includeAllUserAttributesByDefault=True)
    raw.definition["excludedDefaultUserAttributes"] = ["userPassword", *dice.some(VALUES, 0, 2)]
    raw.fields = {name: _JSON_VALUES[name] for name in ("title", "exLevel", "l", "exSkill", "mail")}
    raw.template = {"cn": "Ivy King", "sn": "King"}
    return {
        "account": account, "numbered": numbered, "group": group, "team": team, "project": project,
        "coded": coded, "device": device, "partner": partner, "policy": policy, "raw": raw,
    }  # fmt: skip


def _routes(dice):
    by_number = {"type": "clientNaming", "dnAttribute": "uid", "idAttribute": "employeeNumber"}
    shown = dice.one("(objectClass=person)", "(&(objectClass=person)(!(title=Intern)))")
    everyone = {"isReadOnly": True, "flattenSubtree": True, "baseSearchFilter": shown}
    return {
        "users": _collection("user", PEOPLE, "uid"),
        "accounts": _collection("account", PEOPLE, "uid"),
        "numbers": _collection("numbered", PEOPLE, by_number),
        "raw": _collection("raw", PEOPLE, "uid"),
        "everyone": _collection("listed", SUFFIX, "uid", **everyone),
        "groups": _collection("group", names.GROUPS, "cn"),
        "teams": _collection("team", names.GROUPS, "cn"),
        "projects": _collection("project", names.PROJECTS, "cn"),
        "codes": _collection("coded", names.PROJECTS, "exCode"),
        "archive": _collection("project", names.ARCHIVE, "cn"),
        "partners": _collection("partner", names.PARTNERS, "o"),
        "firms/{firm}/people": _collection("account", f"o={{firm}},{names.PARTNERS}", "uid"),
        "policies": _collection("policy", SUFFIX, "cn"),
        "sync": {"type": "singleton", "resource": "service", "dnTemplate": names.ACCOUNTS["sync"]},
    }


def draw(dice):
    """Return a mapping, and its collections. Those that a client uses most are there several times."""
    user, subtypes = _user_types(dice)
    types = {"user": user, **dict(subtypes), **_other_types(dice)}
    staff = [*STAFF[:-1], "ivy", "jon"]
    collections = [
        *[user.at("users", staff, *subtypes)] * 9,
        *[types["account"].at("accounts", staff)] * 3,
        *[types["group"].at("groups", ["staff", "sales-list", "sales", "band", "choir"])] * 2,
        *[types["project"].at("projects", [*names.PROJECT_NAMES, "Remote", "Delta", "Echo"])] * 3,
        user.at("everyone", staff),
        types["numbered"].at("numbers", ["0", "1", "2", "3", "77", "78"]),
        types["raw"].at("raw", staff),
        types["team"].at("teams", ["helpdesk", "helpdesk", "band", "crew"]),
        dice.one(
            types["coded"].at("codes", ["AT-1", "DE-4", "EC-5"]),
            types["project"].at("archive", ["Old", "Older", "Oldest"]),
        ),
        types["partner"].at("partners", ["North", "South", "East", "West"]),
        types["account"].at("partners/North/users", ["nils", "nora", "ned", "nia"]),
        types["account"].at(
            f"firms/{dice.one('North', 'North', 'East')}/people", ["nils", "nora", "ned", "nia"]
        ),
        dice.one(
            types["policy"].at("policies", ["Staff passwords", "Partners passwords", "Extra", "Spare"]),
            types["account"].at("sync", []),
        ),
    ]
    if "subResources" in user.definition:
        collections += [
            types["device"].at(f"users/{uid}/devices", ["laptop", "phone", "tablet"]) for uid in STAFF[:2]
        ]
    definitions = {name: built.definition for name, built in types.items()}
    # The server does not start if one type is served in two ways.
    definitions["service"] = definitions["account"]
    definitions["listed"] = {key: value for key, value in user.definition.items() if key != "subResources"}
    return {
        "version": "1.0",
        "resourceTypes": {"example": {"subResources": _routes(dice)}, **definitions},
    }, collections
