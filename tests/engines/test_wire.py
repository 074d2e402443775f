import re
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from copra_spark.engines.blocks import wire


class Sample(NamedTuple):
    first: object
    second: object = 0


ARRAYS = arrays(st.sampled_from([np.int8, np.uint16, np.uint32, np.int64, np.float64]), st.integers(0, 20))
FIELDS = ARRAYS | ARRAYS.map(np.sort) | st.integers(-(2**63), 2**63 - 1) | st.floats()
MESSAGES = st.tuples(st.integers(0, 1), st.builds(Sample, FIELDS, FIELDS))


def spelled(messages):
    return [
        (address, [(x.dtype.str, x.shape, x.tobytes()) for x in map(np.asarray, each)])
        for address, each in messages
    ]


def arrived(rows):
    found = wire.from_rows(rows).items()
    return [(address, wire.decode(Sample, words)) for address, kinds in found for words in kinds["Sample"]]


@given(messages=st.lists(MESSAGES, min_size=1, max_size=4), size=st.sampled_from([1, 3, 64]), data=st.data())
def test_messages_arrive_whole_and_in_one_order_from_rows_in_any_order(messages, size, data, monkeypatch):
    monkeypatch.setattr(wire, "_SLICE_WORDS", size)
    messages = messages * 2  # equal messages stay apart too
    rows = list(wire.rows_in(wire.as_rows(messages, own=0)))
    found = arrived(data.draw(st.permutations(rows)))
    assert sorted(spelled(found)) == sorted(spelled(messages))
    assert spelled(found) == spelled(arrived(rows))
    fields = [field for _, each in found for field in each if isinstance(field, np.ndarray)]
    assert all(field.flags.aligned and field.flags.writeable for field in fields)


@pytest.mark.parametrize("bits", [0, 1, 7, 20, 33, 63])
def test_integers_take_the_bits_that_they_need(bits):
    sent = np.random.default_rng(0).integers(0, 2**bits, 100_001) - 5
    for values, width in (
        (sent, bits),
        (sent << (63 - bits) >> (63 - bits), 64),
        (np.sort(sent), max(bits - 13, 1)),
    ):
        words = wire.encode(Sample(values, values.astype(np.int32)))
        assert spelled([(0, wire.decode(Sample, words))]) == spelled([(0, (values, values.astype(np.int32)))])
        assert len(wire.encode(Sample(values))) * 64 < (width + 1) * len(values)


@pytest.mark.parametrize("number", [2**63, 2**64, 3**99, -(2**63) - 1])
def test_a_sum_may_pass_64_bits(number):
    assert wire.decode(Sample, wire.encode(Sample(number, 5))) == (number, 5)


def test_small_messages_to_another_block_share_a_row_and_only_the_wanted_ones_are_delivered():
    class SampleToo(Sample):
        pass

    messages = [(address, each) for each in (SampleToo(1), Sample(2), SampleToo(3)) for address in (0, 1)]
    rows = list(wire.rows_in(wire.as_rows(messages, own=0)))
    assert [address for address, _, _ in rows] == [0, 0, 0, 1]
    address, kind, data = rows[-1]
    found = wire.from_rows([(address, re.sub(wire.unwanted(Sample), "", kind), data)])[1]
    assert (list(found), wire.decode(Sample, *found["Sample"])) == (["Sample"], (2, 0))


def test_a_large_message_travels_in_small_rows():
    sent = np.random.default_rng(0).random(1_000_000)
    batches = list(wire.as_rows([(0, Sample(sent))]))
    assert max(batch.nbytes for batch in batches) < wire.BATCH_BYTES
    ((_, found),) = arrived(wire.rows_in(batches))
    assert np.array_equal(found.first, sent)


def test_a_missing_row_is_an_error():
    rows = list(wire.rows_in(wire.as_rows([(0, Sample(np.arange(100_000.0)))])))
    for damaged in (rows[1:], [rows[1], *rows[1:]]):
        with pytest.raises(RuntimeError, match="part of a message"):
            wire.from_rows(damaged)
