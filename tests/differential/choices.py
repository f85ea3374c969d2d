"""The parts of a request, chosen by Hypothesis: mostly sound, sometimes odd."""

import copy
import json
from functools import cache
from urllib.parse import quote

from hypothesis import strategies as st

from differential.worlds import ODD_IDS, ODD_VALUES

_OPERATORS = ["eq", "eq", "eq", "co", "sw", "lt", "le", "gt", "ge", "EQ"]
_ODD_FILTERS = [
    "", "TRUE", "false", "_id", "_id eq", "_id eq x", "(true", "true true", "!true", "! false", "()",
    "_id eq 'a'and true", "_id sw'a'", "_id eq null", "_id zz 1", "/ pr", "_id eq 1e3", '_id eq "a',
]  # fmt: skip


@cache
def _index(count):
    return st.sampled_from(range(count))


def put(document, pointer, value):
    *parents, last = pointer.split("/")
    for name in parents:
        if not isinstance(document.get(name), dict):
            document[name] = {}
        document = document[name]
    document[last] = value


class Chooser:
    def __init__(self, data, world, *, prefer_new=False):
        self._data = data
        self.collection = self.one(world.collections)
        self.login = world.logins[0] if self.one([True, False]) else self.one(world.logins)
        self.id = None
        if self.collection.ids:
            ids = self.collection.ids
            self.id = self.one(
                self.one([ids[-2:], ODD_IDS, ids] if prefer_new else [ids[:4], ids] * 9 + [ODD_IDS])
            )
            if self.collection is world.collections[0] and self.login != world.logins[0] and self.rarely(3):
                self.id = self.login.partition(":")[0]
        self.base = f"/api/{self.collection.path}"
        self.path = self.base if self.id is None else f"{self.base}/{quote(self.id, '')}"

    def one(self, options):
        return options[self._data.draw(_index(len(options)))]

    def rarely(self, one_in):
        return self._data.draw(_index(one_in)) == one_in - 1

    def field(self, *, inner=False):
        """A pointer, and a value for it."""
        fields = self.collection.fields | (self.collection.inner if inner else {})
        name = self.one(list(fields))
        return name, copy.deepcopy(self.one(ODD_VALUES if self.rarely(6) else fields[name]))

    def spelled(self, name):
        if not self.rarely(8):
            return name
        return self.one([f"/{name}", f"/{name}", name.upper(), f"{name}/", f"{name}/0", f"{name}/x", "nope"])

    def fields(self):
        """`_fields`, or nothing."""
        if not self.rarely(4):
            return {}
        names = [self.spelled(self.field(inner=True)[0]) for _ in range(self.one([1, 1, 2, 3]))]
        return {"_fields": ",".join([*names, "/"] if self.rarely(12) else names)}

    def filter(self, depth=2):
        shape = self.one(["test"] * 6 + ["pr"] + ["and", "or", "not", "not"] * bool(depth))
        if shape == "not":
            return f"!({self.filter(depth - 1)})"
        if shape in ("and", "or"):
            return f"({self.filter(depth - 1)} {shape} {self.filter(depth - 1)})"
        if self.rarely(25):
            return self.one(_ODD_FILTERS)
        name, value = self.field(inner=True)
        # Revisions are each server's own.
        if shape == "pr" or name == "_rev":
            return f"{self.spelled(name)} pr"
        while isinstance(value, list | dict | None):
            value = next(iter(value.values() if isinstance(value, dict) else value)) if value else "a"
        operator = self.one(_OPERATORS)
        if operator in ("co", "sw") and isinstance(value, str):
            value = value[: self.one([1, 2, 4, 99])]
        return f"{self.spelled(name)} {operator} {json.dumps(value, ensure_ascii=False)}"

    def edited(self, document):
        document = copy.deepcopy(document)
        for _ in range(self.one([1, 0, 1, 2, 3])):
            if document and self.rarely(5):
                del document[self.one(sorted(document))]
            else:
                name, value = self.field()
                put(document, self.one([name.upper(), "nope"]) if self.rarely(25) else name, value)
        return document

    def new_resource(self):
        identity = {} if self.id is None else {self.collection.id_field: self.id}
        return self.edited({**identity, **self.one(self.collection.templates)})

    def operation(self):
        name, value = self.field()
        operation = self.one(["replace", "add", "remove"] * 4 + ["increment"])
        if isinstance(value, list) and value and self.rarely(3):
            name, value = self.one([f"{name}/-", f"{name}/-", name]), value[0]
        elif self.rarely(20):
            whole = {}
            put(whole, name, value)
            name, value = "/", whole
        step = {"operation": operation, "field": self.spelled(name) if name != "/" else name, "value": value}
        if operation == "remove" and self.rarely(2):
            del step["value"]
        return step
