"""A user's program, which names its phases in the event log, and may wait for an executor to be replaced.

spark-submit name_the_phases.py EDGES FOLDER BLOCKS profile|wait
"""

import logging
import sys
import time

from pyspark.sql import SparkSession

import copra_spark
from copra_spark.engines import partitions
from copra_spark.spark.executors import executor_ids

edges, folder, blocks, then = sys.argv[1:]
supersteps = 5 if then == "wait" else 3
spark = SparkSession.builder.config("spark.log.level", "OFF").getOrCreate()


def begin(phase):
    spark.sparkContext.setLocalProperty("phase", phase)


def follow(record):
    said = record.getMessage()
    if said.startswith("superstep 1:") and then == "wait":
        before = executor_ids(spark)
        print("waiting for another executor", flush=True)
        while (now := executor_ids(spark)) == before or len(now) < len(before):
            time.sleep(0.1)
        time.sleep(3)  # from its registration to its first task
    for words, phase in (
        ("read ", "first"),
        (f"superstep {supersteps - 1}:", "later"),
        ("ran ", "postprocess"),
    ):
        if said.startswith(words):
            begin(phase)
    return True


logging.getLogger("copra_spark").addFilter(follow)
frame = spark.read.parquet(edges).select("src", "dst")
begin("read")
options = {"method": "fitted", "engine": "blocks", "partitions": int(blocks), "max_iterations": supersteps}
result = copra_spark.detect(frame, output=f"{folder}/out", verbose=True, **options)
if then == "profile":
    begin("profile")
    partitions._ROWS_FOR_A_BLOCK = 10  # or a graph this small would be one block
    print(copra_spark.profile(frame, result).communities.count())
spark.stop()
