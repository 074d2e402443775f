"""The spark-submit entry. It takes the flags of `copra-spark detect`:

spark-submit jobs/detect_communities.py EDGES -o OUT
"""

import sys

from copra_spark.cli import main

if __name__ == "__main__":
    main(["detect", *sys.argv[1:]])
