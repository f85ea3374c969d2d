"""Fuzz the LDAP decoder, and the operations behind it.

pip install atheris
PYTHONPATH=tests python tests/fuzz/fuzz_ldap.py -max_total_time=300
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["fakeds"]):
    from ldap_target import SEEDS, serve

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], serve)
        atheris.Fuzz()
