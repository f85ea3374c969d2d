"""Generated deployments: data, ACIs, policies, schema, settings and a mapping, all drawn from one number.

Nothing here knows of requests or of a server, so a test of any protocol can use it.
"""

import json
from pathlib import Path
from typing import NamedTuple

from hypothesis import strategies as st

from differential.deployments import acis, entries, mapping, schema, settings, subentries
from differential.deployments.dice import Dice
from differential.deployments.names import Attributes
from fakeds.directory.ldif.writer import format_line


class Deployment(NamedTuple):
    """Everything that one user's server has of its own."""

    number: int
    schema: Attributes
    """The definitions to add to cn=schema."""
    entries: dict[str, Attributes]
    """By DN, parents first. Every account's password is `names.PASSWORD`."""
    settings: settings.Settings
    mapping: dict
    collections: list[mapping.Collection]

    def __repr__(self) -> str:
        return f"generate({self.number})"

    def write(self, folder: Path) -> None:
        """Write `schema.ldif`, `data.ldif` and `api/example.json` into a folder."""
        (folder / "api").mkdir(parents=True, exist_ok=True)
        (folder / "api/example.json").write_text(json.dumps(self.mapping, indent=1))
        subschema = {"objectClass": ["top", "ldapSubentry", "subschema"], **self.schema}
        (folder / "schema.ldif").write_text(as_ldif({"cn=schema": subschema}))
        (folder / "data.ldif").write_text(as_ldif(self.entries))


def as_ldif(by_dn: dict[str, Attributes]) -> str:
    """Return entries as LDIF."""
    lines = []
    for dn, attributes in by_dn.items():
        lines.append(format_line("dn", dn))
        lines += [format_line(name, value) for name, values in attributes.items() for value in values]
        lines.append("")
    return "\n".join(lines)


def generate(number: int) -> Deployment:
    """Return the deployment with this number. Times in it are relative to the present."""
    data = entries.draw(Dice(number, "entries"))
    data |= subentries.draw(Dice(number, "subentries"), data)
    acis.add_to(data, Dice(number, "acis"))
    return Deployment(
        number,
        schema.draw(Dice(number, "schema")),
        data,
        settings.draw(Dice(number, "settings")),
        *mapping.draw(Dice(number, "mapping")),
    )


def deployments() -> st.SearchStrategy[Deployment]:
    """Return a strategy of deployments. It does not shrink, since each try would cost an import."""
    return st.randoms(use_true_random=True).map(lambda random: generate(random.getrandbits(32)))
