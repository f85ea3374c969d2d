"""The DNs and values that all parts of a deployment draw on, so that rules and data meet."""

from datetime import datetime, timedelta, timezone

Attributes = dict[str, list[str]]

SUFFIX = "dc=example,dc=com"
PEOPLE, GROUPS, SERVICES, PARTNERS, PROJECTS, ARCHIVE = (
    f"ou={name},{SUFFIX}" for name in ("People", "Groups", "Services", "Partners", "Projects", "Archive")
)
NORTH, SOUTH = (f"o={name},{PARTNERS}" for name in ("North", "South"))
PASSWORD = "Walnut-7-tree"
NEW_PASSWORDS = [
    "Quince-41-bush", "Medlar-52-twig", "Damson-63-leaf", "Walnut-8-tree", PASSWORD, "short", "aaabbbcccddd",
    "onlylowercase", "Ada-Lovelace-1", "{SSHA}xcCgn0JgTGg0EoUxxD+Hd1pNZ2pzYWx0c2FsdA==",
]  # fmt: skip

ADMIN = "root"
STAFF = ["ada", "bob", "cyd", "dan", "eve", "fay", ADMIN]
ACCOUNTS = {
    **{uid: f"uid={uid},{PEOPLE}" for uid in STAFF},
    "sync": f"uid=sync,{SERVICES}",
    "nils": f"uid=nils,{NORTH}",
    "nora": f"uid=nora,{NORTH}",
    "sam": f"uid=sam,{SOUTH}",
}
"""Each account's DN, by its login name."""
GROUP_DNS = {name: f"cn={name},{GROUPS}" for name in ("admins", "helpdesk", "staff", "sales", "sales-list")}
PROJECT_NAMES = ["Atlas", "Borealis", "Comet"]

VALUES = {
    "description": ["Night shift", "On leave", "Zoë's team"],
    "title": ["Engineer", "Manager", "Intern"],
    "l": ["Oslo", "Lyon", "Porto"],
    "departmentNumber": ["sales", "lab"],
    "telephoneNumber": ["+1 408 555 0101", "+47 22 555 000", "555 0199"],
    "roomNumber": ["101", "202"],
    "preferredLanguage": ["en", "nb"],
    "exLevel": ["1", "3", "5", "9"],
    "exActive": ["TRUE", "FALSE"],
    "exHired": ["20150615100000Z", "20210101000000Z"],
    "exSkill": ["Python", "Welding", "Sales"],
    "exBadge": ["AB12", "ab12", "ZZ99"],
    "exCountry": ["NO", "FR"],
    "exCost": ["100", "200 1"],
    "exPrefs": ['{"theme":"dark"}', '{"theme":"light","hour":7}'],
    "exWorkMail": ["desk@example.com", "lab@example.com"],
    "exReviewed": ["20240301080000Z"],
}
"""What a person's optional attributes may hold."""
STAGES = ["idea", "funded", "running", "closed"]


def days_ago(days):
    """Return a generalized time."""
    return f"{datetime.now(timezone.utc) - timedelta(days):%Y%m%d%H%M%S}Z"
