"""What a detection's runs start from: known groups, an earlier result, both or neither."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from copra_spark.engines.protocols import Engine, State
from copra_spark.method import Rules
from copra_spark.result import ResultData, Summary
from copra_spark.run.known import Known, numbered
from copra_spark.run.readings import first_reading
from copra_spark.run.schedule import Position, Run, Segments
from copra_spark.settings.detection import MAX_V, Settings
from copra_spark.tables.convert import is_spark, to_arrow, to_pandas, to_spark

# The earlier result must have been made with the same, or its vertices would have no cause to stay as they are.
_SAME = ("method", "v", "simplify", "n_communities", "max_size")


@dataclass(frozen=True)
class Start:
    known: Known | None = None
    # Of the earlier result, for a warm start. With its digests, the run is incremental.
    memberships: Any = None
    digests: Any = None
    weighting: str = "given"
    position: Position = field(default_factory=Position)
    segments: Segments = field(default_factory=Segments)

    def rules(self, asked: Rules) -> Rules:
        rules = asked._replace(known_groups=len(self.known.names) if self.known else 0)
        return rules if self.digests is None else rules._replace(incremental=True, weighting=self.weighting)

    def run(self, rules: Rules) -> Run:
        return Run(rules, position=replace(self.position), segments=replace(self.segments))

    def state(self, engine: Engine[Any], v: float) -> State[Any]:
        exact = self.digests is not None
        labels = None if self.memberships is None else engine.labels_from(self.memberships, v, exact)
        return State(labels, known=self.known and self.known.labels, digests=self.digests)

    def tables(self, engine: Engine[Any]) -> list[Any]:
        """For a checkpoint's identity: the labels or None, and any more that there are."""
        state = self.state(engine, MAX_V)
        return [state.labels, *(each for each in (state.known, state.digests) if each is not None)]


def start_from(
    previous: ResultData | None,
    known: Known | None,
    settings: Settings,
    engine: Engine[Any],
    has_weights: bool,
) -> Start:
    """`has_weights` says whether the edges came with any, and not just with repeated rows."""
    if previous is None or not settings.warm_start:
        return Start(known)
    summary, tables = previous.summary, (previous.memberships, previous._digests)
    alike = _made_alike(summary, settings, has_weights) and _has_groups(previous, known)
    weighting = _same_reading(summary, settings, engine) if alike else None
    if previous._digests is None or weighting is None:
        # A number of communities is found from pieces, and not from communities of another grain.
        return Start(known, None if settings.n_communities else _for_the_engine(tables[0]))
    memberships, digests = map(_for_the_engine, (_with_known_numbers(previous, known), tables[1]))
    assert summary.fit is not None
    groups, small = int(summary.fit["groups"]), summary.small_components or 0
    kept = groups * (groups + small == summary.communities)
    position = Position(noise=summary.fit["noise"], clumping=summary.fit["clumping"])
    return Start(
        known, memberships, digests, weighting, position, Segments(kept=kept, count=groups, small=small)
    )


def _made_alike(summary: Summary, settings: Settings, has_weights: bool) -> bool:
    same_weights = (summary.weight is not None) == has_weights
    return same_weights and all(getattr(summary, name) == getattr(settings, name) for name in _SAME)


def _same_reading(summary: Summary, settings: Settings, engine: Engine[Any]) -> str | None:
    """The earlier result's, if it will do. A few rows that begin or cease to repeat are a change like any other."""
    if summary.weighting is None or not engine.facts.weighted:
        return "given" if first_reading(engine, settings.rules) == "given" else None
    return summary.weighting if settings.weighting in ("auto", summary.weighting) else None


def _has_groups(previous: ResultData, known: Known | None) -> bool:
    """A new group must gather its community, which vertices that sleep would not let it."""
    communities: Any = previous.communities
    if known is None or "group" not in communities.columns:
        return known is None
    return {*known.names} <= {*to_pandas(communities[["group"]].dropna())["group"]}


def _for_the_engine(table: Any) -> Any:
    return table if is_spark(table) else to_arrow(table)


def _with_known_numbers(previous: ResultData, known: Known | None) -> Any:
    """The earlier memberships, where the community of a group that is still known has that group's number."""
    memberships: Any = previous.memberships
    communities: Any = previous.communities
    if known is None or "group" not in communities.columns:
        return memberships
    numbers = numbered(known.names, "number")
    if not is_spark(memberships):
        named = communities.dropna(subset="group").astype({"group": "string"}).merge(numbers, on="group")
        new = memberships["community"].map(named.set_index("community")["number"])
        return memberships.assign(community=new.fillna(memberships["community"]).astype("int64"))
    named = communities.join(to_spark(communities.sparkSession, numbers), "group").select(
        "community", "number"
    )
    others = [name for name in memberships.columns if name != "community"]
    return memberships.join(named, "community", "left").selectExpr(
        *others, "coalesce(number, community) AS community"
    )
