"""An incremental run: whether it may take over the earlier result, and its steps if it may."""

from copra_spark.kernel.merging import FreshMerge
from copra_spark.method import CALM, MOST_FRESH, NIGHT_SETTLED
from copra_spark.run.steps import Steps, Stretch


class ColdStart(Exception):
    """The earlier result cannot be taken over, for this reason. It is raised before the first superstep."""


def take_over(steps: Steps, unplaced: bool = False) -> bool:
    """Start from the earlier result, and say whether anything has changed."""
    steps.begin(pinned=True, unplaced=unplaced)
    if steps.resuming:
        return True
    tally, facts = steps.tally, steps.engine.facts
    changed = tally.woken or facts.vertices != steps.run.earlier_vertices
    if tally.corrected:
        raise ColdStart("the known groups, or many edges of their communities, have changed")
    for most_woken, reason in steps.run.doubts:
        if changed > most_woken * facts.vertices:
            raise ColdStart(reason)
    if changed and not facts.edges:
        raise ColdStart("the graph has no edges")
    if tally.fresh > MOST_FRESH * facts.vertices:
        raise ColdStart(
            f"{tally.fresh:,} of the {facts.vertices:,} vertices are new, or in communities that have changed much"
        )
    return changed > 0


def night(steps: Steps, join: bool) -> None:
    """The short run, where the graph has changed. Fresh vertices first find communities among themselves."""
    if not take_over(steps):
        return
    fresh = Stretch("fresh", 8, CALM, 4, disjoint=2, first_pays=False, only="fresh")
    steps.stretch(fresh, until=lambda: not steps.tally.fresh)
    if steps.tally.fresh:
        steps.merge(FreshMerge)
    steps.stretch(Stretch("woken", 4, NIGHT_SETTLED, all_at_once=1, only="woken"))
    steps.births()
    steps.stretch(Stretch("last", 3, NIGHT_SETTLED, all_at_once=1, only="woken"))
    steps.last_merge(then_join=join)
