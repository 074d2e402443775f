"""The settings and figures that a result carries."""

from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from copra_spark.engines.protocols import GraphFacts
from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.measures.api import modularity_of
from copra_spark.result import FORMAT_VERSION, Summary
from copra_spark.run.trials import Trial, Trials
from copra_spark.settings.detection import Settings
from copra_spark.settings.options import Trait
from copra_spark.settings.wording import for_caller
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.kinds import Table
from copra_spark.tables.rows import rows_of


@cache
def _version() -> str | None:
    """None if the package was shipped without being installed."""
    try:
        return metadata.version("copra-spark")
    except metadata.PackageNotFoundError:
        return None


def summarise(
    path: str | None,
    settings: Settings,
    engine: str,
    graph: GraphInput[Table],
    facts: GraphFacts,
    trials: Trials[Table],
    best: Trial[Table],
    next_community: int,
    warnings: list[str],
    seconds: dict[str, float],
) -> Summary:
    # What an incremental run takes over from this one.
    position = best.run.position
    fit = {"noise": position.noise, "clumping": position.clumping, "groups": best.run.segments.count}
    return Summary(
        format_version=FORMAT_VERSION,
        version=_version(),
        input=path,
        **{**best.run.rules._asdict(), **best.figures.to_dict()},
        v_auto=settings.v == "auto",
        engine=engine,
        **{name: getattr(settings, name) for name in settings.names(Trait.RECORDED)},
        weight=graph.weight_column,
        counted_rows=graph.counts_rows and facts.weighted,
        bipartite=graph.bipartite,
        two_mode=graph.two_mode,
        kinds=list(graph.kinds.names) if graph.two_mode else None,
        kind_types=list(graph.kinds.types) if graph.bipartite else None,
        unshared=0,
        vertices=facts.vertices,
        edges=facts.edges,
        skipped_rows=graph.skipped_rows,
        small_components=best.small_components,
        fit=fit if settings.method == "fitted" else None,
        largest_share=best.cover.largest / max(facts.vertices, 1),
        next_community=next_community,
        warnings=[for_caller(each) for each in (trials.projection_fault, *warnings) if each],
        seconds=seconds,
        history=best.run.history,
        trials=[each.to_dict() for each in trials.figures],
    )


def figures_of_all(
    tables: Mapping[str, Any],
    graph: GraphInput[Any],
    trials: Trials[Any],
    unshared: int,
    scratch: Scratch | None,
) -> dict[str, object]:
    """The figures that change once a cover has the values that took no part in its run."""
    by_size = rows_of(tables["communities"]).count_by(["size"], "count").collect()
    sizes, counts, vertices = by_size["size"], by_size["count"], trials.facts.vertices + unshared
    figures: dict[str, object] = {
        "unshared": unshared,
        "vertices": vertices,
        "edges": trials.facts.edges + unshared,
        "non_singleton_communities": int(counts[sizes > 1].sum()),
        "overlap": int((sizes * counts).sum()) / vertices,
        "largest_share": int(sizes.max()) / vertices,
    }
    if not trials.projection_fault:
        try:
            figures |= modularity_of(graph, tables["memberships"], scratch)
        except CopraError as too_large:  # only with these values
            trials.projection_fault = str(too_large)
    return figures
