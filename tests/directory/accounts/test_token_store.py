"""A token that has ended never works again."""

from datetime import timedelta

import pytest

from fakeds.directory.accounts.tokens import Ending, TokenStore
from lab import ADA, MOVED_ADA, as_owner, lab


@pytest.fixture
def directory():
    return lab()


@pytest.fixture
def tokens(directory):
    return TokenStore(directory)


def test_a_token_is_unknown_to_another_audience(directory, tokens):
    text = tokens.issue("one", directory.get(ADA))
    assert tokens.use("other", text) is None
    assert tokens.use("one", text).ending is None


def test_setting_the_clock_back_does_not_revive_a_token(directory, tokens):
    start = directory.clock.now()
    text = tokens.issue("one", None, expires=start + timedelta(minutes=5))
    directory.clock.advance(minutes=5)
    directory.clock.set(start)
    assert tokens.use("one", text).ending is Ending.EXPIRED


def test_a_delete_that_is_undone_ends_no_token(directory, tokens):
    text = tokens.issue("one", directory.get(ADA))
    with directory.transaction(keep=False):
        as_owner(directory).delete(ADA)
    assert tokens.use("one", text).ending is None
    as_owner(directory).delete(ADA)
    assert tokens.use("one", text).ending is Ending.ACCOUNT_GONE


@pytest.mark.parametrize(("survives", "ending"), [(True, None), (False, Ending.ACCOUNT_GONE)])
def test_a_rename_ends_only_the_tokens_that_are_bound_to_the_name(directory, tokens, survives, ending):
    text = tokens.issue("one", directory.get(ADA), survives_rename=survives)
    as_owner(directory).rename(ADA, MOVED_ADA, delete_old_rdn=False)
    assert tokens.use("one", text).ending is ending
