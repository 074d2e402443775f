"""What is measured in one round of a job, and where the rounds are saved."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import fmean, median

from benchmarks.saving import save
from benchmarks.speed.jobs import EARLY, FIRST_TIMED, JOBS, TRAFFIC_SUPERSTEP

GB = 1e9


@dataclass
class Figures:
    """Times are in seconds, and sizes in bytes."""

    seconds: float
    edges: int = 0
    phases: dict[str, float] = field(default_factory=dict)
    # When each superstep ended, by the clock.
    ends: list[float] = field(default_factory=list)
    # When each of Spark's stages ended, and what it shuffled.
    shuffles: list[tuple[float, int]] = field(default_factory=list)
    log: list[str] = field(default_factory=list)
    # Peaks: resident in all the job's processes, resident in one Python task, and in Spark's local folder.
    memory: int = 0
    task_memory: int = 0
    disk: int = 0
    nmi: float = float("nan")

    def whole(self) -> float:
        return self.seconds

    def propagation(self) -> float:
        return self.phases["propagate"]

    def supersteps(self) -> float:
        """With the merges, and without setting up the first labels."""
        return self.phases.get("supersteps", self.propagation())

    def postprocessing(self) -> float:
        return self.phases["postprocess"]

    def superstep(self, last: int | None = None) -> float:
        ends = self.ends[FIRST_TIMED - 2 : last]
        return (ends[-1] - ends[0]) / (len(ends) - 1)

    def early_superstep(self) -> float:
        return self.superstep(EARLY)

    def traffic(self) -> dict[int, float]:
        """The bytes shuffled for an edge, by superstep from the second. A merge counts with the one after it."""
        return {
            number: sum(size for at, size in self.shuffles if began < at <= ended) / self.edges
            for number, (began, ended) in enumerate(zip(self.ends, self.ends[1:], strict=False), 2)
        }

    def late_traffic(self) -> float:
        return self.traffic()[TRAFFIC_SUPERSTEP]

    def last_traffic(self) -> float:
        return median([*self.traffic().values()][-3:])

    def mean_traffic(self) -> float:
        return fmean(self.traffic().values())


Measure = Callable[[Figures], float]


class Saved(dict[str, list[Figures]]):
    """The rounds of each job that has finished, by the job's name."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        for name in JOBS:
            if (path := folder / f"{name}.json").exists():
                self[name] = [Figures(**each) for each in json.loads(path.read_text())]

    def put(self, name: str, turn: int, figures: Figures) -> None:
        """The rounds after this one go too, since they are from an earlier benchmark."""
        self[name] = [*self.get(name, [])[:turn], figures]
        save(self._folder / f"{name}.json", [asdict(each) for each in self[name]])

    def median(self, name: str, measure: Measure) -> float:
        return median(map(measure, self[name]))
