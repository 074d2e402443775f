"""Runs a program with a session of Databricks' client, as a notebook has one. Its builder wants a workspace.

python with_a_session.py URL PROGRAM ARGUMENTS...
"""

import runpy
import sys

from pyspark.sql.connect.session import SparkSession

SparkSession._set_default_and_active_session(SparkSession(sys.argv[1]))
sys.argv = sys.argv[2:]
runpy.run_path(sys.argv[0], run_name="__main__")
