"""Numbering the distinct values among 64-bit keys."""

import numpy as np

from copra_spark.kernel.adjacency import AHEAD
from copra_spark.kernel.compiling import Array, compiled, prefetch

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def factorize(keys: Array, at_least: int = 0) -> tuple[Array, Array]:
    """The distinct keys in the order that they first come, and each key's position among them.

    Arrow's dictionary_encode gives the same, but its table was the largest thing in a block's task, and the slowest.
    A caller that knows of `at_least` so many distinct keys spares the table its growth up to there.
    """
    distinct, positions = np.empty(len(keys) + 1, np.int64), np.empty(len(keys), np.int32)
    found, done, bits = 0, 0, max(at_least.bit_length() + 1, 11)
    while done < len(keys):
        table = np.full(1 << bits, 0, np.int32)
        found, done = _fill(keys, table, 64 - bits, distinct, positions, found, done)
        bits += 3 if bits < 20 else 2
    return distinct[1 : found + 1], positions


@compiled
def _fill(
    keys: Array, table: Array, unused_bits: int, distinct: Array, positions: Array, found: int, done: int
) -> tuple[int, int]:
    """Open addressing, until half full. A slot holds a place in `distinct`, which begins at 1; 0 is free."""
    shift, mask, last = np.uint64(unused_bits), len(table) - 1, len(keys) - 1
    for place in range(1, found + 1):
        prefetch(table, _slot(distinct[min(place + AHEAD, found)], shift))
        slot = _slot(distinct[place], shift)
        while table[slot]:
            slot = (slot + 1) & mask
        table[slot] = place
    while done < len(keys) and 2 * found < len(table):
        prefetch(table, _slot(keys[min(done + 2 * AHEAD, last)], shift))
        prefetch(distinct, table[_slot(keys[min(done + AHEAD, last)], shift)])
        slot = _slot(keys[done], shift)
        while table[slot] and distinct[table[slot]] != keys[done]:
            slot = (slot + 1) & mask
        if table[slot] == 0:
            found += 1
            table[slot], distinct[found] = found, keys[done]
        positions[done] = table[slot] - 1
        done += 1
    return found, done


@compiled
def _slot(key: int, shift: np.uint64) -> int:
    spread = np.uint64(key) * _GOLDEN
    return np.int64((spread ^ (spread >> np.uint64(32))) * _GOLDEN >> shift)  # type: ignore[return-value]


def sorted_distinct(keys: Array) -> tuple[Array, Array]:
    """As `factorize`, with the distinct keys in order."""
    distinct, positions = factorize(keys)
    order, ranks = np.argsort(distinct), np.empty(len(distinct), np.int32)
    ranks[order] = np.arange(len(order))
    return distinct[order], ranks[positions]


def paired(firsts: Array, seconds: Array) -> tuple[Array, Array, Array]:
    """`factorize` for pairs of keys: the distinct pairs' two halves, and each pair's position among them."""
    (firsts, first_places), (seconds, second_places) = factorize(firsts), factorize(seconds)
    pairs, positions = factorize((first_places.astype(np.int64) << 32) | second_places)
    return firsts[pairs >> 32], seconds[pairs & 0xFFFFFFFF], positions


def positions_in(keys: Array, wanted: Array) -> Array:
    """Where each of `wanted` is among the distinct `keys`. One that is not there gets len(keys) or more."""
    if len(keys) and (keys[1:] > keys[:-1]).all() and (wanted[1:] >= wanted[:-1]).all():
        places = np.searchsorted(keys, wanted).astype(np.int32)
        places[keys.take(places, mode="clip") != wanted] = len(keys)
        return places
    return factorize(np.concatenate([keys, wanted]), len(keys))[1][len(keys) :]


def sums_by(positions: Array, values: Array, count: int) -> Array:
    """np.bincount, but exact for integers."""
    if values.dtype.kind == "f":
        return np.bincount(positions, values, count)
    return _sums_by(positions.astype(np.int32, copy=False), np.ascontiguousarray(values, np.int64), count)


@compiled
def _sums_by(positions: Array, values: Array, count: int) -> Array:
    sums = np.zeros(count, np.int64)
    for i in range(len(values)):
        sums[positions[i]] += values[i]
    return sums
