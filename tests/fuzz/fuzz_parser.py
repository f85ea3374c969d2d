"""Fuzz one parser: dn, ldap_filter, query_filter, aci, definition, or loading as a whole.

pip install atheris
python tests/fuzz/fuzz_parser.py dn -max_total_time=300
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["fakeds"]):
    from targets import SEEDS, TARGETS

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    target = TARGETS[sys.argv.pop(1)]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS[target]):
            Path(corpus, str(number)).write_bytes(seed.encode())
        # Values keep bytes that are not UTF-8 in this form.
        atheris.Setup([*sys.argv, corpus], lambda data: target(data.decode(errors="surrogateescape")))
        atheris.Fuzz()
