"""copra-spark report OUT"""

import argparse

from copra_spark.cli.parsing import add_attributes, add_flags, add_level, given
from copra_spark.measures.session import MeasureSettings
from copra_spark.report.sources import Request
from copra_spark.report.writing import read_for_work, write_report
from copra_spark.run.level_results import at_level


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="OUT", help="what detect wrote: a folder, or table:NAME")
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="FILE",
        help="the page to write (default: %(default)s)",
    )
    parser.add_argument(
        "--edges", metavar="EDGES", help="the graph that detect was given, for hubs and drawings"
    )
    add_attributes(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it is not a report")
    add_level(parser)
    add_flags(parser, MeasureSettings, without=("vertices", "modes"))
    parser.epilog = (
        "The flags from --src on say how EDGES is read. --src, --dst, --weight, --bipartite and "
        "--skip-bad-rows are remembered from detect."
    )


def run(arguments: argparse.Namespace) -> None:
    request = Request(
        arguments.edges, arguments.attributes, arguments.names, given(arguments, MeasureSettings)
    )
    result = at_level(read_for_work(arguments.result), 1 if arguments.level is None else arguments.level)
    write_report(result, arguments.output, request, arguments.overwrite)
    print(f"written to {arguments.output}")
