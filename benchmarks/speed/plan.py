"""Which jobs the benchmark runs, and in what order."""

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.pages import ROOT
from benchmarks.speed.graphs import edges_of
from benchmarks.speed.running import Figures, contend, whole_process

SUPERSTEPS = 20
# A superstep's time is the mean over those after the first two, which also pay for compiling.
WARM_UP = 2
# What the hub costs shows in a few supersteps.
FEW = 4
ALGORITHMS = ("graphx", "graphframes")
_ROUNDS = 3
_ROUNDS_WITHOUT_SPARK = 5

# A title, and what gives one round's figures.
Job = tuple[str, Callable[[], Figures]]


class Runs:
    """Runs each job when it is first asked for. With `reuse`, takes what an earlier benchmark left."""

    def __init__(self, folder: Path, heap: str, rounds: int, reuse: bool, thorough: bool = False) -> None:
        self.thorough = thorough
        self._folder, self._heap, self._long_rounds = folder, heap, rounds
        self._path = folder / "runs.json"
        self.done: dict[str, list[Figures]] = {}
        if reuse and self._path.exists():
            self.done = json.loads(self._path.read_text())

    def compare(self) -> None:
        """Jobs that share a ratio take turns, so that a change in the machine's speed reaches them alike."""
        job = self._job

        def with_guard(engine: str, graph: str) -> list[Job]:
            return [job(engine, graph), job(engine, graph, method="guarded", whole=False)]

        def with_hub(engine: str) -> list[Job]:
            return [job(engine, graph, FEW, whole=False) for graph in ("10M", "hub")]

        def peer(graph: str, *algorithms: str) -> list[Job]:
            lengths = (WARM_UP, SUPERSTEPS)
            return [job("labelPropagation", graph, n, algorithm=each) for each in algorithms for n in lengths]

        local = [job("PLP", "1M"), job("local", "1M"), job("PLP", "10M"), *with_guard("local", "10M")]
        threads = [job("local", "10M", threads=count, whole=False) for count in (1, 2)]
        self._in_turn([*local, *threads, *with_hub("local")], _ROUNDS_WITHOUT_SPARK)
        self._in_turn(
            [*with_guard("blocks", "1M"), *peer("1M", *ALGORITHMS), *with_guard("graphframes", "1M")],
            _ROUNDS,
        )
        self._in_turn(with_hub("blocks"), _ROUNDS)
        self._in_turn([job("blocks", "10M"), *peer("10M", self.faster_at_first("10M"))], self._long_rounds)
        if self.thorough:
            self._in_turn([job("graphframes", "10M"), *with_hub("graphframes")], 1)

    def faster_at_first(self, graph: str) -> str:
        """The peer's algorithm that is faster in one short job."""
        return min(
            ALGORITHMS,
            key=lambda each: self.of("labelPropagation", graph, WARM_UP, algorithm=each)[0]["seconds"],
        )

    def of(self, name: str, graph: str, supersteps: int = SUPERSTEPS, **settings: object) -> list[Figures]:
        """The figures of each round."""
        title, run = self._job(name, graph, supersteps, **settings)
        if title not in self.done:
            self._in_turn([(title, run)], 1)
        return self.done[title]

    def start_up(self) -> tuple[str, list[Figures]]:
        """On netscience if COPRA_NETWORKS has it, else on the example. The first run, which compiles, is left out."""
        graph = Path(os.environ.get("COPRA_NETWORKS", ""), "netscience.txt")
        graph = graph if graph.exists() else ROOT / "examples/les-miserables.csv"
        title = f"detect {graph.stem}"
        self._in_turn([(title, partial(whole_process, str(graph)))], 1 + _ROUNDS_WITHOUT_SPARK)
        return graph.stem, self.done[title][1:]

    def _job(self, name: str, graph: str, supersteps: int = SUPERSTEPS, **settings: object) -> Job:
        def run() -> Figures:
            edges = str(edges_of(graph, self._folder / "graphs"))
            orders = {"name": name, "edges": edges, "supersteps": supersteps, "heap": self._heap, **settings}
            return contend(**orders)  # type: ignore[arg-type]

        title = " ".join([name, graph, str(supersteps), *(f"{key}={each}" for key, each in settings.items())])
        return title, run

    def _in_turn(self, jobs: list[Job], rounds: int) -> None:
        for turn in range(rounds):
            for title, run in jobs:
                if len(self.done.get(title, [])) <= turn:
                    figures = run()
                    print(f"{title}: {figures['seconds']:.2f} s", flush=True)
                    self.done.setdefault(title, []).append(figures)
                    self._folder.mkdir(parents=True, exist_ok=True)
                    self._path.write_text(json.dumps(self.done))
