"""The `blocks` engine: the compiled kernel over packed blocks of the graph, with no jar.

Each vertex belongs to one block, by the hash of its key, and so does each community id: that block is its owner.
Blocks exchange messages, which are packed arrays, so Spark moves few rows however large the graph.
`engine`, `graph`, `labels`, `propagation`, `cover` and `exchange` run on the driver. The other
modules hold the executors' tasks, and
never import pyspark. A task's output is a function of the set of rows that it reads, so Spark may run it again.
"""
