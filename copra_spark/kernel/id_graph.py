"""The graph of the ids, and its contraction in rounds. A merge, the join and `--n-communities` differ in their rule.

In a round each id picks its best partner. If the rule has it go to that partner, and the partner stays, the two become
one. So a round needs no order, and gives the same in one place as among many blocks.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array, compiled, in_threads
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
from copra_spark.method import NO_LIMIT, Groups

# The columns of an id's figures. INSIDE is twice the weight inside it.
SIZE, VOLUME, INSIDE = range(3)
# The gain of a pair that must stay apart.
APART = -np.inf
_PAIRS_FOR_A_THREAD = 20_000


class IdGraph(NamedTuple):
    keys: Array
    figures: Array
    # Each pair once, by position, with the smaller key first. SPECIFICATION.md defines `between` and `both`.
    firsts: Array
    seconds: Array
    between: Array
    both: Array

    def pairs(self, rows: slice) -> "IdGraph":
        return IdGraph(self.keys, self.figures, *(column[rows] for column in self[2:]))


class Renames(NamedTuple):
    old: Array
    new: Array


class Picks(NamedTuple):
    """Some ids' best partners, and whether the rule would have them go there."""

    ids: Array
    partners: Array
    gains: Array
    goes: Array


class Progress(NamedTuple):
    """Of a contraction under one rule."""

    links: int
    # The ids that have weight outside themselves.
    open_ids: int
    rounds: int = 0
    # The ids that went in the last round.
    gone: int = NO_LIMIT


class Rule(ABC):
    # Whether every pair counts, and not only those with evidence for a merge.
    of_all: ClassVar[bool] = False

    @abstractmethod
    def gains(self, graph: IdGraph) -> Array: ...

    @abstractmethod
    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        """Which of these positions would go to their best partners."""

    def takes(self, asked: Picks, asking: Picks) -> Array:
        """Which of the ids that are asked take those that would go to them, row by row."""
        return asked.goes == 0

    @abstractmethod
    def is_over(self, progress: Progress) -> bool: ...


class Finishing(Rule):
    """After its rounds, this makes groups of what is left, in one place."""

    @abstractmethod
    def needs(self, keys: Array, figures: Array) -> Array:
        """Which ids it must see even if they have no link."""

    @abstractmethod
    def finish(self, graph: IdGraph) -> tuple[Renames, Groups]: ...


def open_ids(figures: Array) -> int:
    return int(np.count_nonzero(figures[:, VOLUME] > figures[:, INSIDE]))


