import textwrap

import pytest
from hypothesis import HealthCheck, settings

from fakeds import FakeDS

# Seeded and quick, and never judged by the time that they take.
settings.register_profile(
    "fakeds", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("fakeds")


@pytest.fixture
def admin(fakeds):
    """A client of the sample's administrator, who is subject to its ACIs."""
    return fakeds.client("kvaughan")


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and give its path."""

    def save(content, name="data.ldif"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    return save


@pytest.fixture
def loaded(write):
    """A FakeDS that starts from this LDIF."""
    return lambda content, **options: FakeDS(write(content), **options)
