"""Timing that stays fair on a machine whose speed drifts."""

import statistics
import time
from collections.abc import Callable, Mapping


def race(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Median seconds for each job. They take turns, after one round to warm up."""
    durations: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds + 1):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            durations[name].append(time.perf_counter() - start)
    return {name: round(statistics.median(times[1:]), 4) for name, times in durations.items()}
