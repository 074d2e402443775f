import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from copra_spark.kernel.logarithm import ROUGH_ERROR, ln, rough_ln
from tests import oracle_fitted


@given(st.floats(1e-300, 1e300) | st.floats(0.5, 2))
@example(math.sqrt(0.5))
@example(math.nextafter(math.sqrt(0.5), 0))
@example(math.sqrt(2))
def test_it_is_the_logarithm_with_the_bits_of_plain_arithmetic(value):
    assert abs(ln(value) - math.log(value)) < 1e-12
    assert ln(value) == oracle_fitted.ln(value)


def test_powers_of_two_are_exact():
    assert [ln(2.0**power) for power in (-1, 0, 1)] == [-math.log(2), 0, math.log(2)]


def test_the_rough_logarithm_is_well_within_its_stated_error():
    values = np.concatenate([np.linspace(1, 2, 5001), np.geomspace(1, 1e30, 5000)])
    assert max(abs(rough_ln(value) - np.log(value)) for value in values) < 0.95 * ROUGH_ERROR
