import pytest


@pytest.fixture
def fakeds_options():
    return {"dialect": "hdap", "clock": "2030-01-31T09:00:00Z"}


@pytest.fixture
def root(fakeds):
    """A client of the superuser."""
    return fakeds.client("admin")
