"""copra-spark affinities OUT --edges EDGES -o FOLDER"""

import argparse
from contextlib import AbstractContextManager
from typing import Any

from copra_spark.cli.parsing import given
from copra_spark.cli.profile import add_cover_and_edges, add_folder, result_of, write
from copra_spark.measures.session import MeasureSettings
from copra_spark.profile.delivery import Made
from copra_spark.using.affinities import ENGINES, making_affinities


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser, "what detect wrote")
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", help="where the work is done (default: auto)"
    )
    add_folder(parser)


def run(arguments: argparse.Namespace) -> None:
    def make(spark: Any) -> AbstractContextManager[Made]:
        reading = given(arguments, MeasureSettings)
        return making_affinities(result_of(arguments), arguments.edges, arguments.engine, reading, spark)

    write("affinities", arguments, ["affinities"], make)
