"""The tables and the plot of docs/performance.md."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.pages import markdown
from benchmarks.speed.figures import Timing, faster_algorithm, label_propagation, middle, ours
from benchmarks.speed.plan import FEW, Runs

ENGINES = ("local", "blocks", "graphframes")
SIZES = ("1M", "10M")


def _engines(runs: Runs, size: str) -> tuple[str, ...]:
    return ENGINES if size == "1M" or runs.thorough else ENGINES[:2]


def _peer(runs: Runs, size: str) -> Timing:
    return label_propagation(runs, size, faster_algorithm(runs, size))


def times(runs: Runs) -> str:
    rows = []
    for size in SIZES:
        plp = runs.of("PLP", size)
        timings = {f"`{engine}`": ours(runs, engine, size) for engine in _engines(runs, size)}
        timings[f"`labelPropagation`, {faster_algorithm(runs, size)}"] = _peer(runs, size)
        for name, timing in timings.items():
            whole = f"{timing.whole:.1f}"
            rows.append([size, name, f"{timing.superstep:.3g}", whole, f"{timing.memory / 1e9:.2f}"])
        whole = f"{middle(plp, 'seconds'):.2f}, the algorithm alone"
        rows.append([size, "`PLP`", "", whole, f"{middle(plp, 'memory') / 1e9:.2f}"])
    return markdown(["Edges", "Contender", "A superstep, s", "The whole job, s", "Peak memory, GB"], rows)


def _ratios(runs: Runs) -> Iterator[tuple[str, float, str, float]]:
    """What is measured, its value, and the bound that it is to keep."""
    for size, bound in zip(SIZES, (4, 12), strict=True):
        peer = _peer(runs, size).superstep
        yield (
            f"A superstep, `labelPropagation` over `blocks`, {size}",
            peer / ours(runs, "blocks", size).superstep,
            "≥",
            bound,
        )
    yield (
        "The whole job, `labelPropagation` over `blocks`, 10M",
        _peer(runs, "10M").whole / ours(runs, "blocks", "10M").whole,
        "≥",
        5,
    )
    for size in SIZES if runs.thorough else SIZES[:1]:
        slower = ours(runs, "graphframes", size).superstep / _peer(runs, size).superstep
        yield f"A superstep, `graphframes` over `labelPropagation`, {size}", slower, "≤", 1
    for size in SIZES:
        slower = ours(runs, "local", size).supersteps / middle(runs.of("PLP", size), "seconds")
        yield f"20 supersteps of `local` over a whole `PLP`, {size}", slower, "≤", 3
    one, two = (ours(runs, "local", "10M", threads=threads, whole=False).supersteps for threads in (1, 2))
    yield "20 supersteps of `local`, 1 thread over 2, 10M", one / two, "≥", 1.7
    local = ours(runs, "local", "10M")
    yield "Peak bytes for an edge, `local`, 10M", local.memory / local.edges, "≤", 100
    for engine in _engines(runs, "10M"):
        large = ours(runs, engine, "10M")
        yield f"All else over the 20 supersteps, `{engine}`, 10M", large.whole / large.supersteps - 1, "≤", 1
    for engine in _engines(runs, "10M"):
        yield (
            f"The whole job, 10M over 1M, `{engine}`",
            ours(runs, engine, "10M").whole / ours(runs, engine, "1M").whole,
            "≤",
            12,
        )
    for engine in _engines(runs, "10M"):
        hub, lfr = (ours(runs, engine, graph, FEW, whole=False).superstep for graph in ("hub", "10M"))
        yield f"Supersteps 3 and {FEW}, hub over LFR, `{engine}`", hub / lfr, "≤", 2
    for engine, size in (("local", "10M"), ("blocks", "1M"), ("graphframes", "1M")):
        guarded = ours(runs, engine, size, method="guarded", whole=False).superstep
        yield (
            f"A superstep, guarded over paper, `{engine}`, {size}",
            guarded / ours(runs, engine, size).superstep,
            "≤",
            1.15,
        )
    graph, rounds = runs.start_up()
    yield f"Seconds for `copra-spark detect` on {graph}", middle(rounds, "seconds"), "≤", 2


def ratios(runs: Runs) -> str:
    rows = [
        [
            what,
            f"{value:.3g}",
            f"{sign} {bound}",
            "yes" if (value >= bound if sign == "≥" else value <= bound) else "**no**",
        ]
        for what, value, sign, bound in _ratios(runs)
    ]
    return markdown(["Ratio", "Measured", "Target", "Met"], rows)


def plot(runs: Runs, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 4), layout="constrained")
    axes = figure.subplots()
    edges = [ours(runs, "local", size).edges for size in SIZES]
    axes.loglog(
        edges, [_peer(runs, size).whole for size in SIZES], "o--", color="grey", label="labelPropagation"
    )
    for engine in reversed(ENGINES):
        wholes = [ours(runs, engine, size).whole for size in SIZES if engine in _engines(runs, size)]
        axes.loglog(edges[: len(wholes)], wholes, "o-", label=engine)
    axes.set(xlabel="edges", ylabel="seconds", title="From Parquet to Parquet, 20 supersteps")
    axes.grid(which="major", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)
