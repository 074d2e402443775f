"""The three kinds of id of the fitted method, each in a range of its own.

Known groups come first, then the communities of an earlier result, and then the ids that a run makes. The first two
kinds are *given*. Two given ids never become one, and since they are the smallest, any other id goes to them.
"""

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.hashing import xxhash64
from copra_spark.method import WARM_SALT

FIRST_KNOWN = -(2**63)
FIRST_EARLIER, FIRST_MADE = FIRST_KNOWN + 2**32, FIRST_KNOWN + 2**48
# The one id of all vertices that are new to the segments of an earlier result.
UNPLACED = FIRST_MADE
NO_IDS = np.empty(0, np.int64)


def is_known(ids: Array) -> Array:
    return ids < FIRST_EARLIER


def is_given(ids: Array) -> Array:
    return ids < FIRST_MADE


def given_ids(numbers: Array) -> Array:
    """Tables number the known groups down from -1, and the earlier communities up from 0."""
    numbers = np.asarray(numbers, np.int64)
    return np.where(numbers < 0, FIRST_KNOWN, FIRST_EARLIER) + np.where(numbers < 0, -1 - numbers, numbers)


def made_ids(keys: Array) -> Array:
    """The ids that vertices with these keys give their name to."""
    if not len(rows := np.flatnonzero(keys <= UNPLACED)):
        return keys
    ids = keys.copy()
    ids[rows] = xxhash64(WARM_SALT, keys[rows]) | 2**62
    return ids
