"""What an engine does, job by job. Its tables are Arrow tables on this machine, or else Spark tables."""

from dataclasses import dataclass
from typing import Generic, Protocol, runtime_checkable

from copra_spark.graph.input import GraphInput
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.id_graph import Renames, Rule
from copra_spark.kernel.ids import NO_IDS
from copra_spark.method import SPARSE_EDGES, FittedStep, Groups, Rules, Step, StrayEdges, Tally
from copra_spark.tables.kinds import Table


@dataclass(frozen=True)
class GraphFacts:
    vertices: int
    edges: int
    isolated: int
    # The modes in the order that they update; see method.halves.
    halves: tuple[int, ...]
    # Whether it has edges with weights.
    weighted: bool

    @property
    def sparse(self) -> bool:
        """Whether it has two modes and few edges for its vertices, as a table of accounts or of small baskets has."""
        return len(self.halves) == 2 and self.edges < SPARSE_EDGES * (self.vertices - self.isolated)


@dataclass(frozen=True)
class State(Generic[Table]):
    """All that a run needs of an engine to go on."""

    # `key`, `community`, `coefficient`, and in an incremental run `marks`. A vertex with no row has its own id.
    labels: Table | None = None
    # `community`, and the stop rule's minimum count in `least`, as checkpoints call it.
    minimum_counts: Table | None = None
    # Like `labels`: the known groups, numbered down from -1.
    known: Table | None = None
    # For an incremental run: an earlier result's digests, and at its start that result's labels, as `labels_from`
    # gives them if `exact`. If `unplaced`, the vertices that keep no label share one id.
    digests: Table | None = None
    earlier: Table | None = None
    unplaced: bool = False


class Propagation(Protocol):
    """The supersteps of the paper's method and the guarded one."""

    def superstep(self, step: Step) -> Tally: ...

    def update_minimum_counts(self, reset: bool) -> None:
        """Lower them to the last superstep's counts, or reset them to those."""


@runtime_checkable
class Fitting(Protocol):
    """The steps of the fitted method."""

    def evenness(self) -> float:
        """Of the weights as they were given. See kernel.weights.WeightSums."""

    def fitted_superstep(self, step: FittedStep) -> Tally: ...

    def contract(self, *rules: Rule) -> tuple[Tally, StrayEdges, Groups | None]:
        """Add up the graph of the ids once, and contract it under each rule in turn.

        Gives the tally after that, the stray edges before it, and any groups that a rule has made.
        """

    def births(self, seed: int, v: int) -> Tally: ...

    def split_ids(self, groups: Array) -> tuple[Tally, Renames]:
        """Of disjoint labels, into connected parts. Each takes the key of its anchor, the firmest of its vertices.

        Also gives the new id of the largest part of each of `groups`.
        """


class Cover(Protocol[Table]):
    """Communities, where the engine keeps them."""

    communities: int
    singletons: int
    memberships: int
    largest: int

    def tables(self) -> tuple[Table, Table]:
        """The result's memberships and communities. Those also have `origin`, their id among the labels."""

    def modularity(self) -> list[float]:
        """Qov on the graph, or on each mode's projection."""

    def description_length(self) -> float: ...

    def weighted_length(self) -> float:
        """The description length that sees the weights. Only for a weighted graph."""

    def fills_a_clustered_component(self) -> bool:
        """Whether the largest community holds most of its component, and that has more triangles than chance gives."""

    def community_graph(self) -> GraphInput[Table]:
        """The weighted graph whose vertices are the communities' numbers. Only for the fitted method."""

    def digests(self) -> Table:
        """See kernel.digests. Only for the fitted method."""

    def cut(self, limit: int, seed: int, simplify: bool) -> "Cover[Table]":
        """The cover with each community of more than `limit` vertices in parts. Only for the fitted method."""

    def discard(self) -> None: ...


class Engine(Propagation, Protocol[Table]):
    """A prepared graph, and the labels of one run at a time."""

    facts: GraphFacts

    def start(self, state: State[Table], rules: Rules) -> Tally: ...

    def state(self) -> State[Table]: ...

    def labels_from(self, memberships: Table, v: float, exact: bool = False) -> Table:
        """The labels for a warm start from an earlier result's memberships.

        If `exact`, none is left out, ids are the communities' numbers, and coefficients are out of EXACT_UNIT.
        """

    def cover(self, simplify: bool, whole: Array = NO_IDS) -> Cover[Table]:
        """From labels to communities. Those of the ids `whole` are never split or removed."""

    def projection_fault(self) -> str | None:
        """Why a two-mode graph's projections are too large to score, if they are."""


class FittingEngine(Engine[Table], Fitting, Protocol[Table]):
    """One that runs the fitted method."""

    def labels_divided(self, labels: Table, most: int) -> Table:
        """`labels`, with each id of more than `most` holders divided along the engine's own, which are disjoint."""
