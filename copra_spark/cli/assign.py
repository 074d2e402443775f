"""copra-spark assign OUT NEW_EDGES -o FOLDER"""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from copra_spark.cli.parsing import given
from copra_spark.cli.profile import add_folder, add_result, result_of, write
from copra_spark.measures.session import MeasureSettings
from copra_spark.profile.delivery import Made
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark
from copra_spark.using.assigning import assign


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result(parser, "what detect wrote")
    parser.add_argument(
        "edges", metavar="NEW_EDGES", help="the rows of the new vertices, as detect takes them"
    )
    add_folder(parser)


def run(arguments: argparse.Namespace) -> None:
    @contextmanager
    def make(spark: Any) -> Iterator[Made]:
        table = assign(result_of(arguments), arguments.edges, given(arguments, MeasureSettings), spark)
        with Scratch(table.sparkSession) if is_spark(table) else nullcontext() as scratch:
            yield Made({"assignments": table}, scratch)

    write("assignments", arguments, ["assignments"], make)
