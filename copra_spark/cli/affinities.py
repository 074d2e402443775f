"""copra-spark affinities OUT --edges EDGES -o FOLDER"""

import argparse
from collections.abc import Iterator
from typing import Any

from copra_spark.cli.parsing import given
from copra_spark.cli.profile import add_cover_and_edges, add_folder, result_of, write
from copra_spark.measures.session import MeasureSettings
from copra_spark.tables.convert import is_spark
from copra_spark.using.affinities import ENGINES, finding_affinities


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser, "what detect wrote")
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", help="where the work is done (default: auto)"
    )
    add_folder(parser)


def run(arguments: argparse.Namespace) -> None:
    def make(spark: Any) -> Iterator[dict[str, Any]]:
        result, reading = result_of(arguments), given(arguments, MeasureSettings)
        with finding_affinities(result, arguments.edges, arguments.engine, reading, spark) as (
            table,
            scratch,
        ):
            # Writing reads a table twice.
            yield {
                "affinities": scratch.hand_back(scratch.keep(table)) if scratch and is_spark(table) else table
            }

    write("affinities", arguments, ["affinities"], make)
