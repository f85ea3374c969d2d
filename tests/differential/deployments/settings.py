"""A deployment's settings, as changes to the stock entries under cn=config."""

from typing import NamedTuple

from differential.deployments.names import PEOPLE, Attributes

SERVER = "cn=config"
ACCESS_CONTROL = "cn=Access Control Handler,cn=config"
DEFAULT_POLICY = "cn=Default Password Policy,cn=Password Policies,cn=config"
IDENTITY_MAPPER = "cn=Exact Match,cn=Identity Mappers,cn=config"
REFERENCES, UNIQUE, SEVEN_BIT = (
    f"cn={name},cn=Plugins,cn=config"
    for name in ("Referential Integrity", "UID Unique Attribute", "7-Bit Clean")
)
MEMBERSHIP, VIRTUAL_MEMBERS, ETAG = (
    f"cn={name},cn=Virtual Attributes,cn=config" for name in ("isMemberOf", "Virtual Static member", "etag")
)
CHANGEABLE = [
    SERVER, ACCESS_CONTROL, DEFAULT_POLICY, IDENTITY_MAPPER, REFERENCES, UNIQUE, SEVEN_BIT, MEMBERSHIP,
    VIRTUAL_MEMBERS, ETAG,
]  # fmt: skip
VALIDATORS = [
    f"cn={name},cn=Password Validators,cn=config"
    for name in (
        "Attribute Value", "Character Set", "Length-Based Password Validator", "Repeated Characters",
        "Similarity-Based Password Validator", "Unique Characters",
    )
]  # fmt: skip
_POLICY_TERMS = [
    {"lockout-failure-count": "2"},
    {"lockout-failure-count": "3", "lockout-duration": "10 minutes"},
    {"force-change-on-reset": "true"},
    {"force-change-on-reset": "true", "max-password-reset-age": "2 days"},
    {"force-change-on-add": "true"},
    {"password-history-count": "3"},
    {"password-history-duration": "30 days"},
    {"min-password-age": "1 days"},
    {"max-password-age": "90 days"},
    {"max-password-age": "90 days", "expire-passwords-without-warning": "true", "grace-login-count": "2"},
    {"allow-pre-encoded-passwords": "true"},
    {"allow-user-password-changes": "false"},
    {"password-change-requires-current-password": "true"},
    {"skip-validation-for-administrators": "true"},
    {"allow-multiple-password-values": "true"},
    {"lockout-failure-count": "2", "lockout-failure-expiration-interval": "1 hours"},
    {"max-password-age": "90 days", "allow-expired-password-changes": "true"},
    {"last-login-time-attribute": "ds-pwp-last-login-time", "last-login-time-format": "yyyyMMdd"},
]


class Settings(NamedTuple):
    """How a server's configuration differs from the stock one."""

    allows_anonymous: bool
    changes: dict[str, Attributes]
    """The values to replace, by DN. Names leave out `ds-cfg-`."""
    dropped_global_acis: list[str]
    """A part of the text of each stock global ACI to remove."""
    added_global_acis: list[str]

    @property
    def needs_config(self):
        """Whether fakeds can learn of them only from the server's config."""
        return bool(self.changes or self.dropped_global_acis or self.added_global_acis)


def _default_policy(dice):
    policy = {}
    for chosen in dice.some(_POLICY_TERMS, 1, 3):
        policy |= {name: [value] for name, value in chosen.items()}
    return policy | {"password-validator": dice.some(VALIDATORS, 0, 2)}


def _references(dice):
    plugin = {
        "enabled": ["true"],
        "attribute-type": ["member", *dice.some(["uniqueMember", "manager", "owner"], 1, 3)],
    }
    if dice.one_in(2):
        stages = ["postOperationDelete", "postOperationModifyDN", "subordinateDelete", "subordinateModifyDN"]
        # Not on modify: OpenDJ then takes every value for a DN, and cannot even record a login.
        plugin["plugin-type"] = [*stages, "preOperationAdd"]
        plugin["check-references"] = ["true"]
    return plugin


def _server(dice):
    return dice.one(
        *[{"size-limit": [dice.one("3", "5", "8")]}] * 3,
        {"lookthrough-limit": [dice.one("5", "9")]},
        {"writability-mode": ["disabled"]},
        {"disabled-privilege": [dice.one("password-reset", "modify-acl", "subentry-write")]},
        {"add-missing-rdn-attributes": ["false"]},
        {"invalid-attribute-syntax-behavior": ["warn"]},
        {"single-structural-objectclass-behavior": ["accept"]},
    )


def draw(dice):
    """Return settings. A third of all deployments keep the stock ones."""
    allows_anonymous = dice.one_in(2)
    if dice.one_in(3):
        return Settings(allows_anonymous, {}, [], [])
    on, off = {"enabled": ["true"]}, {"enabled": ["false"]}
    candidates = [
        (2, DEFAULT_POLICY, _default_policy(dice)),
        (3, SERVER, _server(dice)),
        (3, REFERENCES, _references(dice)),
        (3, UNIQUE, {**on, "type": dice.some(["uid", "mail"], 1, 2), "base-dn": dice.one([], [PEOPLE])}),
        (6, SEVEN_BIT, on),
        (
            5,
            IDENTITY_MAPPER,
            {"match-attribute": ["uid", "mail"], "match-base-dn": dice.one([], [], [PEOPLE])},
        ),
        (4, VIRTUAL_MEMBERS, {"allow-retrieving-membership": ["true"]}),
        (12, MEMBERSHIP, off),
        (15, ETAG, off),
    ]
    changes = {dn: values for one_in, dn, values in candidates if dice.one_in(one_in)}
    dropped, added = [], []
    if dice.one_in(3):
        dropped.append('(targetattr!="userPassword')
        listed = dice.one('targetattr!="userPassword"', 'targetattr="objectClass||uid||cn||sn||mail||member"')
        added.append(f'({listed})(version 3.0; acl "Users read"; allow (read,search) userdn="ldap:///all";)')
    if dice.one_in(5):
        dropped.append(
            dice.one('"audio||', '"createTimestamp||', '"1.3.6.1.1.12 ', "1.3.6.1.4.1.4203.1.11.1")
        )
    return Settings(allows_anonymous, changes, dropped, added)
