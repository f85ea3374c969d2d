"""The `ldif_module` fixture: run a test with each module that may be installed as `ldif`."""

import base64
import importlib.util
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

MODULES = ["installed", "python-ldap-like"]
if os.environ.get("FAKEDS_TEST_PYTHON_LDAP"):  # a folder that holds python-ldap's own ldif.py
    MODULES.append("python-ldap")


class PythonLdapParser:
    """The API of python-ldap's parser, and the ways in which it reads lines unlike the `ldif` package."""

    def __init__(self, input_file):
        self.text = input_file.read()

    def parse(self):
        self.parse_entry_records()

    def parse_entry_records(self):
        for block in filter(None, self.text.split("\n\n")):
            dn, *lines = block.split("\n")
            entry = {}
            for line in lines:
                name, rest = line.split(":", 1)
                if rest.startswith(":"):
                    value = base64.b64decode(rest[1:])
                else:  # any Unicode space goes from the start, and none from the end
                    value = (rest.lstrip() if rest.startswith(" ") else rest).encode()
                entry.setdefault(name, []).append(value)
            self.handle(dn.removeprefix("dn:"), entry)


def real_python_ldap():
    folder = os.environ["FAKEDS_TEST_PYTHON_LDAP"]
    spec = importlib.util.spec_from_file_location("ldif", Path(folder, "ldif.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    assert hasattr(module, "LDIFRecordList"), f"the ldif.py in {folder} is not python-ldap's"
    return module


@pytest.fixture(scope="module", params=MODULES)
def ldif_module(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "python-ldap-like":
            patch.setitem(sys.modules, "ldif", SimpleNamespace(LDIFParser=PythonLdapParser))
        elif request.param == "python-ldap":
            patch.setitem(sys.modules, "ldif", real_python_ldap())
        yield
