"""A REST client that does a little of everything, as one user after another."""

import json
from urllib.parse import quote, urlencode

from differential.choices import Chooser
from differential.deployments.dice import Dice
from differential.deployments.names import ACCOUNTS, ADMIN, NEW_PASSWORDS
from differential.listed import without_race
from differential.oddities import ODD_HEADERS, ODD_PARAMETERS

_STALE = "00000000deadbeef"
_PATHS_WITH_ACTIONS = ("users", "accounts", "partners/North/users", "firms/North/people", "sync", "numbers")


class RestClient:
    """Sends its requests through a Pair. They follow from the deployment's number and from the responses."""

    def __init__(self, pair):
        self._pair = pair
        self._dice = Dice(pair.deployment.number, "requests")
        self._steps = [
            *[self.read, self.query, self.patch, self.patch, self.create, self.update] * 3,
            *[self.change_password] * 2,
            *[self.page, self.delete, self.log_in, self.reset_password, self.misuse],
        ]

    def step(self):
        """Send a request, or a few that belong together."""
        self._dice.choice(self._steps)()

    def _users(self):
        """Return the users to choose from. One who could not log in seldom tries again."""
        users = [*ACCOUNTS, *[ADMIN] * 7, None]
        able = [user for user in users if user not in self._pair.refused]
        return able if able and not self._dice.one_in(8) else users

    def _choose(self, *, prefer_new=False):
        return Chooser(self._dice, self._pair.deployment.collections, self._users(), prefer_new=prefer_new)

    def _choose_account(self):
        collections = self._pair.deployment.collections
        return Chooser(
            self._dice, [found for found in collections if found.path in _PATHS_WITH_ACTIONS], self._users()
        )

    def _ask(self, choice, method, path, parameters=None, body=None, conditions=None, login=None):
        headers = {} if body is None else {"Content-Type": "application/json"}
        target = f"{path}?{urlencode(parameters, quote_via=quote)}" if parameters else path
        content = b"" if body is None else json.dumps(body, ensure_ascii=False).encode()
        if choice.user and not login:
            login = choice.user, self._pair.password(choice.user)
        found = self._pair.ask(login, method, target, headers | (conditions or {}), content)
        if isinstance(found, dict) and method != "GET":
            self._learn_password(choice, found, content.decode())
        return found if isinstance(found, dict) else None

    def _learn_password(self, choice, response, request):
        """Keep up with the password that a successful write has set."""
        uid = "sync" if choice.collection.path == "sync" else choice.id
        request = request.rpartition('"oldPassword"')[2].rpartition('"newPassword"')[2]
        written = [password for password in NEW_PASSWORDS if password in request]
        if password := response.get("generatedPassword") or (written and written[-1]):
            self._pair.set_password(uid, password)

    def _condition(self, choice):
        kind = choice.one(["none"] * 8 + ["any", "any", "current", "current", "quoted", "stale"])
        if kind in ("current", "quoted"):
            revision = (self._ask(choice, "GET", choice.path) or {}).get("_rev", _STALE)
            return {"If-Match": revision if kind == "current" else f'"{revision}"'}
        return {} if kind == "none" else {"If-Match": "*" if kind == "any" else _STALE}

    def read(self):
        choice = self._choose()
        found = self._ask(choice, "GET", choice.path, choice.fields())
        if found and choice.rarely(8):
            revision = choice.one([found.get("_rev", _STALE), _STALE, "*"])
            self._ask(choice, "GET", choice.path, conditions={"If-None-Match": revision})

    def log_in(self):
        choice = self._choose()
        user = choice.one([user for user in ACCOUNTS if user != ADMIN])
        password = self._pair.password(user)
        logins = [
            (user, "wrong"),
            (user, "wrong"),
            (f"{user}@example.com", password),
            (user.upper(), password),
        ]
        self._ask(choice, "GET", choice.path, login=choice.one([*logins, ("nobody", password)]))

    def query(self):
        choice = self._choose()
        condition = choice.one(["true", choice.filter(0), choice.filter(0), choice.filter()])
        self._ask(choice, "GET", choice.base, {"_queryFilter": condition, **choice.fields()})

    def page(self):
        choice = self._choose()
        condition = choice.filter(1) if choice.rarely(3) else "true"
        parameters = {"_queryFilter": condition, "_pageSize": choice.one([2, 1, 3, 5, 11, 0])}
        offset = {"_pagedResultsOffset": choice.one([1, 0, 2, 40])} if choice.rarely(4) else {}
        found = self._ask(choice, "GET", choice.base, {**parameters, **offset, **choice.fields()})
        for _ in range(2):
            if found and (cookie := found["pagedResultsCookie"]):
                found = self._ask(choice, "GET", choice.base, {**parameters, "_pagedResultsCookie": cookie})

    def create(self):
        choice = self._choose(prefer_new=True)
        body = choice.new_resource()
        way = choice.one(["put", "put", "upsert", "post", "action"])
        if way in ("put", "upsert"):
            conditions = {"If-None-Match": "*"} if way == "put" else {}
            found = self._ask(choice, "PUT", choice.path, choice.fields(), body, conditions)
        else:
            found = self._ask(
                choice, "POST", choice.base, {"_action": "create"} if way == "action" else {}, body
            )
        if found is not None and not choice.rarely(3):
            self._ask(choice, "DELETE", choice.path, choice.fields(), conditions=self._condition(choice))

    def update(self):
        choice = self._choose()
        conditions = self._condition(choice) or ({} if choice.rarely(4) else {"If-Match": "*"})
        found = None if choice.rarely(8) else self._ask(choice, "GET", choice.path)
        if found:
            found.pop("userPassword", None)  # Each server has its own salt.
        body = choice.edited(found) if found else choice.new_resource()
        self._ask(choice, "PUT", choice.path, choice.fields(), body, conditions)

    def patch(self):
        choice = self._choose()
        operations = [choice.operation() for _ in range(choice.one([1] * 9 + [2, 2, 3, 0]))]
        operations = without_race(operations, choice.collection.references)
        self._ask(choice, "PATCH", choice.path, choice.fields(), operations, self._condition(choice))

    def delete(self):
        # Too many deletes would leave little to work on.
        choice = self._choose(prefer_new=not self._dice.one_in(3))
        self._ask(choice, "DELETE", choice.path, choice.fields(), conditions=self._condition(choice))

    def change_password(self):
        choice = self._choose_account()
        old = "wrong" if choice.rarely(8) else self._pair.password(choice.id or "sync")
        body = {"oldPassword": old, "newPassword": choice.one(NEW_PASSWORDS)}
        self._ask(choice, "POST", choice.path, {"_action": "modifyPassword"}, body)

    def reset_password(self):
        choice = self._choose_account()
        self._ask(choice, "POST", choice.path, {"_action": "resetPassword"}, {})

    def misuse(self):
        """Send any method to any kind of path, with parameters and headers that may not suit it."""
        choice = self._choose()
        method = choice.one(["GET", "GET", "GET", "PUT", "POST", "PATCH", "DELETE"])
        path = choice.one(
            [choice.path] * 5 + [choice.base] * 3 + [f"{choice.path}/", f"{choice.path}/x", "/api/x"]
        )
        bodies = {"PATCH": [choice.operation()], "PUT": choice.new_resource(), "POST": choice.new_resource()}
        body = choice.one([[], {}, "x", [{}], None]) if choice.rarely(10) else bodies.get(method)
        parameters = dict(choice.one(ODD_PARAMETERS) for _ in range(choice.one([0, 1, 1, 2])))
        if "_mimeType" in parameters:
            parameters["_fields"] = choice.one(["_id", "description", "mail", "more", "_id,cn"])
        headers = dict(choice.one(ODD_HEADERS) for _ in range(choice.one([0, 1, 1])))
        self._ask(choice, method, path, parameters, body, headers)
