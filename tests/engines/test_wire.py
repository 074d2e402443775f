import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from copra_spark.engines.blocks import wire

ARRAYS = arrays(st.sampled_from([np.int8, np.uint32, np.int64, np.float64]), st.integers(0, 20))
PARCELS = st.tuples(st.integers(0, 1), st.sampled_from(["own", "labels"]), st.lists(ARRAYS, max_size=3))


def spelled(parcels):
    return sorted((*label, [(each.dtype.char, each.tobytes()) for each in held]) for *label, held in parcels)


@given(parcels=st.lists(PARCELS, min_size=1, max_size=4), size=st.sampled_from([8, 13, 64]), data=st.data())
def test_parcels_arrive_whole_from_rows_in_any_order(parcels, size, data, monkeypatch):
    monkeypatch.setattr(wire, "_SLICE_BYTES", size)
    parcels = parcels * 2  # equal parcels stay apart too
    rows = data.draw(st.permutations([row for parcel in parcels for row in wire.rows_of(*parcel)]))
    found = list(wire.opened(pa.Table.from_batches(rows).combine_chunks().to_batches(3)))
    assert spelled(found) == spelled(parcels)
    assert all(each.flags.aligned and each.flags.writeable for *_, held in found for each in held)


def test_a_large_parcel_travels_in_small_rows():
    sent = np.arange(1_000_000)
    rows = list(wire.rows_of(0, "block", [sent]))
    assert max(row.nbytes for row in rows) < wire.BATCH_BYTES
    ((_, _, (found,)),) = wire.opened(rows)
    assert np.array_equal(found, sent)


def test_a_missing_row_is_an_error():
    rows = list(wire.rows_of(0, "block", [np.arange(100_000)]))
    with pytest.raises(RuntimeError, match="part of a parcel"):
        list(wire.opened(rows[1:]))
