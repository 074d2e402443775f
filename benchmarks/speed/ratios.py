"""The figures that the engines are held to. Most are one job's time over another's."""

from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.speed.figures import GB, Figures, Measure, Saved
from benchmarks.speed.jobs import ACCOUNTS, COUNTS, LARGEST, MAX_SIZE, REAL_SHAPES, USES


class Row(NamedTuple):
    title: str
    # What the figure should not pass. The terminal shows it, so that a change for the worse is seen.
    bound: str
    job: str
    # The job whose figure divides the first one's.
    over: str | None = None
    measure: Measure = Figures.whole
    measure_over: Measure | None = None

    @property
    def jobs(self) -> set[str]:
        return {self.job, self.over or self.job}

    def value(self, saved: Saved) -> float:
        divisor = saved.median(self.over, self.measure_over or self.measure) if self.over else 1
        return saved.median(self.job, self.measure) / divisor


class Mean(NamedTuple):
    """The geometric mean of several rows."""

    title: str
    bound: str
    rows: list[Row]

    @property
    def jobs(self) -> set[str]:
        return {job for row in self.rows for job in row.jobs}

    def value(self, saved: Saved) -> float:
        return geometric_mean(row.value(saved) for row in self.rows)


_PEER = "labelPropagation-graphx-10M"


def _against(peer: str, graph: str, bound: str = "") -> Row:
    title = f"The supersteps and merges of `fitted` on `local`, over a whole `{peer}`, {graph}"
    return Row(title, bound, f"local-fitted-{graph}", f"{peer}-{graph}", Figures.propagation, Figures.whole)


def _on_real_shapes(peer: str, bound: str = "") -> Mean:
    title = _against(peer, "the geometric mean of the real shapes").title
    return Mean(title, bound, [_against(peer, graph) for graph in REAL_SHAPES])


def _against_label_propagation(method: str, graph: str, bound: str) -> Row:
    title = f"`labelPropagation` over `{method}` on `blocks`, {graph}"
    return Row(title, bound, f"labelPropagation-graphx-{graph}", f"blocks-{method}-{graph}")


def _against_10m(engine: str, method: str, graph: str, bound: str) -> Row:
    job = f"{engine}-{method}"
    return Row(f"`{method}` on `{engine}`, {graph} over 10M", bound, f"{job}-{graph}", f"{job}-10M")


def _uses(engine: str, where: str, *bounds: str) -> dict[str, Row]:
    job, over = f"{engine}-{{}}-10M", f"over `fitted` on `{engine}`, 10M"
    return {
        f"{engine}-{use}": Row(f"{title} {where}, {over}", bound, job.format(use), job.format("fitted"))
        for (use, title), bound in zip(USES.items(), bounds, strict=True)
    }


def _postprocessing(method: str) -> Row:
    title, job = f"Postprocessing over the whole job, `{method}` on `blocks`, 100M", f"blocks-{method}-100M"
    return Row(title, "≤ 0.2", job, job, Figures.postprocessing, Figures.whole)


def _at_a_grain(title: str, bound: str, detail: str, over: str, *measures: Measure) -> Mean:
    rows = (
        Row("", "", f"local-fitted-{graph}-{detail}", f"{over}-{graph}", *measures) for graph in REAL_SHAPES
    )
    return Mean(f"{title}, the geometric mean of the real shapes", bound, list(rows))


