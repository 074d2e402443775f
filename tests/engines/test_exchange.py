"""What Spark must do for the blocks engine, in the ways of each of its releases."""

import numpy as np
import pyarrow as pa
import pytest

from copra_spark.engines.blocks import exchange, wire
from copra_spark.engines.blocks.scoring import Largest, Values
from copra_spark.spark.scratch import Scratch


@pytest.mark.parametrize("by_union", [True, False])
def test_a_task_gets_all_of_any_number_of_tables(spark, by_union, monkeypatch):
    if not by_union:
        monkeypatch.setattr(exchange, "unions_keep_partitions", lambda _: False)
    with Scratch(spark) as scratch:
        blocks = exchange.Exchange(scratch, 2)
        table = blocks.keep(blocks.run(lambda inbox: [(1 - inbox.number, Largest(1))], blocks.to_all))
        assert blocks.ask(lambda inbox: inbox.forward(Largest), *[table] * 6).sum(Largest).size == 12


def test_a_task_is_handed_a_large_message_in_batches_that_arrow_can_hold(spark, monkeypatch):
    monkeypatch.setattr(exchange, "_MOST_BATCH_BYTES", wire.BATCH_BYTES)

    def sizes(batches):
        return (pa.RecordBatch.from_pydict({"size": [batch.nbytes]}) for batch in batches)

    with Scratch(spark) as scratch:
        blocks = exchange.Exchange(scratch, 1)
        table = blocks.run(lambda _: [(0, Values(np.zeros(10**6), np.zeros(0)))], blocks.to_all)
        found = [row.size for row in table.mapInArrow(sizes, "size long").collect()]
    assert sum(found) > 8 * 10**6
    assert max(found) < 2 * wire.BATCH_BYTES
