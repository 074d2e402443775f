"""What a detection's runs start from: known groups, an earlier result, both or neither."""

from __future__ import annotations

import logging
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from copra_spark.engines.protocols import Engine, State
from copra_spark.kernel.ids import given_ids
from copra_spark.method import Rules
from copra_spark.result import ResultData, Summary
from copra_spark.run.known import Known, numbered
from copra_spark.run.readings import first_reading
from copra_spark.run.schedule import Doubt, Position, Run, Segments
from copra_spark.settings.detection import MAX_V, Settings
from copra_spark.settings.options import Trait, flag_of
from copra_spark.tables.convert import arrow_or_spark, to_pandas
from copra_spark.tables.rows import in_order, rows_of


@dataclass(frozen=True)
class Start:
    known: Known | None = None
    # Of the earlier result, for a warm start.
    memberships: Any = None
    digests: Any = None
    # The incremental run, at its beginning, if there may be one.
    night: Run | None = None

    def cold(self, asked: Rules) -> Rules:
        return asked._replace(known_groups=len(self.known.names) if self.known else 0)

    def run(self, rules: Rules) -> Run:
        return deepcopy(self.night) if self.night and rules.incremental else Run(rules)

    def state(self, engine: Engine[Any], rules: Rules) -> State[Any]:
        known = self.known and self.known.labels
        if rules.incremental:
            return State(known=known, digests=self.digests, earlier=self._labels(engine, rules.v))
        return State(known=known) if rules.method == "fitted" else State(self._labels(engine, rules.v))

    def tables(self, engine: Engine[Any]) -> list[Any]:
        """For a checkpoint's identity: the earlier labels or None, and any more that there are."""
        more = self.known and self.known.labels, self.digests
        return [self._labels(engine, MAX_V), *(each for each in more if each is not None)]

    def _labels(self, engine: Engine[Any], v: float) -> Any:
        exact = self.digests is not None
        return None if self.memberships is None else engine.labels_from(self.memberships, v, exact)


def say_cold(reason: str) -> None:
    logging.getLogger("copra_spark").info(f"this run starts cold and keeps the numbers, because {reason}")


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
    if settings.method != "fitted":
        return Start(known, arrow_or_spark(previous.memberships))
    summary = previous.summary
    weighting = _same_reading(summary, settings, engine, has_weights)
    if reason := _difference(previous, known, settings, weighting):
        say_cold(reason)
        return Start(known, None if settings.n_communities else arrow_or_spark(previous.memberships))
    assert summary.fit is not None and weighting is not None
    start = Start(known, *map(arrow_or_spark, (_with_known_numbers(previous, known), previous._digests)))
    rules = start.cold(settings.rules)._replace(incremental=True, weighting=weighting)
    position = Position(noise=summary.fit["noise"], clumping=summary.fit["clumping"])
    night = Run(
        rules,
        position=position,
        segments=_segments_of(previous),
        earlier_vertices=summary.vertices - summary.unshared,
    )
    night.doubts = _doubts(previous, night, engine.facts.vertices)
    return replace(start, night=night)


def _difference(previous: ResultData, known: Known | None, settings: Settings, weighting: str | None) -> str:
    """What keeps the two runs from being compared at all."""
    communities: Any = previous.communities
    for name in settings.names(Trait.RESULT):
        if getattr(previous.summary, name) != getattr(settings, name):
            return f"--previous was found with another {flag_of(name)}"
    if previous._digests is None:
        return "--previous has no table digests"
    if weighting is None:
        return "--previous read its weights in another way"
    named = {*to_pandas(communities[["group"]].dropna())["group"]} if "group" in communities.columns else ()
    return "a known group is new" if known and {*known.names}.difference(named) else ""


def _doubts(previous: ResultData, night: Run, vertices: int) -> list[Doubt]:
    rules, made, digests = night.rules, night.segments, previous._digests
    found = [Doubt(-1, "a known group is gone")] * (previous.summary.known_groups != rules.known_groups)
    if digests is not None and "sketch" not in digests.columns:
        found.append(Doubt(0.5, "most vertices have changed, and --previous is too old to tell by how much"))
    if (
        made.cut
        and rules.n_communities != "auto"
        and vertices <= (rules.max_size or 0) * (made.count + made.small)
    ):
        found.append(Doubt(0, "--max-size cut the earlier communities, and --n-communities may be had now"))
    if (
        not made.cut
        and rules.n_communities
        and (not made.count or rules.n_communities not in ("auto", made.count))
    ):
        found.append(Doubt(0, "--previous did not have its number of communities"))
    return found


def _segments_of(previous: ResultData) -> Segments:
    """A result that does not say which are its small components has its largest communities for segments."""
    summary = previous.summary
    assert summary.fit is not None
    count, small = int(summary.fit["groups"]), summary.small_components or 0
    if not summary.n_communities or count + small != summary.communities:
        return Segments(count=count, small=small, cut=summary.n_communities is not None)
    rows = rows_of(previous.communities)
    if summary.known_groups:
        rows = rows.join(rows.beside(rows.table.dropna(subset="group")), "community", how="anti")
    order = [*{"small_component"} & {*rows.table.columns}, "-size", "community"]
    numbers = in_order(rows.first(count - summary.known_groups, order).collect(), order)[
        "community"
    ].to_numpy("int64")
    return Segments(ids=given_ids(numbers).tolist(), count=count, small=small)


def _same_reading(summary: Summary, settings: Settings, engine: Engine[Any], has_weights: bool) -> str | None:
    """The earlier result's, if it will do. A few rows that begin or cease to repeat are a change like any other."""
    if (summary.weight is not None) != has_weights:
        return None
    if summary.weighting is None or not engine.facts.weighted:
        return "given" if first_reading(engine, settings.rules) == "given" else None
    return summary.weighting if settings.weighting in ("auto", summary.weighting) else None


def _with_known_numbers(previous: ResultData, known: Known | None) -> Any:
    """The earlier memberships, where the community of a group that is still known has that group's number."""
    memberships, communities = rows_of(previous.memberships), rows_of(previous.communities)
    if known is None or "group" not in communities.table.columns:
        return memberships.table
    groups = to_pandas(communities.table[["community", "group"]].dropna()).astype({"group": "string"})
    named = memberships.beside(groups.merge(numbered(known.names, "number"))[["community", "number"]])
    renumbered = memberships.join(named, "community").add(community=lambda t: t["number"])
    return (
        memberships.join(named, "community", how="anti")
        .union(renumbered.select(*memberships.table.columns))
        .table
    )
