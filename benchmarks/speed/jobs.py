"""The timed jobs, by name. They run in this order, so that those which share a ratio are close in time."""

from typing import NamedTuple

# The paper's method and `labelPropagation` run this many supersteps, and the paper's method has this v.
SUPERSTEPS = 20
V = 8
# The first two supersteps also load and compile code, so the time of a superstep is taken from the third on.
FIRST_TIMED = 3
EARLY = 8
TRAFFIC_SUPERSTEP = 15
TRAFFIC_BLOCKS = (2, 8, 32)
# The graphs that have the shape of a real one, and the peers that run without Spark.
REAL_SHAPES = ("tiled", "tiled-amazon-photo", "tiled-wiki-vote", "walmart")
# Their jobs take so long that they run only when they are named.
LARGEST = ("300M", "500M", "1B")
# Tables of so many accounts. Each has a twin, NAME-reshaped, that is its list of edges.
ACCOUNTS = {"accounts1M": 1_000_000, "accounts10M": 10_000_000}
# For --n-communities and --max-size.
COUNTS, MAX_SIZE = ("auto", 100), 100
# What is done with a result, by its title.
USES = {"profile": "A profile", "assign": "Assigning 10,000 vertices", "affinities": "Affinities"}
LOCAL_PEERS = ("PLP", "PLM", "Leiden")


class Job(NamedTuple):
    # One of our engines, a peer, or "command".
    engine: str
    # One of our methods, one of USES, or the peer's algorithm.
    method: str
    graph: str
    heap: str = "12g"
    blocks: int | None = None
    threads: int | None = None
    # Where only supersteps are compared, the job is ended after this one.
    last_superstep: int | None = None
    # Only a job that has this reads the weights.
    weighting: str | None = None
    n_communities: int | str | None = None
    max_size: int | None = None
    # A warm start on the graph with some edges changed, from the result of `local` on the graph itself.
    night: bool = False

    @property
    def name(self) -> str:
        details: dict[str, object] = {
            "blocks": self.blocks,
            "threads": self.threads,
            "first": self.last_superstep,
        }
        details |= {"k": self.n_communities, "max": self.max_size}
        given = (f"{key}{each}" for key, each in details.items() if each)
        return "-".join(
            filter(None, [self.engine, self.method, self.graph, self.weighting, "night" * self.night, *given])
        )

    @property
    def on_spark(self) -> bool:
        return self.engine in ("blocks", "graphframes", "labelPropagation")

    @property
    def is_plain(self) -> bool:
        return not (self.n_communities or self.max_size or self.night)

    @property
    def only_if_named(self) -> bool:
        return self.graph in LARGEST or self.graph.startswith("accounts10M")

    @property
    def rounds(self) -> int:
        return 1 if self.on_spark or self.graph == "100M" or self.engine == "Leiden" else 3


def _traffic(graph: str, blocks: int) -> list[Job]:
    paper = Job("blocks", "paper", graph, blocks=blocks, last_superstep=TRAFFIC_SUPERSTEP)
    return [paper, Job("blocks", "fitted", graph, blocks=blocks)]


def _ours(engine: str, graph: str, heap: str = "12g") -> list[Job]:
    return [Job(engine, method, graph, heap) for method in ("fitted", "paper")]


def _against_modularity(graph: str) -> list[Job]:
    ours = Job("local", "fitted", graph)
    at_a_grain = [*(ours._replace(n_communities=count) for count in COUNTS), ours._replace(max_size=MAX_SIZE)]
    return [ours, *at_a_grain, Job("PLM", "", graph), Job("Leiden", "", graph)]


JOBS = {
    job.name: job
    for job in [
        Job("command", "", "netscience"),
        *(job for graph in ("1M", "10M") for job in (*_ours("local", graph), Job("PLP", "", graph))),
        Job("local", "fitted", "10M", threads=1),
        *(Job("local", use, "10M") for use in USES),
        Job("local", "fitted", "hub"),
        Job("PLP", "", "tiled"),
        *(job for graph in REAL_SHAPES for job in _against_modularity(graph)),
        *(Job("local", "fitted", "walmart", weighting=weighting) for weighting in ("auto", "given")),
        Job("local", "fitted", "tiled", night=True),
        Job("local", "fitted", "100M"),
        *(job for blocks in TRAFFIC_BLOCKS for job in _traffic("1M", blocks)),
        *_traffic("tiled1M", TRAFFIC_BLOCKS[-1]),
        *_ours("blocks", "1M"),
        Job("graphframes", "paper", "1M"),
        Job("labelPropagation", "graphx", "1M"),
        Job("labelPropagation", "graphframes", "1M"),
        *_ours("blocks", "10M"),
        Job("labelPropagation", "graphx", "10M"),
        Job("graphframes", "paper", "10M", last_superstep=EARLY),
        *(Job("blocks", use, "10M") for use in USES),
        Job("blocks", "fitted", "hub"),
        *_ours("blocks", "tiled"),
        *(Job("blocks", "fitted", "tiled", n_communities=count) for count in COUNTS),
        Job("blocks", "fitted", "tiled", night=True),
        Job("labelPropagation", "graphx", "tiled"),
        *(Job("blocks", "fitted", graph) for graph in REAL_SHAPES[1:]),
        *(Job("blocks", "fitted", graph + twin) for graph in ACCOUNTS for twin in ("", "-reshaped")),
        *_ours("blocks", "100M", heap="2g"),
        *(Job("blocks", "fitted", graph, heap="2g") for graph in LARGEST),
    ]
}
