"""Tasks that run the supersteps of the fitted method."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.columns import ColumnValues, by_column, to_columns
from copra_spark.engines.blocks.publishing import OwnLabels, compact, own_part, publish, received
from copra_spark.engines.blocks.stepping import Marks, VertexTally, marks_in
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.engines.blocks.totals import received_totals, send_holdings
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import fitted
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.labels import Labels, NewLabels, replaced
from copra_spark.kernel.marks import MOVED, counts, note_moved
from copra_spark.kernel.sleeping import AWAKE, Sleep, drift_in
from copra_spark.method import FittedStep


class Sleepers(NamedTuple):
    """A block's, to itself: which rows sleep, and the weight that each of those leaves open."""

    asleep: Array
    open_weights: Array


def send_marks(block: Block, marks: Array) -> Sent:
    """They say which rows have moved, in the place of `send_moved`."""
    if len(marks):
        yield block.number, Marks(marks)
        yield block.number, VertexTally(0, 0, 0, 0, *counts(marks))
        yield from to_columns(block, marks & MOVED > 0)


def advance(step: FittedStep, wake_all: bool, totals_in_full: bool, in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    (old, _), weights = received(inbox, own), weights_in(inbox, block)
    totals, drifted = received_totals(inbox, old.keys, totals_in_full)
    sleep = Sleep(np.full(len(block.keys), AWAKE), np.zeros(len(old.indptr) - 1, np.bool_), drifted)
    if not wake_all:
        asleep, open_weights = inbox.one(Sleepers)
        sleep.open_weights[asleep] = open_weights
    if step.only or not wake_all:
        sleep.moved[:] = np.any(by_column(inbox.take(ColumnValues)), axis=0)

    marks = marks_in(inbox)
    new = fitted.update(
        Labelled.of(block.adjacency(inbox), weights, old), block.keys, marks, totals, sleep, step
    )
    before, moved = own_part(block, old)[0], new.labels.rows[new.moved]
    before = before._replace(entries=before.entries.copy())  # so that the other columns' labels can go
    del old, totals
    if drift_in(step):
        asleep = sleep.open_weights != AWAKE
        yield block.number, Sleepers(asleep, sleep.open_weights[asleep])
        yield from () if len(marks) else send_moved(block, moved, stage=0)
    yield from send_marks(block, marks)
    after = replaced(before, new.labels)
    yield from send_labels(inbox, block, own, before, after, moved, weights.degrees, in_full)
    yield block.number, VertexTally(len(moved), 0, new.weight, new.unexplained)


def adopt_labels(
    inbox: Inbox, block: Block, own: OwnLabels, before: Labels, new: NewLabels, in_full: bool
) -> Sent:
    """Some rows get other ids between two supersteps."""
    degrees = weights_in(inbox, block).degrees
    yield from send_labels(inbox, block, own, before, replaced(before, new), new.rows, degrees, in_full)
    note_moved(marks := marks_in(inbox), new.rows)
    if len(marks):
        yield from send_marks(block, marks)
    else:
        earlier = inbox.take(ColumnValues)
        yield from send_moved(block, new.rows, stage=1 + max((each.stage for each in earlier), default=0))
        yield from ((block.number, each) for each in earlier)
    yield from inbox.forward(Sleepers)


def send_moved(block: Block, rows: Array, stage: int) -> Sent:
    """The rows whose ids changed in a superstep, which is stage 0, or in a step after it."""
    moved = np.zeros(len(block.keys), np.bool_)
    moved[rows] = True
    return to_columns(block, moved, stage)


def send_labels(
    inbox: Inbox,
    block: Block,
    own: OwnLabels,
    before: Labels,
    after: Labels,
    moved: Array,
    degrees: Array,
    in_full: bool,
) -> Sent:
    """The labels `after` a superstep or a merge, in which the rows `moved` changed their ids."""
    unsent = np.zeros(len(block.keys), np.bool_)
    unsent[moved] = True
    if in_full:
        after, _ = compact(after)
        yield from publish(block, after, coefficients=False)
    else:
        unsent[own.changed] = True
        yield from publish(block, compact(after)[0], coefficients=False, changed=unsent)
    yield from send_holdings(inbox, block, after, degrees, None if in_full else (before, moved))
    yield block.number, VertexTally(unsent=int(unsent.sum()))
