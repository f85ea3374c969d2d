"""A quick, seeded run of what the fuzzers do: edits of valid input raise only the parser's own error."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzz.targets import SEEDS, TARGETS

PIECES = ["", *"\\()\"'*,;=+#$!&|[]/ \n\0é\udcff", "\\2", "\\ff", "\\ud800", "dn", "(" * 200, "9" * 5000]
edits = st.lists(st.tuples(st.integers(0, 300), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3)


@pytest.mark.parametrize("name", TARGETS)
@settings(max_examples=150)
@given(choice=st.integers(0, 11), edits=edits)
def test_an_edited_input_is_read_or_refused(name, choice, edits):
    seeds = SEEDS[TARGETS[name]]
    text = seeds[choice % len(seeds)]
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    TARGETS[name](text)
