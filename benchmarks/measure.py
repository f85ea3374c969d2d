"""Measuring two things side by side, and one row of the table."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    compared_with: str
    ours: float
    theirs: float
    limit: float | None = None
    """The most that ours may be, as a multiple of theirs."""
    unit: str = "s"

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        verdict = (
            "" if self.limit is None else f"{self.limit:g}" + (" (missed)" if ratio > self.limit else "")
        )
        ours, theirs = (_amount(value, self.unit) for value in (self.ours, self.theirs))
        return f"| {self.work} | {ours} | {self.compared_with} | {theirs} | {ratio:.3g} | {verdict} |"


HEADER = "| Work | fakeds | Compared with | That | Ratio | Aim, at most |\n" + "| --- " * 6 + "|"


def _amount(value: float, unit: str) -> str:
    if unit != "s":
        return f"{value:.0f} {unit}"
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def run() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return run


def medians(rounds: int, *samplers: Callable[[], float], warm_up: int = 1) -> list[float]:
    """The samplers take turns, so that whatever else the machine does falls on all alike."""
    samples = [[sample() for sample in samplers] for _ in range(warm_up + rounds)][warm_up:]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def side_by_side(rounds: int, *works: Callable[[], object]) -> list[float]:
    return medians(rounds, *map(timed, works), warm_up=max(1, rounds // 10))
