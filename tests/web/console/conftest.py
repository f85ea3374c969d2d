import pytest


@pytest.fixture
def ask(fakeds):
    """Call one of the console's own routes."""

    def call(route, status=200, **parameters):
        response = fakeds.client().get(f"/_fakeds/console/{route}", query_string=parameters)
        assert response.status_code == status, response.text
        return response.json

    return call
