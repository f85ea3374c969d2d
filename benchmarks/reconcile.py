"""How the time of an OpenIDM reconciliation grows with the number of accounts.

python benchmarks/reconcile.py
"""

import time

from fakeds import FakeDS

RECON = "/openidm/recon?_action=recon&mapping=systemLdapAccounts_managedUser"
SIZES = (1_000, 10_000)
ROUNDS = 3


def reconcile(client, accounts, situation):
    """Run a reconciliation, and return its processor time, which other programs disturb least."""
    start = time.process_time()
    run = client.post(RECON).json
    seconds = time.process_time() - start
    report = client.get(f"/openidm/recon/{run['_id']}").json
    assert report["situationSummary"][situation] >= accounts
    assert report["statusSummary"]["SUCCESS"] >= accounts
    return seconds


def measure(accounts):
    """Return the best times of a run that creates every user, and of one that finds nothing to change."""
    rounds = []
    for _ in range(ROUNDS):
        client = FakeDS(dialect="openidm", people=accounts).client("openidm-admin")
        rounds.append([reconcile(client, accounts, situation) for situation in ("ABSENT", "CONFIRMED")])
    return [min(times) for times in zip(*rounds, strict=True)]


def main():
    """Print the times at each size, and their ratios."""
    small, large = map(measure, SIZES)
    print(f"{'accounts':>10} {'first run':>10} {'second run':>11}")
    for accounts, (first, second) in zip(SIZES, (small, large), strict=True):
        print(f"{accounts:>10,} {first:>8.2f} s {second:>9.2f} s")
    print(f"{'ratio':>10} {large[0] / small[0]:>10.1f} {large[1] / small[1]:>11.1f}")


if __name__ == "__main__":
    main()
