"""`fakeds check`: what a real import would refuse, and what is probably a mistake."""

from itertools import chain, islice

from fakeds.directory.ldif.loader import Place
from fakeds.directory.model.entry import Entry
from fakeds.runtime.instance import Instance
from fakeds.tools.check import entries, mapping, schema
from fakeds.tools.check.report import Finding, Report
from fakeds.tools.remarks import layout_remarks

__all__ = ["Finding", "Report", "check"]

_MOST_NOTES = 5


def check(instance: Instance) -> Report:
    with instance.lock:
        directory, loaded = instance.directory, instance.loaded
        places = loaded.places
        own = [entry for entry in directory.tree.entries() if not directory.is_private(entry.dn.key)]
        notes, unseen = list(layout_remarks(instance)), []
        deeper: dict[str, Entry] = {}
        for kind, entry, message in mapping.unseen(instance, own):
            if mapping.is_expected(instance, entry):
                deeper.setdefault(entry.dn.parent_key, entry)
            else:
                unseen.append((kind, entry, message))
        for entry in islice(deeper.values(), _MOST_NOTES):
            notes.append(f"the stock mapping does not show the entries under {entry.dn.parent}")
        problems = chain(
            schema.in_entries(directory.schema, own),
            schema.repeats(directory, loaded.repeats),
            entries.parents(directory, own),
            entries.references(directory, own),
            entries.rules(directory, own),
            entries.logins(directory, own),
            unseen,
        )
        findings = [
            # ACIs are judged as they are in the end, after any change records.
            *(Finding(n.kind, n.place, None, n.message) for n in loaded.notices if n.kind != "aci"),
            *schema.in_definitions(directory.schema, places),
            *(
                Finding(kind, places.get(entry.dn.key, Place("", 0)), entry.dn.text, message)
                for kind, entry, message in problems
            ),
        ]
        findings.sort(key=lambda finding: finding.place)
        return Report(instance.count(), findings, notes)
