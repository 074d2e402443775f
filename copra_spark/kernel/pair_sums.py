"""The sums over the edges that a merge of the fitted method rates. SPECIFICATION.md defines them.

First each vertex adds up its own arcs, by the id at their other end. Then each id adds up its holders. So pairs
come out summed, a few ids at a time, and nothing is ever held for each pair of ids across each edge.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from mmap import ACCESS_COPY, mmap
from typing import NamedTuple, TypeVar

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.adjacency import AHEAD, row_spans, work_spans
from copra_spark.kernel.compiling import (
    Array,
    compiled,
    compiled_without_allocation,
    in_threads,
    inlined,
    joined,
    prefetch,
    signed,
)
from copra_spark.kernel.gathering import Batch, Labelled, divided, gather, label_of, weight_of
from copra_spark.kernel.id_table import IdTable, enter, free, id_in, mask_for
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels
from copra_spark.method import FITTED_V, MEAN_WEIGHT, STRAY_WEIGHT

Answer = TypeVar("Answer")
# The ids whose pairs are summed at once have about this many contacts.
_CONTACTS_AT_ONCE = 2**19


class Pairs(NamedTuple):
    """Pairs of ids that share a vertex, or a stray edge: one whose ends have no id in common."""

    firsts: Array
    seconds: Array  # with the larger key
    between: Array
    both: Array  # the vertices that hold both
    strays: Array  # the stray edges between vertices whose smallest ids these are


class Contacts(NamedTuple):
    """What some rows add to the pairs of their ids, with the other ids that they hold or reach by a stray arc."""

    # By row: how many contacts it has, its smallest id, and its stray arcs.
    lengths: Array
    smallest: Array
    strays: Array
    # By entry of the rows' labels: the row's part of twice that id's `inside`.
    insides: Array
    # A contact is an id with _HELD or a count of stray arcs in one number, and then a part of `between`.
    values: Array


class _Holders(NamedTuple):
    """Id c's holders are from indptr[c] to indptr[c + 1]. Only rows that have contacts count."""

    indptr: Array
    # Where the row's contacts begin; and how many they are, doubled, plus 1 if c is its smallest id.
    rows: Array
    # How many contacts the holders of the ids before c have.
    work: Array


_HELD = COEFFICIENT
# The cells of an id in a table.
_BETWEEN, _STRAYS, _BOTH = u(1), u(2), u(3)


