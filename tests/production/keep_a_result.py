"""A user's program, which saves its result only once the test has killed an executor.

spark-submit keep_a_result.py EDGES FOLDER
"""

import sys
import time
from pathlib import Path

from pyspark.sql import SparkSession

import copra_spark

edges, folder = sys.argv[1], Path(sys.argv[2])
spark = SparkSession.builder.config("spark.log.level", "OFF").getOrCreate()
frame = spark.read.csv(edges, header=True).select("src", "dst")
# A block for each executor, or the one that the test kills might hold nothing.
result = copra_spark.detect(frame, v=4, engine="blocks", partitions=3, max_iterations=3, verbose=True)

kept = [table._jdf.queryExecution().logical().rdd() for table in (result.memberships, result.communities)]
master, block = (
    spark._jvm.org.apache.spark.SparkEnv.get().blockManager().master(),
    spark._jvm.org.apache.spark.storage.RDDBlockId,
)
copies = {
    master.getLocations(block(rdd.id(), part)).size()
    for rdd in kept
    for part in range(rdd.getNumPartitions())
}
print("fewest copies of a part of the result:", min(copies), flush=True)
while not (folder / "killed").exists():
    time.sleep(0.05)
result.memberships.write.parquet(str(folder / "memberships"))
