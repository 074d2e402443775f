"""The whole report: one HTML file that needs nothing else."""

import base64
import hashlib
from importlib.resources import files

from markupsafe import Markup

from copra_spark.report import charts, words
from copra_spark.report.changes import changes_shown
from copra_spark.report.data import page_data
from copra_spark.report.rendering import templates
from copra_spark.report.selection import MAPPED, VERTICES
from copra_spark.report.sources import Sources
from copra_spark.result import Summary
from copra_spark.tables.rows import Rows

# They are joined into one script, in this order.
_SCRIPTS = (
    "elements",
    "model",
    "colours",
    "layout",
    "drawing",
    "scenes",
    "panels",
    "search",
    "tables",
    "address",
    "explorer",
)


def full_page(summary: Summary, sources: Sources | None, changes: Rows | None, moves: Rows | None) -> str:
    """The same result gives the same bytes, from pandas and from Spark. An empty one has no `sources`."""
    script = "\n".join(_asset(f"scripts/{name}.js") for name in _SCRIPTS) if sources else ""
    parts: dict[str, object] = {"data": None, "change_counts": None}
    if sources is not None:
        parts["data"], parts["limits"] = page_data(sources, summary)
        parts["has_edges"] = sources.edges is not None
        parts["totals"] = [level.total for level in sources.levels]
        parts["ungrouped"] = summary.communities > MAPPED and summary.levels == 1
        parts["sizes"] = charts.histogram(sources.levels[0].communities, "size")
        parts["memberships"] = charts.histogram(sources.vertices, "communities")
        parts["overlapping"] = summary.vertices - sources.vertices.counts_up_to("communities", [1])[0]
    if changes is not None:
        parts |= changes_shown(changes, moves, sources)
    return (
        templates()
        .get_template("report.html")
        .render(
            parts,
            summary=summary,
            title=words.title(summary),
            lead=words.lead(summary),
            headlines=words.headlines(summary),
            warnings=words.warnings(summary),
            settings=words.settings(summary),
            most_vertices=VERTICES,
            run_charts=charts.run_charts(summary),
            style=Markup(_asset("templates/report.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _asset(name: str) -> str:
    return files("copra_spark.report").joinpath(name).read_text(encoding="utf-8")
