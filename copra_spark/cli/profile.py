"""copra-spark profile OUT --edges EDGES -o FOLDER"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import TYPE_CHECKING

from copra_spark.cli.parsing import add_flags, add_level, given
from copra_spark.measures.session import MeasureSettings
from copra_spark.profile.api import making_profile
from copra_spark.profile.delivery import Made
from copra_spark.profile.folder import FORMATS, Request, write_folder
from copra_spark.result import ResultData

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def add_result(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("cover", metavar="OUT", help=help)
    add_level(parser)
    parser.epilog = "A result remembers how detect read its edges, but for --where, --vertices and --modes."


def add_cover_and_edges(
    parser: argparse.ArgumentParser, help: str = "what detect wrote, or any cover that score takes"
) -> None:
    add_result(parser, help)
    parser.add_argument("--edges", required=True, metavar="EDGES", help="the graph, as for detect")


def result_of(arguments: argparse.Namespace) -> ResultData:
    from copra_spark.report.writing import read_for_work
    from copra_spark.run.level_results import at_level

    return at_level(read_for_work(arguments.cover), 1 if arguments.level is None else arguments.level)


def cover_of(arguments: argparse.Namespace) -> object:
    return arguments.cover if arguments.level is None else result_of(arguments)


def add_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FOLDER", help="the folder to write")
    parser.add_argument(
        "--format", choices=FORMATS, default="parquet", help="of the tables (default: parquet)"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace what this command wrote to FOLDER before"
    )
    add_flags(parser, MeasureSettings)


def write(
    name: str,
    arguments: argparse.Namespace,
    tables: list[str],
    make: Callable[[SparkSession | None], AbstractContextManager[Made]],
) -> None:
    request = Request(
        arguments.cover, arguments.edges, arguments.output, arguments.format, arguments.overwrite
    )
    rows = write_folder(name, request, tables, make)
    print(
        f"written to {arguments.output}: " + ", ".join(f"{name} ({count:,})" for name, count in rows.items())
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser)
    parser.add_argument("--attributes", metavar="FILE", help="a table with the column id, and any others")
    add_folder(parser)


def run(arguments: argparse.Namespace) -> None:
    cover, attributes, reading = cover_of(arguments), arguments.attributes, given(arguments, MeasureSettings)
    tables = ["communities", "vertices", "links", *["attributes"] * (attributes is not None)]
    write("profile", arguments, tables, partial(making_profile, arguments.edges, cover, attributes, reading))
