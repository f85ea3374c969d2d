import textwrap

import pytest

from fakeds import FakeDS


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
