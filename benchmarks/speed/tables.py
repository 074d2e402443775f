"""The tables that `make bench` prints, and the plot of docs/performance.md, from the jobs that are saved."""

import math
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.pages import Table, markdown
from benchmarks.speed.figures import GB, Figures, Measure, Saved
from benchmarks.speed.graphs import LFR_DEGREE, LFR_VERTICES
from benchmarks.speed.jobs import JOBS, LARGEST, LOCAL_PEERS, REAL_SHAPES, TRAFFIC_SUPERSTEP, USES, Job
from benchmarks.speed.ratios import ROWS

_PHASES = ("read", "propagate", "postprocess", "write")
# The rows and the columns of the manual's table.
_OURS = [
    Job("", "fitted", ""),
    Job("", "fitted", "", n_communities="auto"),
    Job("", "fitted", "", night=True),
    Job("", "paper", ""),
]
_KINDS = [
    *(job._replace(engine="local") for job in _OURS),
    *(Job(peer, "", "") for peer in LOCAL_PEERS),
    *(job._replace(engine="blocks") for job in _OURS),
    Job("labelPropagation", "graphx", ""),
]
_GRAPHS = ("1M", "10M", "tiled", "walmart", "100M")


def _digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _title(job: Job) -> str:
    if job.engine == "command":
        return "`copra-spark detect`, with Python's start"
    if job.method in USES:
        return USES[job.method] + (" on Spark" if job.on_spark else " without Spark")
    if job.engine in (*LOCAL_PEERS, "labelPropagation"):
        return f"`{job.engine}`" + (", algorithm `graphframes`" if job.method == "graphframes" else "")
    flags = {"weighting": job.weighting, "n-communities": job.n_communities, "max-size": job.max_size}
    given = (f"`--{name} {value}`" for name, value in flags.items() if value)
    return ", ".join([f"`{job.method}` on `{job.engine}`", *given, *["a night"] * job.night])


def _whole_jobs(saved: Saved) -> Iterator[tuple[Job, Figures | None]]:
    """By graph, each with its round of median time if it is saved."""
    graphs = ["netscience", "1M", "10M", "hub", *REAL_SHAPES, "100M", *LARGEST]
    whole = [job for job in JOBS.values() if not (job.blocks or job.threads or job.last_superstep)]
    # The ratios cover the other graphs.
    whole = [job for job in whole if job.graph == "tiled" or (job.is_plain and job.graph in graphs)]
    for job in sorted(whole, key=lambda job: graphs.index(job.graph)):
        rounds = sorted(saved.get(job.name, []), key=Figures.whole)
        yield job, rounds[len(rounds) // 2] if rounds else None


def times(saved: Saved) -> Table:
    def cell(job: str, measure: Measure) -> str | None:
        if job in saved:
            return _digits(saved.median(job, measure))
        return None if job in JOBS else ""

    def row(title: str, kind: Job, measure: Measure) -> list[str | None]:
        return [title, *(cell(kind._replace(graph=graph).name, measure) for graph in _GRAPHS)]

    local, blocks = Job("local", "fitted", ""), Job("blocks", "fitted", "")
    rows = [
        *(row(_title(kind), kind, Figures.whole) for kind in _KINDS),
        row("*Supersteps of `fitted`*", blocks, lambda run: len(run.ends)),
        row("*Peak GB of `fitted` on `local`*", local, lambda run: run.memory / GB),
        row("*Peak GB of `fitted` on `blocks`*", blocks, lambda run: run.memory / GB),
    ]
    return Table(["Job", *_GRAPHS], 1, rows)


def jobs(saved: Saved) -> Table:
    titles = ["Seconds", "Supersteps", "A superstep, s", "Peak memory, GB", "NMI"]
    rows = [
        [job.graph, _title(job), *(_time_cells(job, run) if run else [None] * len(titles))]
        for job, run in _whole_jobs(saved)
    ]
    return Table(["Graph", "Job", *titles], 2, rows)


def _time_cells(job: Job, run: Figures) -> list[str | None]:
    return [
        _digits(run.seconds),
        str(len(run.ends) or ""),
        _digits(run.superstep()) if run.ends else "",
        "" if job.engine == "command" else f"{run.memory / GB:.2f}",
        "" if math.isnan(run.nmi) else f"{run.nmi:.3f}",
    ]


def phases(saved: Saved) -> Table:
    rows = [
        [job.graph, _title(job), *(_digits(run.phases[phase]) if run else None for phase in _PHASES)]
        for job, run in _whole_jobs(saved)
        if job.method in ("fitted", "paper") and job.graph in ("10M", "tiled", "100M", *LARGEST)
        if not (job.n_communities or job.max_size)
    ]
    return Table(["Graph", "Job", *(f"{phase.capitalize()}, s" for phase in _PHASES)], 2, rows)


def traffic(saved: Saved) -> Table:
    columns = {
        f"`paper`, superstep {TRAFFIC_SUPERSTEP}": ("paper", Figures.late_traffic),
        "`paper`, mean": ("paper", Figures.mean_traffic),
        "`fitted`, last supersteps": ("fitted", Figures.last_traffic),
        "`fitted`, mean": ("fitted", Figures.mean_traffic),
    }
    rows: dict[tuple[str, str], dict[str, str | None]] = {}
    for name, job in JOBS.items():
        for title, (method, measure) in columns.items():
            if job.blocks and job.method == method:
                figure = f"{saved.median(name, measure):.1f}" if name in saved else None
                rows.setdefault((job.graph, str(job.blocks)), {})[title] = figure
    cells = [[*key, *(row[title] for title in columns)] for key, row in rows.items()]
    return Table(["Graph", "Blocks", *columns], 2, cells)


def bounds(saved: Saved) -> str:
    """Every row against its bound, or the jobs that it still needs."""
    rows = []
    for name, row in ROWS.items():
        if missing := sorted(row.jobs - saved.keys()):
            rows.append([name, row.title, "", row.bound, f"needs {' '.join(missing)}"])
            continue
        value, (sign, _, bound) = row.value(saved), row.bound.partition(" ")
        kept = not bound or (value <= float(bound) if sign == "≤" else value >= float(bound))
        rows.append([name, row.title, _digits(value), row.bound, "" if kept else "MISSED"])
    return markdown(["Row", "Figure", "Measured", "Bound", ""], rows)


def plot(times: Table, path: Path) -> None:
    """Drawn from the table of times, so that the two agree."""
    lines = {
        str(title).replace("`", ""): [
            (LFR_VERTICES[graph] * LFR_DEGREE // 2, float(seconds.replace(",", "")))
            for graph, seconds in zip(_GRAPHS, cells, strict=True)
            if graph in LFR_VERTICES and seconds
        ]
        for kind, (title, *cells) in zip(_KINDS, times.rows, strict=False)
        if kind.method and kind.is_plain
    }
    figure = Figure((7.2, 4.4), layout="constrained")
    axes = figure.subplots()
    for title, points in lines.items():
        if points:
            axes.loglog(*zip(*points, strict=True), "o-" if "fitted" in title else "o--", label=title)
    axes.set(xlabel="edges", ylabel="seconds", title="A whole job, from Parquet to Parquet")
    axes.grid(which="major", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=90)
