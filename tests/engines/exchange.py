"""The blocks engine's tasks without Spark, under the worst orders that Spark may give their rows."""

import re

import numpy as np
import pyarrow as pa

from copra_spark.engines.blocks import tasks, wire


class ShufflingExchange:
    """Runs each task twice, on its rows in two random orders, and requires the same rows from both.

    A table is a list of Arrow tables, its partitions. `together` blocks share one, as they may where adaptive
    execution merges small ones. With `everywhere` a task runs in blocks that got nothing too, as before Spark 4.1.
    With `moving`, executors come and go now and then.
    """

    def __init__(self, blocks, together=1, everywhere=False, moving=False, seed=0):
        self._moving = moving
        self._addresses = [7 * block for block in range(blocks)]
        self._together, self._everywhere, self._random = together, everywhere, np.random.default_rng(seed)
        columns = pa.array(self._addresses, pa.int32()), [""] * blocks, pa.nulls(blocks, pa.binary())
        self.to_all = [pa.table(dict(zip(("address", "kind", "data"), columns, strict=True)))]
        self.sent = []

    def read(self, task, table):
        return self._twice(tasks.read_and_send, task, table)

    def run(self, task, *tables):
        found = self._twice(tasks.receive_and_send, task, self._partitions(tables))
        self.sent += found
        return found

    def ask(self, task, *tables):
        return self.collect(self.run(task, *tables))

    def table(self, task, schema, *tables):
        return self._twice(tasks.receive_and_list, task, self._partitions(tables))

    def only(self, messages, *kinds):
        def wanted(part):
            left = [re.sub(wire.unwanted(*kinds), "", each) for each in part["kind"].to_pylist()]
            return part.set_column(1, "kind", pa.array(left, pa.string())).filter(np.array(left) != "")

        return list(map(wanted, messages))

    def place_again(self):
        return self._moving and self._random.random() < 0.2

    def move(self, kept):
        return list(kept)

    def keep(self, messages):
        return list(messages)

    def release(self, *tables):
        for table in tables:
            if table is not None and table is not self.to_all:
                table[:] = [None]

    def collect(self, *tables):
        rows = wire.rows_in(batch for table in tables for part in table for batch in part.to_batches())
        return tasks.Inbox(0, len(self._addresses), wire.from_rows((0, *row[1:]) for row in rows).get(0, {}))

    def _partitions(self, tables):
        parts = [part for table in tables for part in table]
        rows = pa.concat_tables([*parts, self.to_all[0][: None if self._everywhere else 0]])
        places = rows["address"].to_numpy() // 7 // self._together
        return [rows.filter(places == place) for place in np.unique(places)]

    def _twice(self, runner, task, partitions):
        found = []
        for rows in partitions:
            orders = (rows.take(self._random.permutation(len(rows))).to_batches(size) for size in (1000, 7))
            first, second = (list(runner(task, self._addresses, batches)) for batches in orders)
            assert first == second
            found += [pa.Table.from_batches(first)] if first else []
        return found
