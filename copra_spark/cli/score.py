"""copra-spark score EDGES COVER"""

import argparse
import json
from typing import cast

from copra_spark.cli.parsing import add_flags, add_level, given
from copra_spark.cli.profile import cover_of
from copra_spark.measures.api import ScoreKeywords, score
from copra_spark.measures.scorer import Scores, ScoreSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("edges", metavar="EDGES", help="the graph, as for detect")
    parser.add_argument(
        "cover", metavar="COVER", help="a result folder, or a text file with a community on each line"
    )
    parser.add_argument("--truth", metavar="COVER", help="a known cover, for NMI and Omega")
    parser.add_argument(
        "--attributes", metavar="FILE", help="an id and its attributes on each line, for coverage"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_level(parser)
    add_flags(parser, ScoreSettings)


def run(arguments: argparse.Namespace) -> None:
    figures = score(
        arguments.edges,
        cover_of(arguments),
        truth=arguments.truth,
        attributes=arguments.attributes,
        **cast(ScoreKeywords, given(arguments, ScoreSettings)),
    )
    print(json.dumps(figures, indent=2) if arguments.json else _as_text(figures))


def _as_text(figures: Scores) -> str:
    lines = [
        f"{name:27}{_shown(value)}"
        for name, value in figures.items()
        if name not in ("coverage_by_size", "warnings")
    ]
    if "coverage_by_size" in figures:
        lines.append(f"\n{'size':>15}  communities  coverage    null")
    for row in figures.get("coverage_by_size", []):
        sizes = "-".join(map(str, sorted({row["min_size"], row["max_size"]})))
        lines.append(
            f"{sizes:>15}  {row['communities']:11,}  {row['coverage']:8.4f}  {row['coverage_null']:6.4f}"
        )
    return "\n".join(lines)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
