"""Any number of made-up people, and teams to hold them."""

from collections.abc import Iterator, Sequence
from random import Random

from fakeds.directory.model.changes import AddRecord
from fakeds_data.names import DEPARTMENTS, FAMILY_NAMES, GIVEN_NAMES, LOCATIONS, TITLES

_TEAM_SIZE = 100
_REPORTS_PER_MANAGER = 8
_PERSON_CLASSES = ("top", "person", "organizationalPerson", "inetOrgPerson")


def generate(
    count: int,
    seed: int,
    people_dn: str,
    groups_dn: str,
    *,
    group_class: str = "groupOfUniqueNames",
    member_attribute: str = "uniqueMember",
) -> Iterator[AddRecord]:
    """Yield `count` people from `uid=user.0` on, then the groups from `cn=team.0` on that hold them.

    A seed always gives the same people, and a larger count only adds to them.
    """
    dns = [f"uid=user.{number},{people_dn}" for number in range(count)]
    yield from _people(dns, seed)
    for number, first in enumerate(range(0, count, _TEAM_SIZE)):
        name = f"team.{number}"
        members = tuple(dns[first : first + _TEAM_SIZE])
        yield AddRecord(
            f"cn={name},{groups_dn}",
            {"objectClass": ("top", group_class), "cn": (name,), member_attribute: members},
        )


def _people(dns: Sequence[str], seed: int) -> Iterator[AddRecord]:
    # Only random() is promised to repeat across Python versions; choice() and randrange() are not.
    random = Random(seed).random

    def pick(options: Sequence[str]) -> str:
        return options[int(random() * len(options))]

    for number, dn in enumerate(dns):
        given = pick(GIVEN_NAMES)
        family = pick(FAMILY_NAMES)
        area_code = 200 + int(random() * 600)
        attributes: dict[str, Sequence[str]] = {
            "objectClass": _PERSON_CLASSES,
            "uid": (f"user.{number}",),
            "userPassword": ("password",),
            "cn": (f"{given} {family}",),
            "givenName": (given,),
            "sn": (family,),
            "mail": (f"user.{number}@example.com",),
            # 555-0100 to 555-0199 are set aside for fiction.
            "telephoneNumber": (f"+1 {area_code} 555 01{number % 100:02}",),
            "title": (pick(TITLES),),
            "ou": (pick(DEPARTMENTS),),
            "l": (pick(LOCATIONS),),
        }
        if number:
            attributes["manager"] = (dns[(number - 1) // _REPORTS_PER_MANAGER],)
        yield AddRecord(dn, attributes)
