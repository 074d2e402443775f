"""The bars of the page's charts. The page draws them in HTML, so they fit any width."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from copra_spark.result import Summary
from copra_spark.tables.rows import Rows

# The upper bounds of a histogram's bins.
_BOUNDS = (1, 2, 3, 4, *(step * 10**power for power in range(13) for step in (5, 10, 20)))
_MOST_SUPERSTEPS = 60


class Bar(NamedTuple):
    label: str
    value: float
    text: str
    marked: bool = False


class Chart(NamedTuple):
    bars: list[Bar]
    logarithmic: bool = False

    def heights(self) -> list[float]:
        """From 0 to 1."""
        values = [math.log1p(bar.value) if self.logarithmic else bar.value for bar in self.bars]
        low = min(0, *values)
        return [(value - low) / (max(values) - low or 1) for value in values]


def histogram(rows: Rows, column: str) -> Chart:
    """Of a column of whole numbers from 1 up. The empty bins at both ends are left out."""
    counts = np.diff([0, *rows.counts_up_to(column, _BOUNDS)]).tolist()
    bars = [
        Bar(f"{high:,}" if low + 1 == high else f"{low + 1:,}\N{EN DASH}{high:,}", count, f"{count:,}")
        for (low, high), count in zip(pairwise((0, *_BOUNDS)), counts, strict=True)
    ]
    filled = np.flatnonzero(counts)
    return Chart(bars[filled[0] : filled[-1] + 1])


def run_charts(summary: Summary) -> dict[str, Chart]:
    charts = {}
    if summary.history:
        ids = _by_superstep([step["ids"] for step in summary.history], "{:,.0f}")
        values = [bar.value for bar in ids]
        charts["ids"] = Chart(ids, logarithmic=max(values) > 50 * max(min(values), 1))
        milliseconds = [1000 * step["seconds"] for step in summary.history]
        charts["times"] = Chart(_by_superstep(milliseconds, "{:,.1f} ms"))
    best: dict[float, float] = {}
    for trial in summary.trials if summary.v_auto and summary.method != "fitted" else ():
        if (score := trial["score"]) is not None:
            best[trial["v"]] = max(score, best.get(trial["v"], score))
    if best:
        bars = [Bar(f"{v:g}", score, f"{score:.3f}", v == summary.v) for v, score in sorted(best.items())]
        charts["scores"] = Chart(bars)
    return charts


def _by_superstep(values: Sequence[float], spelling: str) -> list[Bar]:
    """A long run gets a bar for the mean of each stretch of supersteps."""
    bars = []
    for steps in np.array_split(np.arange(len(values)), min(_MOST_SUPERSTEPS, len(values))):
        first, last = int(steps[0]) + 1, int(steps[-1]) + 1
        mean = sum(values[first - 1 : last]) / len(steps)
        bars.append(
            Bar(f"{first:,}" + (f"\N{EN DASH}{last:,}" if last > first else ""), mean, spelling.format(mean))
        )
    return bars
