"""The tables that the `graphframes` engine keeps from one superstep to the next."""

from graphframes import GraphFrame
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.engines.cover_spark import COMMUNITY
from copra_spark.engines.graphframes.cover import GraphFramesCover
from copra_spark.engines.graphframes.members import split, with_loners, without_nested
from copra_spark.engines.graphframes.superstep import adopt, choose, rounded, score, send, whole
from copra_spark.engines.partitions import partitions_for_graphframes
from copra_spark.engines.protocols import GraphFacts, State
from copra_spark.engines.spark_engine import SparkEngine
from copra_spark.graph.graph_spark import both_ways
from copra_spark.graph.input import GraphInput
from copra_spark.method import FREE_SHARE, UNIT, Rules, Step, Tally, halves
from copra_spark.spark.scratch import Scratch

# About 80 MB, which a task has even in Spark's default heap.
_MOST_ROWS_HASHED = 1_000_000


class GraphFramesEngine(SparkEngine):
    def _choose_partitions(self, graph: GraphInput[DataFrame], cores: int, given: int | None) -> int:
        return given or partitions_for_graphframes(graph.rows, cores)

    def __init__(self, graph: GraphInput[DataFrame], scratch: Scratch, partitions: int | None) -> None:
        super().__init__(graph, scratch, partitions)
        # Messages reach their aggregate in order of receiver, so it needs no hash table.
        scratch.set("spark.sql.execution.replaceHashWithSortAgg", "true")
        # A task has far more scores than Spark's small first hash table holds, so looking there is wasted.
        scratch.set("spark.sql.codegen.aggregate.map.twolevel.enabled", "false")
        scratch.set("spark.sql.inMemoryColumnarStorage.compressed", "false")
        self._edges = scratch.keep(self.keyed.edges())
        self.vertices = scratch.keep(self.keyed.vertices(self._edges))
        arcs = both_ways(self._edges)
        if graph.weighted:
            arcs = arcs.withColumn("ratio", F.col("weight") / F.max("weight").over(Window.partitionBy("dst")))
        # Laid out for the join with the senders, so that no superstep moves or sorts them for it.
        self._arcs = scratch.keep(arcs.repartition("src").sortWithinPartitions("src"))

        degree, mode = F.col("degree"), F.col("mode")
        vertices, ends, isolated, *by_mode = self.vertices.agg(
            F.count("*"),
            F.sum(degree),
            *(F.count(F.when(each, 1)) for each in (degree == 0, mode == 1, mode == 2)),
        ).collect()[0]
        self.facts = GraphFacts(
            vertices, (ends or 0) // 2, isolated, halves(*by_mode), graph.weighted and bool(ends)
        )
        # The labelled vertices and the counts by community, both empty until `start`.
        self._state = self._counts = self.vertices.limit(0)

    def start(self, given: State[DataFrame], rules: Rules) -> Tally:
        labels, counts, guarded = given.labels, given.minimum_counts, rules.method == "guarded"
        state = self._with_masses(guarded).withColumn("label", whole(F.col("key")))
        if labels is not None:
            label = F.map_from_entries(F.collect_list(F.struct("community", "coefficient")))
            state = state.join(labels.groupBy("key").agg(label.alias("given")), "key", "left")
            state = state.withColumn("label", F.coalesce("given", "label"))
        state = state.select(F.col("key").alias("id"), "mode", "mass", "label", F.lit(False).alias("changed"))
        self._replace_state(state.repartition("id"))
        empty = self.scratch.spark.range(0).selectExpr("id AS community", "id AS least")
        self._minimum_counts = empty if counts is None else counts
        # Every id above FREE_SHARE has more volume than this, and few ids do.
        mass = self._state.agg(F.sum("mass")).collect()[0][0] if guarded else 0
        self._large_volume = (mass or 0) * UNIT * FREE_SHARE / 2
        return self._tally()

    def superstep(self, step: Step) -> Tally:
        for mode in self.facts.halves:
            inboxes = send(GraphFrame(self._state, self._arcs), step, mode)
            try:
                self._replace_state(adopt(choose(score(inboxes, step), step), self._state, mode))
            finally:
                inboxes.unpersist()
        return self._tally()

    def _tally(self) -> Tally:
        """The stop rule's global aggregate, which also carries the guard's volumes."""
        members = self._state.select(
            "mass", "changed", F.posexplode("label").alias("at", "community", "coefficient")
        )
        members = members.select(
            "community",
            rounded(F.col("mass") * F.col("coefficient")).alias("volume"),
            (F.col("changed") & (F.col("at") == 0)).cast("long").alias("changed"),
        )
        # A union, because a join would multiply Spark's estimates of size, superstep after superstep.
        rows = members.unionByName(self._minimum_counts, allowMissingColumns=True)
        counts = rows.groupBy("community").agg(
            F.count("volume").alias("count"),
            *(F.sum(each).alias(each) for each in ("volume", "changed", "least")),
        )
        counts = counts.where(F.col("count") > 0)
        earlier, self._counts = self._counts, self.scratch.keep(counts, eager=False)
        ids, entries, lowered, changed, volume, largest = self._counts.agg(
            F.count("*"),
            F.sum("count"),
            F.bool_or(F.col("count") < F.col("least")),
            F.sum("changed"),
            F.sum("volume"),
            F.collect_list(F.when(F.col("volume") > self._large_volume, F.struct("community", "volume"))),
        ).collect()[0]
        self.scratch.release(earlier)
        self._entries = entries or 0
        return Tally(ids, self._entries, bool(lowered), changed or 0, volume or 0, dict(largest))

    def update_minimum_counts(self, reset: bool) -> None:
        minimum = F.col("count") if reset else F.least("count", "least")
        self._minimum_counts = self._counts.select("community", minimum.alias("least"))

    def labels(self) -> DataFrame:
        return self._state.select(
            F.col("id").alias("key"), F.explode("label").alias("community", "coefficient")
        )

    def state(self) -> State[DataFrame]:
        return State(self.labels(), self._minimum_counts)

    def cover(self, simplify: bool, whole: object = ()) -> GraphFramesCover:
        hashed, scratch = self._hashed, self.scratch
        members = self.labels().select(
            "key", F.col("community").alias("origin"), F.lit(0).alias("component"), "coefficient"
        )
        with scratch.step() as retain:
            if simplify:
                members = without_nested(split(members, self.edges(), hashed, scratch), hashed, scratch)
            else:
                members = split(without_nested(members, hashed, scratch), self.edges(), hashed, scratch)
            members = retain(scratch.keep(with_loners(members, self.vertices).repartition(*COMMUNITY)))
        return GraphFramesCover(self, self._edges, members, hashed)

    def _hashed(self, table: DataFrame) -> DataFrame:
        """A hash join saves sorting both sides, but cannot spill. `table` has no more rows than the labels."""
        return table.hint("shuffle_hash") if self._entries <= _MOST_ROWS_HASHED * self.partitions else table

    def edges(self) -> DataFrame:
        return self._edges.select("src", "dst")

    def _with_masses(self, guarded: bool) -> DataFrame:
        """The vertices with their weighted degree, in units of the heaviest edge. Only the guard needs it."""
        if not guarded or "ratio" not in self._arcs.columns:
            return self.vertices.withColumn("mass", F.col("degree") * float(guarded))
        heaviest = self._edges.agg(F.max("weight")).collect()[0][0] or 1.0
        mass = F.max("weight") / heaviest * (F.sum(rounded(F.col("ratio") * UNIT)) / UNIT)
        masses = self._arcs.groupBy(F.col("dst").alias("key")).agg(mass.alias("mass"))
        return self.vertices.join(masses, "key", "left").fillna(0.0, "mass")

    def _replace_state(self, state: DataFrame) -> None:
        earlier, self._state = self._state, self.scratch.keep(state)
        self.scratch.release(earlier)