def rated(graph: IdGraph, rule: Rule, threads: int = 1) -> Array:
    """The pairs' gains. Sums may have counted a vertex twice in `both`, so that is first lowered to what can be."""
    _limit_both(graph)
    step = max(len(graph.firsts) // threads + 1, _PAIRS_FOR_A_THREAD)
    starts = range(0, len(graph.firsts) + 1, step)
    return np.concatenate(
        in_threads(lambda at: rule.gains(graph.pairs(slice(at, at + step))), starts, threads)
    )


@compiled
def _limit_both(graph: IdGraph) -> None:
    for i in range(len(graph.both)):
        if graph.both[i]:
            smaller = min(graph.figures[graph.firsts[i], SIZE], graph.figures[graph.seconds[i], SIZE])
            graph.both[i] = min(graph.both[i], smaller)


def picks(graph: IdGraph, gains: Array, rule: Rule, round: int) -> Picks:
    """Of the positions that have a partner. A tie goes to the smaller key."""
    partners, best = np.full(len(graph.keys), -1), np.full(len(graph.keys), APART)
    _pick(graph, gains, partners, best)
    ids = np.flatnonzero(partners >= 0)
    return Picks(ids, partners[ids], best[ids], rule.goes(graph, ids, partners[ids], round))


@compiled
def _pick(graph: IdGraph, gains: Array, partners: Array, best: Array) -> None:
    for i in range(len(gains)):
        if gains[i] > APART:
            for c, d in ((graph.firsts[i], graph.seconds[i]), (graph.seconds[i], graph.firsts[i])):
                if gains[i] > best[c] or (gains[i] == best[c] and graph.keys[d] < graph.keys[partners[c]]):
                    partners[c], best[c] = d, gains[i]


def best_rows(ids: Array, partners: Array, gains: Array) -> Array:
    """As `picks`, among rows of keys: each distinct id's row."""
    distinct, positions = factorize(ids)
    return _best_rows(positions, partners, gains.astype(np.float64), len(distinct))


@compiled
def _best_rows(positions: Array, partners: Array, gains: Array, count: int) -> Array:
    best = np.full(count, -1, np.int64)
    for i in range(len(positions)):
        j = best[positions[i]]
        if j < 0 or gains[i] > gains[j] or (gains[i] == gains[j] and partners[i] < partners[j]):
            best[positions[i]] = i
    return best


def accepted(rule: Rule, asking: Picks, asked: Picks) -> Renames:
    """Of the ids that would go to their partners, which are among those that are `asked`."""
    places = positions_in(asked.ids, asking.partners)
    taken = rule.takes(Picks(*(each[places] for each in asked)), asking)
    return Renames(asking.ids[taken], asking.partners[taken])


def absorbed(between: Array, both: Array) -> Array:
    """What pairs add to the figures of the id that their two ends have become."""
    return np.column_stack([-both, np.zeros_like(both), 2 * between])


def contract(
    graph: IdGraph, rules: Sequence[Rule], progress: Progress | None = None, threads: int = 1
) -> tuple[Renames, Groups | None]:
    """Under one rule after another, in one place. The first may have made some `progress`. `graph` is used up."""
    names, groups = np.arange(len(graph.keys)), None
    for rule in rules:
        progress = progress or Progress(len(graph.firsts), open_ids(graph.figures))
        gains = None
        while not rule.is_over(progress):
            gains = rated(graph, rule, threads) if gains is None else gains
            picked = picks(graph, gains, rule, progress.rounds)
            gone = accepted(rule, Picks(*(each[picked.goes] for each in picked)), picked)
            names[gone.old] = gone.new
            graph, same = _contracted(graph, gains, names, gone)
            gains = np.concatenate([gains[:same], rated(graph.pairs(slice(same, None)), rule, threads)])
            progress = Progress(len(gains), open_ids(graph.figures), progress.rounds + 1, len(gone.old))
        if isinstance(rule, Finishing):
            gone, groups = rule.finish(graph)
            names[gone.old] = gone.new
        progress = None
    while ((further := names[names]) != names).any():
        names = further
    old = np.flatnonzero(names != np.arange(len(names)))
    return Renames(graph.keys[old], graph.keys[names[old]]), groups


def _contracted(graph: IdGraph, gains: Array, names: Array, gone: Renames) -> tuple[IdGraph, int]:
    """In place. The pairs that stay the same come first, with their `gains`, and this also gives their number."""
    touched = np.zeros(len(graph.keys), np.bool_)
    touched[gone.old] = touched[gone.new] = True
    codes, between, both = np.empty((3, len(gains)), np.int64)
    same, count = _rename(graph, gains, names, gone.old, touched, codes, between, both)
    codes, positions = factorize(codes[:count], count // 2)
    changed = (
        codes >> 32,
        codes & 0xFFFFFFFF,
        *(sums_by(positions, each[:count], len(codes)) for each in (between, both)),
    )
    for column, values in zip(graph[2:], changed, strict=True):
        column[same : same + len(codes)] = values
    return graph.pairs(slice(same + len(codes))), same


@compiled
def _rename(
    graph: IdGraph,
    gains: Array,
    names: Array,
    old: Array,
    touched: Array,
    codes: Array,
    between: Array,
    both: Array,
) -> tuple[int, int]:
    """The pairs of `touched` ids are taken out, to be summed anew, or `absorbed`."""
    keys, figures, firsts, seconds = graph.keys, graph.figures, graph.firsts, graph.seconds
    for c in old:
        for i in range(3):
            figures[names[c], i] += figures[c, i]
            figures[c, i] = 0
    same = count = 0
    for i in range(len(gains)):
        c, d = firsts[i], seconds[i]
        if not (touched[c] | touched[d]):
            firsts[same], seconds[same], gains[same] = c, d, gains[i]
            graph.between[same], graph.both[same] = graph.between[i], graph.both[i]
            same += 1
        elif names[c] == names[d]:
            figures[names[c], SIZE] -= graph.both[i]
            figures[names[c], INSIDE] += 2 * graph.between[i]
        else:
            c, d = names[c], names[d]
            codes[count] = c << 32 | d if keys[c] < keys[d] else d << 32 | c
            between[count], both[count] = graph.between[i], graph.both[i]
            count += 1
    return same, count
