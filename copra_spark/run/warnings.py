"""What a user should be told about a cover."""

from collections.abc import Callable

from copra_spark.engines.flooding import MOST, worth_a_look
from copra_spark.engines.protocols import Cover, GraphFacts
from copra_spark.graph.input import GraphInput
from copra_spark.measures.quality import SLIGHT
from copra_spark.run.trials import Trial
from copra_spark.settings.wording import counted
from copra_spark.tables.kinds import Table

# A cover has shattered if more than this share of the vertices that have edges are alone.
_MOST_ALONE = 0.25
# With more than this share alone, it is they who make the description long.
_FEW_ALONE = 0.1
# A community dwarfs the others if it has this share of the vertices, and this many times their mean size.
_DWARFING_SHARE = 0.6
_DWARFING_TIMES = 100


def warnings_about(best: Trial[Table], second_opinion: Callable[[Trial[Table]], float]) -> list[str]:
    run, cover, facts, method, faults = best.run, best.cover, best.facts, best.run.rules.method, []
    with_edges, alone = facts.vertices - facts.isolated, cover.singletons - facts.isolated

    # At a grain that the user set, large, lone or costly communities say nothing about the method or the graph.
    chosen = best.was_cut or run.rules.n_communities is not None or run.rules.known_groups > 0
    if isinstance(wanted := run.rules.n_communities, int):
        faults += _about_the_count(best, wanted)
    if not chosen and _flooded(best, second_opinion):
        faults.append(
            f"The result has flooded: one community holds {cover.largest:,} of the {facts.vertices:,} vertices, "
            "most of a connected part that has structure to find. "
            + _advice(method, "a smaller --v" if run.rules.v >= 2 else "another --v")
        )
    if not chosen and alone > _MOST_ALONE * with_edges:
        faults.append(
            f"The result has shattered: {alone:,} of the {with_edges:,} vertices that have edges are alone "
            f"in their communities. {_advice(method, 'a larger --v')}"
        )
    # A poor cover says nothing about its graph. Nor does a tree's, which never pays for naming its communities.
    telling = not (chosen or faults) and alone <= _FEW_ALONE * with_edges and facts.edges >= with_edges
    if run.converged and telling and best.saved < -SLIGHT:
        advice = "Do not rely on them. Check that the edges are the right ones, or try with more of them."
        if method != "fitted":
            advice = "Try --method fitted, and if it says the same, do not rely on them."
        faults.append(
            "The graph seems to have no more structure than chance: these communities are no better than "
            f"those of a random graph (description length {best.length:.2f}). {advice}"
        )
    if run.converged:
        return faults
    unfinished = (
        f"The run ended at --max-iterations {len(run.history)}, before it converged. "
        "Raise the limit, or leave it out."
    )
    return [unfinished, *faults]


def about_one_community(best: Trial[Table], graph: GraphInput[Table]) -> list[str]:
    """In a table of ratings or purchases, the popular items tie nearly everyone together."""
    rules, with_edges = best.run.rules, best.facts.vertices - best.facts.isolated
    free = rules.method == "fitted" and not (best.was_cut or rules.n_communities or rules.known_groups)
    whole = worth_a_look(best.cover.largest, with_edges) and best.cover.largest > MOST * with_edges
    if not (graph.bipartite and free and whole and best.run.converged):
        return []
    return [
        "One community holds nearly the whole table, as is usual for ratings and purchases, where popular items tie "
        "everyone together. Try --n-communities auto for segments, or --max-size N. Or keep only the strong ties, "
        "such as the high ratings, and leave out the most popular items."
    ]


def _about_the_count(best: Trial[Table], wanted: int) -> list[str]:
    groups, small = best.run.segments.count, best.small_components or 0
    if groups > wanted:
        why = "the graph has more large connected components than that, and no community spans two"
    elif groups < wanted:
        why = f"its large connected components have room for only {groups:,}"
        why = (
            f"the graph is too small, as {why}"
            if groups
            else "all connected components of the graph are small"
        )
    else:
        why = ""
    if best.cover.communities > groups + small:
        why = " and ".join(filter(None, [why, "--max-size has cut the larger communities"]))
    given = counted(best.cover.communities, "community", "communities")
    given += f", {small:,} of them small components" * (small > 0 and not best.was_cut)
    return [f"--n-communities {wanted} cannot be had: {why}. The result has {given}."] if why else []


def _flooded(best: Trial[Table], second_opinion: Callable[[Trial[Table]], float]) -> bool:
    cover, facts, saved = best.cover, best.facts, best.saved_on_edges
    if saved > SLIGHT and _dwarfs(cover, facts):
        return True
    # No id of the fitted method can take a component by chance. Only the join makes one whole, by design.
    if best.run.rules.method == "fitted" or not (
        worth_a_look(cover.largest, facts.vertices - facts.isolated) and cover.fills_a_clustered_component()
    ):
        return False
    # A cover that says something may be right to leave a component whole, as it is for a cloud of points.
    # The community has swallowed others only if a cover that has them describes the graph more briefly.
    return saved <= SLIGHT or second_opinion(best) > saved + SLIGHT


def _dwarfs(cover: Cover[Table], facts: GraphFacts) -> bool:
    others = cover.communities - facts.isolated - 1
    their_members = cover.memberships - facts.isolated - cover.largest
    return (
        cover.largest > _DWARFING_SHARE * (facts.vertices - facts.isolated)
        and cover.largest * others > _DWARFING_TIMES * their_members
    )


def _advice(method: str, other_v: str) -> str:
    if method == "fitted":
        return "Try --repeats 5, which keeps the best of five seeds, or --method guarded."
    otherwise = "--method guarded" if method == "paper" else "another --seed"
    return f"Try --method fitted, which needs no tuning; or else {otherwise}, or {other_v}."
