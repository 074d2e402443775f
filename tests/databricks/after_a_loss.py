"""Keeps a table as a run does once it has lost an executor."""

from copra_spark.spark.recovery import after_a_loss
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import to_arrow

after_a_loss.set(True)
with Scratch(get_session(), "volume") as scratch:
    kept = scratch.detach(scratch.spark.sql(f"VALUES ({2**62 + 1}, 'a', array(1)), (NULL, NULL, NULL)"))
assert to_arrow(kept.sort("col1")).to_pydict() == {
    "col1": [None, 2**62 + 1],
    "col2": [None, "a"],
    "col3": [None, [1]],
}
