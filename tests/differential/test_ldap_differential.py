"""The same deployments and LDAP requests on fakeds and a real OpenDJ 5. See CONTRIBUTING.md."""

import os
from contextlib import closing
from itertools import count

from differential.deployments import generate
from differential.ldap_pair import LdapPair
from differential.ldap_requests import extend
from differential.pair import Findings
from differential.real_server import connect

_ROUNDS = 5
_STEPS_PER_ROUND = 100
_DEPLOYMENTS_PER_SEED = 10_000


def try_deployment(number, folder, findings):
    deployment = extend(generate(number))
    with closing(connect()) as real:
        real.deploy(deployment, folder)
        with closing(LdapPair(real, deployment, folder, findings)) as pair:
            for _ in range(_ROUNDS):
                for _ in range(_STEPS_PER_ROUND):
                    pair.step()
                pair.compare_data()


def deployment_numbers(findings):
    if number := os.environ.get("OPENDJ_DEPLOYMENT"):
        yield int(number)
        return
    numbers = count(int(os.environ.get("OPENDJ_SEED", 0)) * _DEPLOYMENTS_PER_SEED)
    while findings.statuses.total() < int(os.environ.get("OPENDJ_REQUESTS", 2000)):
        yield next(numbers)


def test_fakeds_responds_over_ldap_as_the_real_server_does(tmp_path):
    findings = Findings()
    try:
        for number in deployment_numbers(findings):
            try_deployment(number, tmp_path / str(number), findings)
    finally:
        print(*findings.unlisted, sep="\n")
        print(f"{findings.deployments} deployments, {findings.statuses.total()} operations")
        print(f"results: {dict(findings.statuses.most_common())}")
        print(f"listed differences: {dict(findings.listed)}")
    assert not findings.unlisted, f"{len(findings.unlisted)} differences; the deployments are in {tmp_path}"
