"""The DN templates of a mapping file."""

import re
from collections.abc import Mapping

from fakeds.directory.model.dn import DN, escape

VARIABLE = re.compile(r"\{([^{}]+)\}")
"""A variable in a DN template or a URL template."""
_BRACES = str.maketrans({"{": "\\7B", "}": "\\7D"})


def literal(dn: DN) -> str:
    """Return the template for just this DN, in which a brace starts no variable."""
    return dn.text.translate(_BRACES)


class DnTemplate:
    """A DN with `{variables}`, in which each final `..` goes up one level from where it is used."""

    def __init__(self, text: str, *, is_relative: bool) -> None:
        """Parse a template. Raises ParseError."""
        self.is_empty = not text
        pieces = text.split(",")
        self._levels_up = 0
        while pieces and pieces[-1].strip() == "..":
            pieces.pop()
            self._levels_up += 1
        self._text = ",".join(pieces)
        self._is_relative = is_relative or self._levels_up > 0
        self.variables = VARIABLE.findall(self._text)
        self._fixed = DN(VARIABLE.sub("x", self._text))

    def resolve(self, start: DN, variables: Mapping[str, str], levels_done: int = 0) -> DN:
        """Return the DN with its variables filled in; a relative one is placed below `start`.

        `levels_done` is how many of the template's `..` the caller has applied to `start` already.
        """
        dn = self._fixed
        if self.variables:
            dn = DN(VARIABLE.sub(lambda match: escape(variables.get(match[1], match[0])), self._text))
        if not self._is_relative:
            return dn
        for _ in range(self._levels_up - levels_done):
            start = start.parent
        return start.below(dn)

    def match(self, start: DN, dn: DN) -> dict[str, str]:
        """Return the values that `dn` suggests for the variables that are whole RDN values."""
        if not self.variables:
            return {}
        pairs = zip(reversed(self.resolve(start, {}).rdns), reversed(dn.rdns), strict=False)
        found = {}
        for template_rdn, actual_rdn in pairs:
            if variable := VARIABLE.fullmatch(template_rdn.pairs[0][1]):
                found[variable[1]] = actual_rdn.pairs[0][1]
        return found
