"""copra-spark profile OUT --edges EDGES -o FOLDER"""

import argparse

from copra_spark.cli.parsing import add_flags, add_level, given
from copra_spark.measures.session import MeasureSettings
from copra_spark.profile.folder import FORMATS, write_profile


def add_cover_and_edges(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cover", metavar="OUT", help="what detect wrote, or any cover that score takes")
    parser.add_argument("--edges", required=True, metavar="EDGES", help="the graph, as for detect")
    add_level(parser)
    parser.epilog = "A result remembers how detect read its edges, but for --where, --vertices and --modes."


def cover_of(arguments: argparse.Namespace) -> object:
    if arguments.level is None:
        return arguments.cover
    from copra_spark.report.levels import at_level
    from copra_spark.report.writing import read_for_work

    return at_level(read_for_work(arguments.cover), arguments.level)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser)
    parser.add_argument("--attributes", metavar="FILE", help="a table with the column id, and any others")
    parser.add_argument("-o", "--output", required=True, metavar="FOLDER", help="the folder to write")
    parser.add_argument(
        "--format", choices=FORMATS, default="parquet", help="of the tables (default: parquet)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier profile at FOLDER")
    add_flags(parser, MeasureSettings)


def run(arguments: argparse.Namespace) -> None:
    rows = write_profile(
        arguments.edges,
        cover_of(arguments),
        arguments.cover,
        arguments.attributes,
        given(arguments, MeasureSettings),
        arguments.output,
        arguments.format,
        arguments.overwrite,
    )
    print(
        f"written to {arguments.output}: " + ", ".join(f"{name} ({count:,})" for name, count in rows.items())
    )
