"""One superstep of the fitted method, over packed arrays. `choosing.py` has what a single vertex does."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel import sleeping
from copra_spark.kernel.adjacency import work_spans
from copra_spark.kernel.choosing import Candidates, Method, Vertex, choose_label, rates_of
from copra_spark.kernel.compiling import (
    Array,
    compiled,
    compiled_without_allocation,
    in_threads,
    inlined,
    joined,
    signed,
)
from copra_spark.kernel.gathering import Batch, Labelled, gather, label_of
from copra_spark.kernel.hashing import SEED, mix
from copra_spark.kernel.ids import is_given, made_ids
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, NewLabels
from copra_spark.kernel.marks import FRESH, KNOWN, MOVED, WOKEN, note_moved, wake
from copra_spark.kernel.settling import Worths, settle
from copra_spark.kernel.sleeping import AWAKE, Sleep
from copra_spark.method import FITTED_V, LOYALTY, NO_LIMIT, UNIT, FittedStep


class Updated(NamedTuple):
    # The rows whose ids or coefficients differ, and which of those have other ids.
    labels: NewLabels
    moved: Array
    # See method.Tally.
    weight: int
    unexplained: int


class _Rows(NamedTuple):
    """What the kernel knows of the graph's rows."""

    keys: Array
    own_ids: Array
    step_hash: int
    open_weights: Array
    marks: Array
    first_stays: bool
    loyal: bool


class _Output(NamedTuple):
    """Room for the arrays of `Updated`, and for the weight that each id of one label closes."""

    rows: Array
    sizes: Array
    entries: Array
    moved: Array
    closed: Array


@compiled
def totals_of(labels: Labels, degrees: Array) -> Array:
    """A row for each id: its size, and its volume."""
    totals = np.zeros((len(labels.keys), 2), np.int64)
    add_to_totals(totals, labels, degrees, np.arange(len(degrees), dtype=np.uint32), 1)
    return totals


