import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick, and never judged by the time that they take.
settings.register_profile(
    "fakeds", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("fakeds")


@pytest.fixture
def admin(fakeds):
    """A client of the sample's administrator, who is subject to its ACIs."""
    return fakeds.client("kvaughan")
