"""The same deployments and requests on fakeds and a real OpenDJ 5. See CONTRIBUTING.md."""

import os
from contextlib import closing

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

from differential.deployments import deployments, generate
from differential.pair import Findings, Pair
from differential.real_server import connect
from differential.rest_client import RestClient

_ROUNDS = 3
_STEPS_PER_ROUND = 100


def try_deployment(real, deployment, folder, findings):
    real.deploy(deployment, folder)
    pair = Pair(real, deployment, folder, findings)
    client = RestClient(pair)
    known = len(findings.unlisted)
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_PER_ROUND):
            client.step()
        pair.compare_data()
    for difference in findings.unlisted[known:]:
        print(difference, flush=True)  # At once, since a run takes minutes.


def try_many(real, folder, findings):
    wanted = int(os.environ.get("OPENDJ_REQUESTS", 2000))
    tried = set()

    @seed(int(os.environ.get("OPENDJ_SEED", 0)))
    @settings(max_examples=wanted // 20 + 1, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(deployments())
    def try_one(deployment):
        if findings.statuses.total() < wanted and deployment.number not in tried:
            tried.add(deployment.number)
            try_deployment(real, deployment, folder / str(deployment.number), findings)

    try_one()


# ldap3 uses names that its own dependency has deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_fakeds_responds_as_the_real_server_does(tmp_path):
    findings = Findings()
    with closing(connect()) as real:
        if number := os.environ.get("OPENDJ_DEPLOYMENT"):
            try_deployment(real, generate(int(number)), tmp_path / number, findings)
        else:
            try_many(real, tmp_path, findings)
    print(findings.summary())
    if findings.unlisted:
        pytest.fail("\n".join([*findings.unlisted, f"The deployments are in {tmp_path}"]), pytrace=False)