@compiled
def add_to_totals(totals: Array, labels: Labels, degrees: Array, rows: Array, sign: int) -> None:
    indptr, entries, _ = labels
    for x in rows:
        part = sign * (degrees[x] // (signed(indptr[x + 1]) - signed(indptr[x])))
        for at in range(indptr[x], indptr[x + 1]):
            totals[u(entries[at] >> SHIFT), 0] += sign
            totals[u(entries[at] >> SHIFT), 1] += part


def update(
    labelled: Labelled,
    keys: Array,
    marks: Array,
    totals: Array,
    sleep: Sleep,
    step: FittedStep,
    threads: int = 1,
) -> Updated:
    """`totals` are as `totals_of` gives them, over the whole graph. This updates `sleep.open_weights` and `marks`."""
    (graph, weights, labels, _), drift = labelled, sleeping.drift_in(step)
    stirred = sleep.stirred(labels) if drift else np.empty(0, np.uint8)
    if step.only:
        wake(graph, sleep.moved, marks)
        sleep.open_weights[:] = np.where(marks & WOKEN, AWAKE, 0)
    if step.only == "fresh":  # against such a volume, the earlier result's ids explain nothing
        totals = np.where(is_given(labels.keys)[:, None], [1, NO_LIMIT], totals)
    rates = rates_of(step.fit, step.first_pays, int(totals[:, 0].max(initial=0)))
    method = Method(*rates, int(step.rules.v), drift, labels.keys, totals.reshape(-1), step.fit.limit)
    step_hash = mix(step.number, mix(step.rules.seed, SEED))
    rows = _Rows(
        keys, made_ids(keys), step_hash, sleep.open_weights, marks, step.first_stays, step.only == "woken"
    )
    worths = None if step.groups is None else Worths.of(step, labels.keys, totals)

    def update_span(span: tuple[int, int]) -> Updated:
        sleeping.wake(graph, stirred, sleep.open_weights, *span)
        due, weight, left_open = _due(rows, weights.degrees, step.update_percent, *span)
        if step.only:
            due = due[marks[due] & FRESH > 0] if step.only == "fresh" else due
            weight = int(weights.degrees[due].sum())
        batch, room = Batch.with_room(labelled, span), len(due)
        if worths is not None:
            moves, outside = settle(labelled, rows.own_ids, marks, worths, due, batch)
            return Updated(moves, np.ones(len(moves.rows), np.bool_), weight, outside)
        out = _Output(
            np.empty_like(due),
            np.empty(room, np.uint16),
            np.empty(room * FITTED_V, np.int64),
            np.empty(room, np.bool_),
            np.empty(FITTED_V, np.int64),
        )
        count, entries, more_open = _update(
            labelled, method, rows, due, batch, Candidates.with_room(batch, len(totals)), out
        )
        new = NewLabels(out.rows[:count], out.sizes[:count], out.entries[:entries])
        return Updated(new, out.moved[:count], weight, left_open + more_open)

    spans, threads = work_spans(graph, threads)
    new, moved, weight, unexplained = zip(*in_threads(update_span, spans or [(0, 0)], threads), strict=True)
    whole = NewLabels(*(joined(list(each), threads) for each in zip(*new, strict=True)))
    updated = Updated(whole, np.concatenate(moved), sum(weight), sum(unexplained))
    marks &= ~MOVED
    note_moved(marks, whole.rows[updated.moved])
    return updated


@compiled
def _due(rows: _Rows, degrees: Array, percent: int, low: int, high: int) -> tuple[Array, int, int]:
    """Of the rows whose turn it is: those that are awake, the weight of all, and what the sleepers leave open."""
    due, count, weight, left_open = np.empty(high - low, np.uint32), 0, 0, 0
    for x in range(low, high):
        turn = (mix(rows.keys[u(x)], rows.step_hash) % 100 < percent) & (degrees[u(x)] > 0)
        due[u(count)] = x
        count += turn & (rows.open_weights[u(x)] == AWAKE)
        weight += turn * degrees[u(x)]
        left_open += turn * max(rows.open_weights[u(x)], 0)
    return due[:count], weight, left_open


@compiled_without_allocation
def _update(
    labelled: Labelled,
    method: Method,
    rows: _Rows,
    due: Array,
    batch: Batch,
    candidates: Candidates,
    out: _Output,
) -> tuple[int, int, int]:
    """Gives how many labels and entries went to `out`, and the weight that the rows that were `due` leave open."""
    indptr, count, written, left_open, done = labelled.graph.indptr, 0, 0, 0, 0
    while done < len(due):
        gathered = gather(labelled, due[done:], batch, method.totals, 2)
        for row in range(gathered):
            x = signed(due[u(done + row)])
            degree, arcs = labelled.weights.degrees[u(x)], indptr[u(x + 1)] - indptr[u(x)]
            mark = rows.marks[u(x)] if len(rows.marks) else 0
            vertex = Vertex(
                row,
                indptr[u(x)],
                label_of(labelled, x),
                mix(rows.keys[u(x)], rows.step_hash),
                degree,
                arcs / degree,
                max(mark & KNOWN, rows.first_stays * 1),
                LOYALTY if rows.loyal and not mark & FRESH else 1.0,
            )

            label = out.entries[written:]
            size, steady = choose_label(labelled, method, vertex, batch, candidates, label, out.closed)
            if size == 0:  # all its neighbours' ids are full
                left_open += degree
                continue
            if rows.first_stays and size > vertex.staying:
                anchor = rows.own_ids[u(x)] == method.keys[label[0]]
                size = 1 if anchor else _keep_connected(labelled, x, label[:size], out.closed, vertex.staying)
            still_open = degree - _add_coefficients(label[:size], out.closed, vertex.staying)
            same_ids, same = _compare(label[:size], vertex.old)

            rows.open_weights[u(x)] = still_open if steady & same_ids & (method.drift > 0) else AWAKE
            out.rows[u(count)], out.sizes[u(count)], out.moved[u(count)] = x, size, not same_ids
            count, written, left_open = (
                count + (not same),
                written + (not same) * size,
                left_open + still_open,
            )
        done += gathered
    return count, written, left_open


@inlined
def _keep_connected(labelled: Labelled, x: int, ids: Array, closed: Array, kept: int) -> int:
    """After the first `kept` ids, keep those that are the first of a neighbour. Gives how many are left."""
    (indptr, neighbours, _, _), (starts, entries, _) = labelled.graph, labelled.labels
    for i in range(kept, len(ids)):
        for arc in range(indptr[u(x)], indptr[u(x + 1)]):
            if entries[starts[neighbours[u(arc)]]] >> SHIFT == ids[i]:
                ids[kept], closed[kept], kept = ids[i], closed[i], kept + 1
                break
    return kept


@inlined
def _add_coefficients(label: Array, closed: Array, staying: int) -> int:
    """Make entries of its ids: each one's share of the closed weight, which this gives.

    The ids that are `staying` get a little more than any other, so that they are the strongest.
    """
    total = 0
    for i in range(len(label)):
        total += closed[i]
    for i in range(len(label)):
        label[i] = (label[i] << SHIFT) | max(int(closed[i] / total * UNIT + 0.5) if total else UNIT, 1)
    for i in range(staying):
        for other in range(staying, len(label)):
            label[i] += max((label[other] & COEFFICIENT) + 1 - (label[i] & COEFFICIENT), 0)
    return total


@inlined
def _compare(label: Array, old: Array) -> tuple[bool, bool]:
    """Whether they have the same ids, and the same coefficients too."""
    ids = entries = 0
    for entry in label:
        for other in old:
            ids += (entry ^ other) >> SHIFT == 0
            entries += entry == other
    return (ids == len(label)) & (ids == len(old)), (entries == len(label)) & (entries == len(old))
