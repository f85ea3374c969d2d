"""The two directories, and the words from which requests to them are made."""

from collections.abc import Callable
from typing import NamedTuple

from fakeds import FakeDS
from support import harbour

USER, POSIX, GROUP = (f"frapi:opendj:rest2ldap:{name}:1.0" for name in ("user", "posixUser", "group"))

TEXTS = [
    "Ada", "ada", "ADA ", "Ada  King", "Jensen", "Zoë", "Zoe", "ZOË", "Straße", "STRASSE", "a,b+c",
    "x*", "7", "İı", "ﬁn", "漢字", "a\\b", "(x)", "<b>&'\"", " ", "a\tb", "a\u00a0b", "😀", "#1",
    "a\u00adda",
]  # fmt: skip
ODD_VALUES = [
    None, "", 0, -7, 1.5, 2.0, 1e21, 2**31, 2**63, True, False, [], {}, [None], [[]], [""],
    ["a", "A"], ["a", 1], {"_id": "nobody"}, {"x": 1}, [{}], "TRUE", "007", " 7", "+7", "a\nb",
]  # fmt: skip
ODD_IDS = [
    "a b", " a", "a ", "a,b", "a+b", "a=b", "a/b", "a\\b", "#a", 'a"b', "a;b", "a*", "Zoë", "ZOË",
    "a%b", "漢", "a<b>", "7", "a  b", "a?b", "(a)",
]  # fmt: skip
MAILS = [
    "ada@example.com",
    "ADA@example.com",
    "bjensen@example.com",
    "mate@harbour.test",
    "zoë@example.com",
    "x",
]
PHONES = ["+1 408 555 1862", "+14085551862", "408-555", "555", "ext", "+1 (408) 555 0101", "1862 x7", "+"]
NUMBERS = [0, 1, -1, 90, 900, 1000, 1076, "12", 2**31, 2**40, 2**63 - 1]
TIMES = [
    "1999-03-01T08:00:00Z", "2015-06-15T12:00:00+02:00", "2015-06-15T10:00:00Z",
    "2021-01-01T00:00:00.5Z", "2020-02-30T00:00:00Z", "2020-01-01", "2020-01-01T10:00:00",
    "20200101000000Z", "2020-01-01T10:00Z", "2020-01-01T23:59:59.123456-05:30", "2020",
    "2020-01-01T24:00:00Z",
]  # fmt: skip
DOCUMENTS = [
    {"theme": "dark"},
    {"theme": "DARK"},
    {"watch": {"from": 4}, "tags": ["helm"]},
    {},
    "x",
    4,
    [1, 2],
]
ODD_PARAMETERS = [
    *[("_queryFilter", "true")] * 4,
    *[("_pageSize", size) for size in ("2", "x", "", "2147483648")],
    *[("_fields", names) for names in ("", ",", "_id,,name", "/", "*", "_ID", "a b", "a~b")],
    *[("_action", name) for name in ("create", "CREATE", "nope", "")],
    *[("_sortKeys", keys) for keys in ("_id", "-_id", "", "-")],
    *[("_mimeType", name) for name in ("text/plain", "application/json", "image/jpeg")],
    *[("_prettyPrint", "true"), ("_PRETTYPRINT", "x"), ("_queryId", "all"), ("_queryExpression", "x")],
    *[("_pagedResultsOffset", "1"), ("_pagedResultsCookie", ""), ("_nope", "1"), ("nope", "1")],
]
ODD_HEADERS = [
    *[(name, value) for name in ("If-Match", "If-None-Match") for value in ("*", "0", '"*"', 'W/"0"')],
    *[
        ("Content-Type", name)
        for name in ("text/plain", "application/json;charset=utf-8", "APPLICATION/JSON")
    ],
    *[
        ("Accept-API-Version", f"protocol={number},resource=1.0")
        for number in ("1.0", "2", "2.1", "2.2", "3.0")
    ],
    *[("Accept-API-Version", text) for text in ("resource=1", "resource=1.1", "resource=9.0", "1.0")],
    *[("X-HTTP-Method-Override", method) for method in ("GET", "PATCH", "put")],
    ("Accept", "text/html"),
]


