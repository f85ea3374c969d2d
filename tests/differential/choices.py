"""The parts of a REST request: mostly sound, sometimes odd."""

import copy
import json
from urllib.parse import quote

from differential.oddities import ODD_FILTERS, ODD_IDS, ODD_VALUES

_SELDOM_WRITTEN = ("_id", "kind", "isMemberOf", "createTimestamp", "numSubordinates", "pwdReset")
_OPERATORS = ["eq", "eq", "eq", "co", "sw", "lt", "le", "gt", "ge", "EQ"]


def put(document, pointer, value):
    *parents, last = pointer.split("/")
    for name in parents:
        if not isinstance(document.get(name), dict):
            document[name] = {}
        document = document[name]
    document[last] = value


class Chooser:
    """Chooses a user and a resource, and then the rest of a request for them. No user means anonymous."""

    def __init__(self, dice, collections, users, *, prefer_new=False):
        self.one = dice.choice
        self.rarely = dice.one_in
        self.collection = self.one(collections)
        self.user = self.one(users)
        self.id = None
        if ids := self.collection.ids:
            usual = ids[-2:] if prefer_new else ids[:-2]
            self.id = self.one(self.one([usual] * 36 + [ids] * 3 + [ODD_IDS]))
            if self.user in ids and not prefer_new and self.rarely(2):
                self.id = self.user
        self.base = f"/api/{self.collection.path}"
        self.path = self.base if self.id is None else f"{self.base}/{quote(self.id, '')}"

    def field(self, *, inner=False):
        """Return a pointer, and a value for it."""
        fields = self.collection.fields | (self.collection.inner if inner else {})
        name = self.one(list(fields))
        if name in _SELDOM_WRITTEN and not inner and not self.rarely(4):
            name = self.one(list(fields))
        return name, copy.deepcopy(self.one(ODD_VALUES if self.rarely(30) else fields[name]))

    def spelled(self, name):
        if not self.rarely(25):
            return name
        return self.one([f"/{name}", f"/{name}", name.upper(), f"{name}/", f"{name}/0", f"{name}/x", "nope"])

    def fields(self):
        """Return `_fields`, or nothing."""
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
        if self.rarely(60):
            return self.one(ODD_FILTERS)
        name, value = self.field(inner=True)
        # Each server has its own salts, and a hash is all that a filter can test.
        if shape == "pr" or name == "userPassword":
            return f"{self.spelled(name)} pr"
        while isinstance(value, list | dict | None):
            value = next(iter(value.values() if isinstance(value, dict) else value)) if value else "a"
        operator = self.one(_OPERATORS)
        if operator in ("co", "sw") and isinstance(value, str):
            value = value[: self.one([1, 2, 4, 99])]
        return f"{self.spelled(name)} {operator} {json.dumps(value, ensure_ascii=False)}"

    def edited(self, document):
        document = copy.deepcopy(document)
        for _ in range(self.one([1, 0, 1, 1, 2])):
            if document and self.rarely(5):
                del document[self.one(sorted(document))]
            else:
                name, value = self.field()
                put(document, self.one([name.upper(), "nope"]) if self.rarely(50) else name, value)
        return document

    def new_resource(self):
        document = {} if self.id is None or self.collection.path == "raw" else {"_id": self.id}
        for pointer, value in self.one(self.collection.templates).items():
            put(document, pointer, value)
        return self.edited(document)

    def operation(self):
        name, value = self.field()
        operation = self.one(["replace", "replace", "add", "remove"] * 8 + ["increment"])
        if type(value) is int and self.rarely(3):
            operation = "increment"
        if isinstance(value, list) and value and operation == "add" and self.rarely(2):
            name, value = self.one([f"{name}/-"] * 5 + [name]), value[0]
        elif self.rarely(20):
            whole = {}
            put(whole, name, value)
            name, value = "/", whole
        step = {"operation": operation, "field": self.spelled(name) if name != "/" else name, "value": value}
        if operation == "remove" and self.rarely(2):
            del step["value"]
        return step
