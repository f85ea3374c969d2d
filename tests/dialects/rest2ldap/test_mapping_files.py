"""Mapping files get the same care as LDIF."""

import gzip
import json

import pytest

import fakeds_data
from fakeds import FakeDS, LoadError
from fakeds.dialects.rest2ldap.formats.nodes import read_config
from fakeds.dialects.rest2ldap.mappings import _api
from fakeds.directory.schema.registry import standard_schema

MAPPING = """{
  // Größe: a comment with "quotes"
  "resourceTypes": { /* and
  another */
    "api": {"subResources": {"users": {
      "type": "collection", "resource": "user", "dnTemplate": "ou=People,dc=example,dc=com",
      "namingStrategy": {"type": "clientDnNaming", "dnAttribute": "uid"}}}},
    "user": {"properties": {
      "größe": {"type": "constant", "value": "5€ http://a/*b*/"},
      "last": {"type": "simple", "ldapAttribute": "sn"}}}
  }
}
"""
SAVED = {
    **{
        name: MAPPING.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": MAPPING.replace("\n", "\r\n").encode(),
    "CR": MAPPING.replace("\n", "\r").encode(),
    "gzip": gzip.compress(MAPPING.encode()),
}


def read(mapping):
    return FakeDS(mapping=mapping).client("admin").get("/api/users/bjensen").json


@pytest.mark.parametrize("form", SAVED)
def test_any_encoding_gives_the_same_api(write, form):
    user = read(write(SAVED[form], "api.json"))
    assert (user["größe"], user["last"]) == ("5€ http://a/*b*/", "Jensen")


@pytest.mark.parametrize("name", ["api.JSON", "api.json.gz", "renamed (1).json"])
def test_a_folder_finds_its_file(write, name):
    assert read(write(MAPPING, f"maps/{name}").parent)["last"] == "Jensen"


def test_an_edited_mapping_is_read_again(write):
    assert read(write(MAPPING, "api.json"))["last"] == "Jensen"
    assert read(write(MAPPING.replace('"sn"', '"ou"'), "api.json"))["last"] != "Jensen"


def test_the_folder_above_gets_a_hint(write, tmp_path):
    write(MAPPING, "endpoints/api/api.json")
    with pytest.raises(LoadError, match=r"no \*.json mapping files; did you mean .*api\?"):
        read(tmp_path / "endpoints")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ":1: the file is empty"),
        ("[]", ": at /?: an object is expected"),
        ("{}", ": at /resourceTypes: an object is expected, but it is missing"),
        ("[" * 5000 + "]" * 5000, ": the JSON is nested more than 100 deep"),
        (MAPPING.replace('"sn"}', '"sn",}'), ":10: this is not JSON"),
        (MAPPING.replace('"simple"', '"simpel"'), "/user/properties/last/type: .*did you mean simple"),
        (MAPPING.replace('"sn"', "7"), "/last/ldapAttribute: a string is expected, but it is 7"),
        (MAPPING.replace('": "user"', '": "usr"'), "/users/resource: .*did you mean user"),
        (MAPPING.replace("ou=People", "People"), "/users/dnTemplate: .* is not a DN"),
        (MAPPING.replace('"5€ http://a/*b*/"', "NaN"), ": the JSON has a number that"),
        (MAPPING.replace('"5€ http://a/*b*/"', "1e999"), ": the JSON has a number that"),
        (MAPPING.replace('"users"', r'"\ud800"'), ": the JSON has half of a surrogate pair"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_the_file_and_the_place(write, content, message):
    with pytest.raises(LoadError, match=rf"api.json.*{message}"):
        read(write(content, "api.json"))


def mutations(value):
    """The value with each part in turn replaced by one of another kind."""
    yield from (None, 7, "", [7], {"a": 7})
    if isinstance(value, dict):
        yield from ({**value, key: new} for key, item in value.items() for new in mutations(item))


@pytest.mark.parametrize("name", ["ds.json", "opendj3.json"])
def test_a_value_of_the_wrong_kind_anywhere_is_a_load_error_or_harmless(name):
    refusals = []
    for changed in mutations(read_config((fakeds_data.MAPPINGS / name).read_text("utf-8"), name).value):
        try:
            _api(read_config(json.dumps(changed), name), standard_schema())
        except LoadError as error:
            refusals.append(str(error))
    assert len(refusals) > 100
    assert all(each.startswith(f"{name}: at ") for each in refusals)