class Collection(NamedTuple):
    path: str
    ids: list[str]
    """Those that exist come first. A singleton has none."""
    fields: dict[str, list]
    """Pointers, with values that suit them."""
    templates: list[dict]
    """Bodies that create a resource, but for the id."""
    inner: dict[str, list] = {}  # noqa: RUF012
    """Pointers that only filters and `_fields` use."""
    version: str | None = None
    id_field: str = "_id"


class World(NamedTuple):
    name: str
    base: str
    make: Callable[[], FakeDS]
    logins: list[str]
    """The first may do everything."""
    collections: list[Collection]


def _arrays(values):
    return [[value] for value in values] + [values[at : at + 2] for at in range(len(values) - 1)]


def _sample():
    people = ["bjensen", "trigden", "scarter", "nbohr", "BJensen", "zlefevre", "ada", "bob"]
    references = [{"_id": name} for name in people] + [{"_id": "trigden", "displayName": "Else"}]
    user = {"_schema": USER, "displayName": ["Ada King"], "name": {"familyName": "King"}}
    posix = {**user, "_schema": POSIX, "uidNumber": 1, "gidNumber": 2, "homeDirectory": "/home/ada"}
    common = {
        "_id": people,
        "_schema": [USER, POSIX, GROUP],
        "description": TEXTS,
        "_meta": [{}],
        "_rev": ["0"],
    }
    users = Collection(
        "users",
        people,
        {
            **common,
            "userName": MAILS,
            "displayName": _arrays([*TEXTS, "Babs Jensen", "barbara jensen"]),
            "name": [{"familyName": "King"}, {"givenName": "Ada"}, {"givenName": None, "familyName": "K"}],
            "name/givenName": TEXTS,
            "name/familyName": TEXTS,
            "contactInformation": [{"telephoneNumber": "555"}, {"emailAddress": MAILS[0]}],
            "contactInformation/telephoneNumber": PHONES,
            "contactInformation/emailAddress": MAILS,
            "manager": references,
            "groups": [[{"_id": "Carpoolers"}], [{"_id": "HR Managers"}]],
            "uidNumber": NUMBERS,
            "homeDirectory": ["/home/ada", "/HOME/ada", "/home/zoë"],
            "loginShell": ["/bin/sh", "/bin/SH"],
        },
        [user, posix],
        {
            "manager/_id": people,
            "manager/displayName": ["Torrey Rigden", "r"],
            "groups/_id": ["HR Managers", "carpoolers", "Crew"],
            "_meta/created": TIMES,
            "_meta/lastModified": TIMES,
        },
    )
    groups = Collection(
        "groups",
        ["HR Managers", "hr managers", "PD Managers", "Carpoolers", "Crew", "Band"],
        {**common, "displayName": ["Crew", "HR Managers"], "members": _arrays(references)},
        [{"_schema": GROUP}, {"members": references[:2]}],
        {"members/_id": people, "members/displayName": ["Kirsten Vaughan", "j"]},
    )
    others = [users._replace(path="all-users"), users._replace(path="read-only-users")]
    logins = ["kvaughan:bribery", "bjensen:hifalutin", "helpdesk:switchboard", "TRIGDEN:sensitive"]
    collections = [users] * 8 + [groups] * 4 + others
    return World("sample", "dc=example,dc=com", lambda: FakeDS(dialect="opendj"), logins, collections)


