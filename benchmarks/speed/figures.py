"""From the rounds of a job to its medians."""

from statistics import fmean, median
from typing import NamedTuple

from benchmarks.speed.plan import ALGORITHMS, SUPERSTEPS, WARM_UP, Runs
from benchmarks.speed.running import Figures


class Timing(NamedTuple):
    whole: float
    superstep: float
    memory: float
    # All the supersteps together.
    supersteps: float = 0.0
    edges: int = 0


def middle(rounds: list[Figures], name: str) -> float:
    return float(median(each[name] for each in rounds))


def ours(runs: Runs, engine: str, graph: str, supersteps: int = SUPERSTEPS, **settings: object) -> Timing:
    rounds = runs.of(engine, graph, supersteps, **settings)
    return Timing(
        middle(rounds, "seconds"),
        median(fmean(each["supersteps"][WARM_UP:]) for each in rounds),
        middle(rounds, "memory"),
        median(sum(each["supersteps"]) for each in rounds),
        rounds[0]["edges"],
    )


def label_propagation(runs: Runs, graph: str, algorithm: str) -> Timing:
    """It reports no superstep's time, so that is the difference between a long and a short job."""
    short, long = (runs.of("labelPropagation", graph, n, algorithm=algorithm) for n in (WARM_UP, SUPERSTEPS))
    whole = middle(long, "seconds")
    return Timing(whole, (whole - middle(short, "seconds")) / (SUPERSTEPS - WARM_UP), middle(long, "memory"))


def faster_algorithm(runs: Runs, graph: str) -> str:
    """At 10M edges the long job takes many minutes, so the short one decides."""
    if graph == "1M":
        return min(ALGORITHMS, key=lambda each: label_propagation(runs, graph, each).superstep)
    return runs.faster_at_first(graph)
