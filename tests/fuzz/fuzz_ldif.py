"""Fuzz the LDIF reader: any bytes give records or a LoadError, and the records survive being written.

pip install atheris
python tests/fuzz/fuzz_ldif.py -max_total_time=300
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["fakeds._support.text", "fakeds.directory.ldif", "ldif"]):
    import ldif  # noqa: F401  (fakeds imports it too late to be instrumented)

    from fakeds._support.errors import LoadError
    from fakeds._support.text import decode
    from fakeds.directory.ldif import read_records, write_records

# Coverage cannot see into regular expressions, so the fuzzer starts from each kind of record.
SEEDS = [
    b"version: 1\n\n# a\n b\ndn: cn=a,\n o=x\ncn: a\n# c\ncn;lang-de:: w6Q=\nsn:\n \ndn:: bz14\no: \xe4\n",
    b"dn: o=x\r\nchangetype: add\r\no: x\r\njpegPhoto:< file:///a.jpg\r\n",
    b"dn: o=x\nchangetype: modify\nadd: l\nl: a\n-\ndelete: st\n-\nincrement: n\nn: 1\n-\nreplace: l\n",
    b"dn: o=x\ncontrol: 1.2.840.113556.1.4.805 true\nchangetype: delete\n",
    b"dn: o=x\nchangetype: moddn\nnewrdn: o=y\ndeleteoldrdn: 1\nnewsuperior: c=de\n",
    b"search: 2\nresult: 4 Size limit exceeded\n\nref: ldap:///o=x\n\n  dn: o=${X}\n  o: x\n\ty\n",
    "dn: o=x\no: x\n".encode("utf-16"),
]


def read(data):
    try:
        records = list(read_records(decode(data, "fuzz"), "fuzz"))
    except LoadError:
        return
    again = read_records(write_records(records), "fuzz")
    assert [record._replace(line=0) for record in again] == [record._replace(line=0) for record in records]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], read)
        atheris.Fuzz()
