"""The benchmark's directory. `python benchmarks/data.py N` prints it for N users.

Every password is `password`, and an ACI lets user.0 write. 175 users make 179 entries.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

SUFFIX = "dc=example,dc=com"
TEAM_SIZE = 100


def user_dn(number: int) -> str:
    """Return the DN of the user with this number."""
    return f"uid=user.{number},ou=People,{SUFFIX}"


def _record(dn: str, classes: str, lines: Iterable[str]) -> str:
    return "\n".join([f"dn: {dn}", *(f"objectClass: {name}" for name in classes.split()), *lines, "\n"])


def group(name: str, members: Iterable[int]) -> str:
    """Return the LDIF record of a group of the users with these numbers."""
    lines = [f"cn: {name}", *(f"uniqueMember: {user_dn(number)}" for number in members)]
    return _record(f"cn={name},ou=Groups,{SUFFIX}", "top groupOfUniqueNames", lines)


def records(users: int) -> Iterator[str]:
    """Yield the directory's LDIF records: the containers, the users, and a team for each hundred."""
    aci = f'(targetattr="*")(version 3.0; acl "user.0 writes"; allow(all) userdn="ldap:///{user_dn(0)}";)'
    yield _record(SUFFIX, "top domain", ["dc: example", f"aci: {aci}"])
    for unit in ("People", "Groups"):
        yield _record(f"ou={unit},{SUFFIX}", "top organizationalUnit", [f"ou: {unit}"])
    for number in range(users):
        first = f"First{number % 991}"
        last = f"Surname{number % 1013}"
        values = {
            "uid": f"user.{number}",
            "cn": f"{first} {last}",
            "sn": last,
            "givenName": first,
            "mail": f"user.{number}@example.com",
            "telephoneNumber": f"+1 555 {number:07}",
            "manager": user_dn(number // 10),
            "userPassword": "password",
        }
        lines = (f"{name}: {value}" for name, value in values.items())
        yield _record(user_dn(number), "top person organizationalPerson inetOrgPerson", lines)
    for team in range(users // TEAM_SIZE):
        yield group(f"team.{team}", range(team * TEAM_SIZE, (team + 1) * TEAM_SIZE))


def write(folder: Path, users: int) -> Path:
    """Return the path of an LDIF file of this many users, writing it unless `folder` has it already."""
    path = folder / f"{users}.ldif"
    if not path.exists():
        with path.open("w", encoding="utf-8") as file:
            file.writelines(records(users))
    return path


if __name__ == "__main__":
    sys.stdout.writelines(records(int(sys.argv[1])))
