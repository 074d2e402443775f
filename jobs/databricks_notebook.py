# Databricks notebook source
# MAGIC %md
# MAGIC # Overlapping communities, from a table to a table
# MAGIC Upload the copra-spark wheel to a Volume, and put its path in the next cell, without the extra `[spark]`.
# MAGIC On serverless compute, also set the checkpoint folder to a folder in a Volume.

# COMMAND ----------

# MAGIC %pip install /Volumes/main/graphs/work/copra_spark-0.3.0-py3-none-any.whl
# MAGIC dbutils.library.restartPython()

# COMMAND ----------

from databricks.sdk.runtime import dbutils, display, spark

import copra_spark

widgets = dbutils.widgets
widgets.text("edges", "main.graphs.edges", "Table of edges")
widgets.text("where", "", "Condition on its rows")
widgets.text("weight", "", "Column of weights, if it is not called weight")
widgets.text("output", "main.graphs.memberships", "Table to write")
widgets.dropdown("method", "fitted", ["fitted", "guarded", "paper"], "Method")
widgets.text("v", "", "Most communities of a vertex; fitted needs none")
widgets.text("seed", "0", "Seed")
widgets.dropdown("engine", "auto", ["auto", "local", "blocks", "graphframes"], "Engine")
widgets.text("checkpoint_dir", "", "Checkpoint folder")

# COMMAND ----------

names = ("where", "weight", "method", "v", "seed", "engine", "checkpoint_dir")
settings = {name: widgets.get(name) for name in names if widgets.get(name)}
output = widgets.get("output")

result = copra_spark.detect(
    f"table:{widgets.get('edges')}",
    output=f"table:{output}",
    overwrite=True,
    # From the second run on, communities keep their numbers.
    previous=f"table:{output}" if spark.catalog.tableExists(output) else None,
    **settings,
)
result  # noqa: B018 (a notebook shows a cell's last value)

# COMMAND ----------

display(result.communities.orderBy("size", ascending=False))
