"""`copra-spark sweep`."""

import argparse

from copra_spark.cli import detect
from copra_spark.run.sweep import DEFAULT_V, NOT_FOR_SWEEP, sweep
from copra_spark.settings.options import Task


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common = detect.add_arguments(parser, without=(*NOT_FOR_SWEEP, "v"))[Task.COMMON]
    values = f"the values to try, such as 2 4 6 or 2,4,6 (default: {DEFAULT_V})"
    common.add_argument("--v", nargs="+", metavar="V", default=argparse.SUPPRESS, help=values)
    common.add_argument("--json", action="store_true", help="print the table as JSON")


def run(arguments: argparse.Namespace) -> None:
    if "v" in arguments:
        arguments.v = ",".join(arguments.v)
    table = sweep(*detect.edges_and_options(arguments))
    if arguments.json:
        print(table.to_json(orient="records", indent=2))
    else:
        print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="-"))
