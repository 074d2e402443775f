"""What `blocks` shuffles as the blocks grow in number, and a run that is too large for its memory."""

from benchmarks.pages import markdown
from benchmarks.speed.figures import ours
from benchmarks.speed.plan import Runs

_BLOCKS = (2, 8, 32)
_SUPERSTEPS = 4
_SMALL_HEAP = "2g"


def traffic(runs: Runs) -> str:
    rows = []
    for blocks in _BLOCKS:
        figures = runs.of("blocks", "1M", _SUPERSTEPS, partitions=blocks, whole=False)[0]
        rows.append([blocks, f"{figures['shuffled'][-1] / figures['edges']:.1f}"])
    return markdown(["Blocks", f"Bytes shuffled for an edge, in superstep {_SUPERSTEPS}"], rows)


def large(runs: Runs) -> str:
    timing = ours(runs, "blocks", "100M", _SUPERSTEPS, heap=_SMALL_HEAP)
    figures = runs.of("blocks", "100M", _SUPERSTEPS, heap=_SMALL_HEAP)[0]
    phases = ", ".join(f"{name} {seconds:.0f}" for name, seconds in figures["phases"].items())

    def size(count: float) -> str:
        return f"{count / 1e9:.2f} GB, {count / timing.edges:.0f} bytes an edge"

    rows = [
        ["Edges", f"{timing.edges:,}"],
        [f"The whole job, with {_SUPERSTEPS} supersteps", f"{timing.whole:.0f} s: {phases}"],
        ["Each superstep, s", ", ".join(f"{seconds:.0f}" for seconds in figures["supersteps"])],
        ["The JVM's heap", _SMALL_HEAP],
        ["Peak memory of all processes", size(timing.memory)],
        ["Peak memory of one Python task", f"{figures['task_memory'] / 1e9:.2f} GB"],
        ["Cached tables that had to go to disk, at their peak", size(figures["cached_on_disk"])],
        ["The largest shuffle", size(max(figures["shuffled"]))],
        ["All shuffles", size(sum(figures["shuffled"]))],
    ]
    return markdown(["`blocks`", "Measured"], rows)