ROWS: dict[str, Row | Mean] = {
    "plp-1M": _against("PLP", "1M", "≤ 2.5"),
    "plp-10M": _against("PLP", "10M", "≤ 2"),
    "plp-tiled": _against("PLP", "tiled", "≤ 3"),
    **{f"plm-{graph}": _against("PLM", graph, "≤ 5" if graph == "walmart" else "") for graph in REAL_SHAPES},
    "plm": _on_real_shapes("PLM", "≤ 1.1"),
    "leiden": _on_real_shapes("Leiden"),
    **{
        f"leiden-k{count}": _at_a_grain(
            f"The supersteps and grouping of `--n-communities {count}` on `local`, over a whole `Leiden`",
            "≤ 1",
            f"k{count}",
            "Leiden",
            Figures.propagation,
            Figures.whole,
        )
        for count in COUNTS
    },
    "max-size": _at_a_grain(
        f"`--max-size {MAX_SIZE}` over `fitted` alone, on `local`", "≤ 1.5", f"max{MAX_SIZE}", "local-fitted"
    ),
    "weighting": Row(
        "`fitted` on `local` with weights, the default weighting over `given`, walmart",
        "",
        "local-fitted-walmart-auto",
        "local-fitted-walmart-given",
    ),
    "threads": Row(
        "The supersteps and merges of `fitted` on `local`, one thread over all, 10M",
        "≥ 1.8",
        "local-fitted-10M-threads1",
        "local-fitted-10M",
        Figures.propagation,
    ),
    "local-hub": _against_10m("local", "fitted", "hub", "≤ 2"),
    "local-100M": _against_10m("local", "fitted", "100M", "≤ 13"),
    **_uses("local", "without Spark", "≤ 1", "≤ 0.05", "≤ 0.5"),
    "fitted": _against_label_propagation("fitted", "10M", "≥ 6"),
    "paper": _against_label_propagation("paper", "10M", "≥ 8"),
    "fitted-tiled": _against_label_propagation("fitted", "tiled", "≥ 8"),
    **{
        f"k{count}-tiled": Row(
            f"`labelPropagation` over `--n-communities {count}` on `blocks`, tiled",
            "≥ 8",
            "labelPropagation-graphx-tiled",
            f"blocks-fitted-tiled-k{count}",
        )
        for count in COUNTS
    },
    **{
        f"{engine}-night": Row(
            f"The supersteps and merges of a night, over those of a cold `fitted`, on `{engine}`, tiled",
            "≤ 0.2",
            f"{engine}-fitted-tiled-night",
            f"{engine}-fitted-tiled",
            Figures.supersteps,
        )
        for engine in ("local", "blocks")
    },
    **{
        graph: Row(
            f"A table of {count:,} accounts on `blocks`, over the same graph reshaped beforehand",
            "≤ 1",
            f"blocks-fitted-{graph}",
            f"blocks-fitted-{graph}-reshaped",
        )
        for graph, count in ACCOUNTS.items()
    },
    "paper-tiled": _against_label_propagation("paper", "tiled", ""),
    "superstep": Row(
        "A superstep of `labelPropagation` over one of `paper` on `blocks`, 10M",
        "≥ 16",
        _PEER,
        "blocks-paper-10M",
        Figures.superstep,
    ),
    "early-superstep": Row(
        "Supersteps 3 to 8 of `labelPropagation` over those of `paper` on `blocks`, 10M",
        "≥ 16",
        _PEER,
        "blocks-paper-10M",
        Figures.early_superstep,
    ),
    "blocks-hub": _against_10m("blocks", "fitted", "hub", "≤ 2"),
    "blocks-tiled": _against_10m("blocks", "fitted", "tiled", ""),
    "fitted-100M": _against_10m("blocks", "fitted", "100M", "≤ 13"),
    **{
        f"fitted-{graph}": Row(
            f"`fitted` on `blocks`, an edge at {graph} over an edge at 100M",
            "≤ 1.3",
            f"blocks-fitted-{graph}",
            "blocks-fitted-100M",
            lambda run: run.seconds / run.edges,
        )
        for graph in LARGEST
    },
    "paper-100M": _against_10m("blocks", "paper", "100M", "≤ 13"),
    "fitted-postprocessing": _postprocessing("fitted"),
    "paper-postprocessing": _postprocessing("paper"),
    **_uses("blocks", "on Spark", "≤ 0.7", "≤ 0.2", "≤ 0.5"),
    "graphframes-1M": Row(
        "A superstep of `graphframes` over one of `labelPropagation`, 1M",
        "≤ 1",
        "graphframes-paper-1M",
        "labelPropagation-graphx-1M",
        Figures.superstep,
    ),
    "graphframes-10M": Row(
        "Supersteps 3 to 8 of `graphframes` over those of `labelPropagation`, 10M",
        "≤ 1",
        "graphframes-paper-10M-first8",
        _PEER,
        Figures.early_superstep,
    ),
    **{
        f"supersteps-{graph}": Row(
            f"Supersteps of `fitted`, {graph}",
            "≤ 25",
            f"local-fitted-{graph}",
            None,
            lambda run: len(run.ends),
        )
        for graph in ("1M", "10M", "hub", *REAL_SHAPES, "100M")
    },
    **{
        f"{name}-k{count}-{graph}": Row(
            f"{title}, `--n-communities {count}`, {graph}",
            bound,
            f"local-fitted-{graph}-k{count}",
            over,
            measure,
        )
        for count in COUNTS
        for graph in REAL_SHAPES
        for name, title, bound, over, measure in (
            ("supersteps", "Supersteps", "≤ 18", None, lambda run: len(run.ends)),
            (
                "memory",
                "Peak memory over that of `fitted`",
                "≤ 1",
                f"local-fitted-{graph}",
                lambda run: run.memory,
            ),
        )
    },
    "memory-10M": Row(
        "Peak bytes for an edge, `local`, 10M",
        "≤ 120",
        "local-fitted-10M",
        None,
        lambda run: run.memory / run.edges,
    ),
    "memory-walmart": Row(
        "Peak bytes for an edge, `local`, walmart",
        "≤ 200",
        "local-fitted-walmart",
        None,
        lambda run: run.memory / run.edges,
    ),
    "memory-100M": Row(
        "Peak GB, `local`, 100M", "≤ 12", "local-fitted-100M", None, lambda run: run.memory / GB
    ),
    "nmi-100M": Row(
        "NMI of `fitted` on `blocks`, 100M", "≥ 0.97", "blocks-fitted-100M", None, lambda run: run.nmi
    ),
    "paper-traffic": Row(
        "Bytes shuffled for an edge in superstep 15 of `paper`, 1M in 32 blocks",
        "≤ 14",
        "blocks-paper-1M-blocks32-first15",
        measure=Figures.late_traffic,
    ),
    "fitted-traffic": Row(
        "Bytes shuffled for an edge in the last supersteps of `fitted`, 1M in 32 blocks",
        "≤ 3",
        "blocks-fitted-1M-blocks32",
        measure=Figures.last_traffic,
    ),
    "fitted-superstep-traffic": Row(
        "The least of those supersteps, which has no merge before it",
        "≤ 3",
        "blocks-fitted-1M-blocks32",
        measure=lambda run: min([*run.traffic().values()][-3:]),
    ),
    "command": Row("Seconds for `copra-spark detect` on netscience", "≤ 2", "command-netscience"),
}
