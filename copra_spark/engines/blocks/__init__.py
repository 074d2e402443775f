"""The `blocks` engine: the compiled kernel over packed blocks of the graph, with no jar.

Each vertex belongs to one block, by the hash of its key, and so does each community id. Blocks send each
other parcels, which are arrays packed in one binary value, so Spark moves few rows however large the graph.
`engine` and `post` run on the driver; the other modules run on the executors, and never import pyspark.
"""