def _harbour():
    people = [
        "mate",
        "bosun",
        "sparks",
        "purser",
        "deckhand",
        "agent",
        "twin",
        "cadet",
        "MATE",
        "temp1",
        "ada",
    ]
    names = {"name": TEXTS, "surname": TEXTS}
    sailor = {"name": "Ada King", "surname": "King"}
    friends = [{"mail": f"{name}@harbour.test"} for name in ("mate", "BOSUN", "master", "nobody")]
    crew = Collection(
        "crew",
        people,
        {
            **names,
            "_id": people,
            "kind": ["sailor", "SAILOR", "cook"],
            "mail": MAILS,
            "title": ["Hand", "Purser", "mate"],
            "onDuty": [True, False, "true", "yes"],
            "seaDays": NUMBERS,
            "signedOn": TIMES,
            "callSigns": _arrays(["PapaAlpha", "papaalpha", "LimaDelta", "Lima  Delta"]),
            "nickname": TEXTS,
            "cabin": ["1", "2", 9],
            "roles": _arrays(["cook", "COOK", "secret", "diver"]),
            "department": ["radio", "deck"],
            "photo": ["/9j/4AAQSkZJRgABAQ==", "AAEC", "AAE", "not base64!"],
            "number": ["2", "77"],
            "port": ["Bergen", "Oslo"],
            "norwegian": ["Dekksbas", "Kokk"],
            "settings": DOCUMENTS,
            "boss": people,
            "friends": _arrays(friends),
            "teams": _arrays(["choir", "officers", "radio", "loop-b"]),
        },
        [sailor],
        {
            "settings/theme": ["dark", "LIGHT", "d"],
            "settings/watch/from": [4, 12, 4.0, "4"],
            "settings/tags": ["helm", "NIGHT"],
            "settings/tags/0": ["night"],
            "friends/mail": MAILS,
            "friends/name": ["Tor Vik"],
        },
    )
    teams = Collection(
        "teams",
        ["choir", "mates", "officers", "loop-a", "radio", "CHOIR", "cooks"],
        {"_id": ["choir", "cooks"], "description": TEXTS, "members": _arrays(people)},
        [{"members": ["mate"]}, {}],
    )
    logins = {**names, "login": ["ada", "mate", "temp2"]}
    ship = {
        "description": [*TEXTS, ["Polar", "Wooden"]],
        "l": ["Oslo"],
        "serialNumber": ["F-1892", "é", "f 1"],
    }
    ship |= {"owner": ["uid=mate"], "cn": ["Fram", "Maud"], "seeAlso": ["cn=x", "x"], "mail": ["a@b"]}
    gear = Collection("crew/mate/gear", ["sextant", "log"], {"serial": ["S-1", "s-1", "S_2"]}, [{}])
    rare = [
        Collection("everyone", people, {"_id": people, "seaDays": NUMBERS}, [{}]),
        Collection("numbers", ["2", "3", "7", "10", "77"], logins, [{**sailor, "login": "ada"}]),
        Collection("records", ["nobody"], logins, [sailor], {"children": [0, 1]}, id_field="login"),
        Collection("ships", ["Fram", "Maud"], ship, [{}]),
        Collection("ports/Oslo/boats", ["Dinghy", "Skiff"], {"_id": ["Dinghy"]}, [{}]),
        Collection("flagship", [], {"name": ["Fram", "Maud"], "notes": _arrays(TEXTS)}, [{"name": "Fram"}]),
        Collection("crew/bosun/locker", [], {"where": TEXTS}, [{}]),
        gear,
        gear._replace(path="crew/ada/gear"),
        Collection(
            "crew",
            people,
            {"fullName": TEXTS, "surname": TEXTS, "disabled": [False, True, "no"]},
            [{"fullName": "Ada King", "surname": "King"}],
            version="2.0",
        ),
    ]
    collections = [each._replace(version=each.version or "1.0") for each in [crew] * 12 + [teams] * 4 + rare]
    users = ["master", "mate", "bosun", "sparks", "purser", "deckhand", "agent"]
    return World(
        "harbour", "dc=harbour,dc=test", harbour, [f"{user}:tide-42x" for user in users], collections
    )


WORLDS = [_sample(), _harbour()]
