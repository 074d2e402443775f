"""copra-spark export OUT --edges EDGES -o FILE"""

import argparse
from typing import cast

from copra_spark.cli.parsing import add_attributes, add_flags, given
from copra_spark.cli.profile import add_cover_and_edges, cover_of
from copra_spark.measures.session import MeasureKeywords, MeasureSettings
from copra_spark.profile.export import export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="a name that ends in .gexf or .graphml"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it is not an export")
    add_attributes(parser)
    add_flags(parser, MeasureSettings)


def run(arguments: argparse.Namespace) -> None:
    reading = cast(MeasureKeywords, given(arguments, MeasureSettings))
    export(
        cover_of(arguments),
        arguments.output,
        edges=arguments.edges,
        attributes=arguments.attributes,
        names=arguments.names,
        overwrite=arguments.overwrite,
        **reading,
    )
    print(f"written to {arguments.output}")
