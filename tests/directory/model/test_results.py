"""LDAP results and their numbers."""

import pickle

import pytest

from fakeds.directory.model.errors import DirectoryError, Result


@pytest.mark.parametrize(
    ("result", "code"),
    [
        (Result.SIZE_LIMIT_EXCEEDED, 4),
        (Result.NO_SUCH_ENTRY, 32),
        (Result.INVALID_CREDENTIALS, 49),
        (Result.NO_RESULTS, 94),
        (Result.UNEXPECTED_RESULTS, 95),
        (Result.ASSERTION_FAILED, 122),
    ],
)
def test_a_result_has_its_ldap_code(result, code):
    assert result.code == code


def test_no_two_results_share_a_code():
    assert len({result.code for result in Result}) == len(Result)


def test_the_value_of_a_result_is_its_name_in_words():
    assert Result.NO_SUCH_ENTRY.value == "No Such Entry"
    assert Result("No Such Entry") is Result.NO_SUCH_ENTRY


def test_an_error_keeps_its_result_through_pickling():
    error = DirectoryError(Result.INVALID_DN, "bad")
    assert pickle.loads(pickle.dumps(error)).result is Result.INVALID_DN