class PairSums:
    """Over the graph's rows."""

    def __init__(self, labelled: Labelled, threads: int = 1) -> None:
        spans, self._threads = work_spans(labelled.graph, threads)
        parts = in_threads(lambda span: _contacts_of(labelled, span), spans or [(0, 0)], self._threads)
        fields = [list(each) for each in zip(*chain(*parts), strict=True)]
        del parts
        contacts = Contacts(*(joined(each, self._threads) for each in fields))
        self._values, self._keys = contacts.values, labelled.labels.keys
        # For each id: twice its `inside`, and its ends of stray edges.
        self._holders, self.insides, self.strays = _by_id(labelled.labels, labelled.graph.first, contacts)

    def map(self, use: Callable[[Pairs], Answer], of_all: bool = False) -> list[Answer]:
        """`use` gets the pairs of a few first ids at a time. The rows must be the whole graph.

        Unless `of_all`, pairs that count neither for a merge nor for the clumping are left out.
        """
        least = -1 if of_all else int(STRAY_WEIGHT * MEAN_WEIGHT)
        return in_threads(lambda span: use(self._pairs_in(span, least)), self._spans(), self._threads)

    def __iter__(self) -> Iterator[Pairs]:
        """All pairs, of a few first ids at a time."""
        return (self._pairs_in(span, -1) for span in self._spans())

    def _spans(self) -> list[tuple[int, int]]:
        work, fewest = self._holders.work, 1 if self._threads == 1 else 4 * self._threads
        return row_spans(work, max(int(work[-1]) // _CONTACTS_AT_ONCE, fewest)) or [(0, 0)]

    def _pairs_in(self, span: tuple[int, int], least: int) -> Pairs:
        work, ids = np.diff(self._holders.work[span[0] : span[1] + 1]), len(self._keys)
        table = IdTable.with_room(min(int(work.max(initial=0)), ids))
        rows = np.empty((5, np.minimum(work, ids).sum() + 1), np.int64)
        found = _sum_holders(self._values, self._holders, self._keys, span, least, table, Pairs(*rows))
        return Pairs(*rows[:, :found])


def _contacts_of(labelled: Labelled, span: tuple[int, int]) -> list[Contacts]:
    rows, batch = np.arange(*span, dtype=np.uint32), Batch.with_room(labelled, span)
    ids = len(labelled.labels.keys)
    table, held = IdTable.with_room(min(len(batch.terms) + FITTED_V, ids)), np.zeros(ids, np.uint8)
    found: list[Contacts] = []
    while len(rows) or not found:
        lengths, smallest, strays = np.empty((3, len(rows)), np.uint32)
        insides = np.empty(FITTED_V * len(rows) + 1, np.int64)
        # Straight from the system, so that the pages go back to it as soon as they are joined to the others.
        values = np.frombuffer(
            mmap(-1, 16 * (_CONTACTS_AT_ONCE + len(table.used)), access=ACCESS_COPY), np.int64
        )
        out = Contacts(lengths, smallest, strays, insides, values)
        taken, entries, written = _list_contacts(labelled, rows, batch, table, held, out)
        found.append(
            Contacts(
                lengths[:taken],
                smallest[:taken],
                strays[:taken],
                insides[1 : entries + 1].copy(),
                values[:written],
            )
        )
        rows = rows[taken:]
    return found


@compiled_without_allocation
def _list_contacts(
    labelled: Labelled, rows: Array, batch: Batch, table: IdTable, held: Array, out: Contacts
) -> tuple[int, int, int]:
    """Until `out` may be too short for another. Gives the number of rows, of their entries, and of the values."""
    keys, done, entries, values = labelled.labels.keys, 0, 0, 0
    while done < len(rows):
        for row in range(gather(labelled, rows[done:], batch, keys, 1)):
            x = signed(rows[u(done)])
            label = label_of(labelled, x)
            found, strays = _add_up(labelled, x, label, row, batch, table, held, out.insides[entries:])
            smallest = label[0] >> SHIFT
            for entry in label[1:]:
                smallest = entry >> SHIFT if keys[u(entry >> SHIFT)] < keys[u(smallest)] else smallest
            begin = values
            for i in range(found):
                slot = table.used[i]
                d, number = id_in(table, slot), _HELD if i < len(label) else table.cells[slot + _STRAYS]
                out.values[u(values)], out.values[u(values + 1)] = (
                    (d << SHIFT) | number,
                    table.cells[slot + _BETWEEN],
                )
                values += 2 * (keys[u(d)] > keys[u(smallest)])
                free(table, slot)
            out.lengths[u(done)], out.smallest[u(done)], out.strays[u(done)] = (
                (values - begin) >> 1,
                smallest,
                strays,
            )
            done, entries = done + 1, entries + len(label)
            if values + 2 * len(table.used) >= len(out.values):
                return done, entries, values
    return done, entries, values


@inlined
def _add_up(
    labelled: Labelled,
    x: int,
    label: Array,
    row: int,
    batch: Batch,
    table: IdTable,
    held: Array,
    insides: Array,
) -> tuple[int, int]:
    """Sum a row's arcs: the stray ones in `table`, after its own ids, and the others in `insides` from 1 on.

    Gives the number of ids in the table, and of stray arcs. `held` is 0 for every id, and is left so.
    """
    plain = batch.plain[batch.plain_offsets[u(row)] : batch.plain_offsets[u(row + 1)]]
    low, high = batch.mixed_offsets[u(row)], batch.mixed_offsets[u(row + 1)]
    keys, terms = labelled.labels.keys, batch.term_offsets[u(high)] - batch.term_offsets[u(low)]
    mask, size, found = mask_for(min(len(plain) + terms + FITTED_V, len(keys))), len(label), 0
    rest, strays, before = labelled.weights.degrees[u(x)], len(plain), insides[0]
    for i in range(size):
        _, found = enter(table, mask, found, label[i] >> SHIFT)
        held[u(label[i] >> SHIFT)], insides[i + 1] = i + 1, 0

    for arc in plain:
        slot, found = enter(table, mask, found, arc >> SHIFT)
        weight = weight_of(labelled, labelled.graph.indptr[u(x)] + (arc & COEFFICIENT))
        table.cells[slot + _BETWEEN] += divided(weight, size)
        table.cells[slot + _STRAYS] += 1
        rest -= weight
    for arc in range(low, high):
        rest -= batch.weights[u(arc)]
        batch.weights[u(arc)] = divided(batch.weights[u(arc)], size)
    # A mixed arc that turns out not to be stray is marked in `begins`, which are of no further use.
    for term in batch.terms[batch.term_offsets[u(low)] : batch.term_offsets[u(high)]]:
        own, arc = signed(held[u(term >> SHIFT)]), u(term & COEFFICIENT)
        insides[u(own)] += batch.weights[arc]
        batch.begins[arc] |= -own
    for arc in range(low, high):
        if batch.begins[u(arc)] >= 0:
            found, strays = _add_stray(keys, arc, batch, table, mask, found), strays + 1

    for i in range(size):
        slot, held[u(label[i] >> SHIFT)] = table.used[i], 0
        insides[i + 1] += table.cells[slot + _BETWEEN]
        strays, table.cells[slot + _BETWEEN] = strays - table.cells[slot + _STRAYS], 0
    insides[0], insides[1] = before, insides[1] + rest
    return found, strays


@inlined
def _add_stray(keys: Array, arc: int, batch: Batch, table: IdTable, mask: u, found: int) -> int:
    """A mixed arc. It is counted for the smallest id that it brings."""
    terms = batch.terms[batch.term_offsets[u(arc)] : batch.term_offsets[u(arc + 1)]]
    part, smallest, least = divided(batch.weights[u(arc)], len(terms)), u(0), 2**63 - 1
    for term in terms:
        slot, found = enter(table, mask, found, term >> SHIFT)
        table.cells[slot + _BETWEEN] += part
        key = keys[u(term >> SHIFT)]
        smallest, least = slot if key <= least else smallest, min(key, least)
    table.cells[smallest + _STRAYS] += 1
    return found


@compiled
def _by_id(labels: Labels, first: int, contacts: Contacts) -> tuple[_Holders, Array, Array]:
    """Also the sums of the insides and of the strays."""
    indptr, entries, keys = labels
    sums, start = np.zeros((len(keys) + 1, 4), np.int64), signed(indptr[first])
    for x in range(len(contacts.lengths)):
        sums[contacts.smallest[x], 1] += contacts.strays[x]
        for at in range(signed(indptr[u(first + x)]), signed(indptr[u(first + x + 1)])):
            c = u(entries[u(at)] >> SHIFT)
            sums[c, 0] += contacts.insides[u(at - start)]
            sums[c, 2] += contacts.lengths[x] > 0
            sums[c, 3] += contacts.lengths[x]
    cursors, work = np.cumsum(sums[:, 2]), np.cumsum(sums[:, 3]) - sums[:, 3]
    rows, begin = np.empty((cursors[-1], 2), np.int64), 0
    for x in range(len(contacts.lengths)):
        length = signed(contacts.lengths[x])
        for at in range(signed(indptr[u(first + x)]), signed(indptr[u(first + x + 1)]) if length else 0):
            c = entries[u(at)] >> SHIFT
            cursors[u(c)] -= 1
            rows[u(cursors[u(c)]), 0], rows[u(cursors[u(c)]), 1] = (
                begin,
                2 * length + (c == contacts.smallest[x]),
            )
        begin += 2 * length
    return _Holders(cursors, rows, work), sums[:-1, 0].copy(), sums[:-1, 1].copy()


@compiled_without_allocation
def _sum_holders(
    values: Array,
    holders: _Holders,
    keys: Array,
    span: tuple[int, int],
    least: int,
    table: IdTable,
    pairs: Pairs,
) -> int:
    """Fill `pairs` with those whose first id is in the span, unless they have only `least` between them or less."""
    cells, count, last = table.cells, 0, len(holders.rows) - 1
    for c in range(span[0], span[1]):
        mask, found = mask_for(min(holders.work[u(c + 1)] - holders.work[u(c)], len(keys))), 0
        for holder in range(holders.indptr[u(c)], holders.indptr[u(c + 1)]):
            prefetch(values, holders.rows[u(min(holder + AHEAD // 2, last)), 0])
            begin, smallest = holders.rows[u(holder), 0], holders.rows[u(holder), 1] & 1
            for i in range(holders.rows[u(holder), 1] >> 1):
                slot, found = enter(table, mask, found, values[u(begin + 2 * i)] >> SHIFT)
                number = (values[u(begin + 2 * i)] & COEFFICIENT) + 1
                cells[slot + _BETWEEN] += values[u(begin + 2 * i + 1)]
                cells[slot + _BOTH] += number >> SHIFT
                cells[slot + _STRAYS] += (number - 1) * (smallest - (smallest & (number >> SHIFT)))
        for slot in table.used[:found]:
            prefetch(keys, id_in(table, slot))
        for slot in table.used[:found]:
            d, between, both, strays = (
                id_in(table, slot),
                cells[slot + _BETWEEN],
                cells[slot + _BOTH],
                cells[slot + _STRAYS],
            )
            free(table, slot)
            if (between > least) | (both > 0) | (strays > 1):
                pairs.firsts[u(count)], pairs.seconds[u(count)], pairs.between[u(count)] = c, d, between
                pairs.both[u(count)], pairs.strays[u(count)] = both, strays
                count += keys[u(d)] > keys[u(c)]
    return count
