import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from copra_spark.kernel.distinct import factorize, paired, positions_in


@pytest.mark.parametrize("count", [0, 1, 511, 512, 513, 100_000])
@pytest.mark.parametrize("stride", [1, -3, 2**32, 2**46])
def test_keys_are_numbered_as_pandas_numbers_them(count, stride):
    keys = np.random.default_rng(count).permutation(np.tile(np.arange(count), 3)) * stride
    positions, distinct = pd.factorize(keys)
    assert [each.tolist() for each in factorize(keys)] == [distinct.tolist(), positions.tolist()]


def test_pairs_differ_in_either_half():
    found = paired(np.array([5, -1, 5, 5, -1]), np.array([-1, 5, 7, -1, 5]))
    assert [each.tolist() for each in found] == [[5, -1, 5], [-1, 5, 7], [0, 1, 2, 0, 1]]


@given(st.sets(st.integers(-9, 9)), st.lists(st.integers(-10, 10)), st.booleans())
def test_positions_are_the_same_whether_the_keys_are_sorted_or_not(keys, wanted, in_order):
    keys, wanted = (sorted(each) if in_order else list(each) for each in (keys, wanted))
    found = positions_in(np.array(keys, np.int64), np.array(wanted, np.int64)).clip(max=len(keys))
    assert found.tolist() == [keys.index(each) if each in keys else len(keys) for each in wanted]
