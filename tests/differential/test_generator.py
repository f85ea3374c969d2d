"""The generator of deployments, checked without a real server."""

import pytest

from differential.deployments import generate
from fakeds import FakeDS


@pytest.mark.parametrize("number", range(5))
def test_a_deployment_loads_whole_and_without_warnings(tmp_path, caplog, number):
    deployment = generate(number)
    deployment.write(tmp_path)
    ds = FakeDS(tmp_path / "schema.ldif", tmp_path / "data.ldif", dialect="opendj", mapping=tmp_path / "api")
    assert [dn for dn in deployment.entries if dn not in ds] == []
    assert caplog.messages == []
