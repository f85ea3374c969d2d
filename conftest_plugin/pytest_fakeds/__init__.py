"""The pytest plugin of fakeds: three fixtures, two markers, and their options."""

from pytest_fakeds._plugin import (
    fakeds,
    fakeds_options,
    fakeds_server,
    pytest_addoption,
    pytest_collection_finish,
    pytest_configure,
)
from pytest_fakeds._server import FakeDSServer

__all__ = [
    "FakeDSServer",
    "fakeds",
    "fakeds_options",
    "fakeds_server",
    "pytest_addoption",
    "pytest_collection_finish",
    "pytest_configure",
]
