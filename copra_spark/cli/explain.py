"""copra-spark explain OUT ID --edges EDGES"""

import argparse

from copra_spark.cli.parsing import add_flags, given, printable
from copra_spark.cli.profile import add_cover_and_edges, cover_of
from copra_spark.measures.session import MeasureSettings
from copra_spark.report.explaining import explain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cover_and_edges(parser)
    parser.add_argument("id", metavar="ID", help="the vertex")
    parser.add_argument("--mode", type=int, choices=(1, 2), help="its mode, if both modes have that id")
    parser.add_argument("--kind", help="its kind, if several kinds have that id")
    add_flags(parser, MeasureSettings)


def run(arguments: argparse.Namespace) -> None:
    reading = given(arguments, MeasureSettings)
    table = explain(
        cover_of(arguments), arguments.id, arguments.edges, arguments.mode, reading, arguments.kind
    )
    print("community  coefficient    edges     weight  best-connected neighbours there")
    confidence = table.pop("confidence").dropna() if "confidence" in table else {}
    for community, coefficient, edges, weight, neighbours, *kinds in table.itertuples(index=False):
        named = (
            [f"{kind} {id}" for kind, id in zip(kinds[0], neighbours, strict=True)] if kinds else neighbours
        )
        names = ", ".join(printable(str(each)) for each in named)
        print(
            f"{printable(str(community)):>9}  {coefficient:11.3f}  {edges:7,}  {weight:9g}  {names}".rstrip()
        )
    for row, value in confidence.items():
        print(
            f"confidence {value:.2f}: how well other seeds agree on its place in community {table['community'][row]}"
        )
