"""What the driver loop and the engines say to each other, and the constants of the methods."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

# A coefficient is an integer out of this: the least common multiple of 1 to 20, so that thirds are exact.
UNIT = 232_792_560

# Under the guarded method and --n-communities, the chance that a vertex updates in a superstep.
UPDATE_PERCENT = 60

# The guard. A community pays for the share of all volume that it holds above FREE_SHARE.
FREE_SHARE = 0.01
PENALTY = 0.5

# The fitted method. A label has at most FITTED_V ids, and the mean weight is an integer that 1 to 10 divide.
FITTED_V = 10
MEAN_WEIGHT = 2520 * 2**12
FIRST_NOISE = 0.5
# Without the floor, one id floods a dense graph.
NOISE_RANGE = (1 / 3, 0.9)
# Outside --n-communities, a vertex updates with this chance.
SHORT_RUN_PERCENT = 80
# A stretch but the last ends once less than this share of the vertices changes, though not before this superstep.
CALM, FEWEST_SUPERSTEPS = 0.15, 6
# A two-mode graph is sparse below so many edges for a vertex. No id can flood it, so its noise may fall further.
SPARSE_EDGES, SPARSE_NOISE = 2, 0.1
# The last ends at this share. So do the rounds of a merge, once less of the ids merge.
SETTLED = 0.003
# In a superstep, an id's edges lose this share of what chance would give it, but keep at least the second share.
CHANCE, LEAST_SHARE = 0.5, 0.01
# The most rounds of a merge or of the join, and the nats that a merge must gain for each holder of the smaller id.
ROUNDS, MARGIN = 36, 0.5
# Two communities join if their stray edges pass chance by this share of their mean volume.
JOIN_SHARE = 0.005
# Births take so many supersteps, among the vertices with so many stray edges. A newborn id is a hash with this salt.
BIRTH_SUPERSTEPS, BIRTH_EDGES, BIRTH_SALT = 5, 3, -2
# Clumping grows with the size of a graph. Above this it is taken as size, so that a large graph keeps its overlap.
PLAIN_CLUMPING = 4.0
# Fewer ends of stray edges may be all one shared vertex's. Their clumping then allows that none leads to its own id.
FEW_STRAY_ENDS = 1000
# Two ids stay apart if they are linked by less than this share of what the degrees alone would give them.
CHANCE_SHARE = 0.5
# Every stray edge ends somewhere, so this much of the weight between two ids says nothing.
STRAY_WEIGHT = 0.5

# --n-communities. The most supersteps of its first two stretches.
PIECE_SUPERSTEPS, SETTLING_SUPERSTEPS = 4, 6
# The overlap that is there by then has explained some stray edges away, so their clumping counts for this much more.
TRIMMING = 1.3
# A group is made of about this many pieces or more, and a connected component is small below such a share of a group.
PIECES_FOR_A_GROUP = 4
# What `auto` takes for the number of groups, until it has chosen one.
AUTO_GROUPS = 8
# The graph of the ids is contracted among the blocks until it has at most so many links, and then in one place.
MOST_LINKS = 4_000_000
# --max-size. A community with more members is first divided along the groups of the whole graph.
MOST_CUT_AT_ONCE = 2**18

# A vertex that takes a known group gives up the ids that have less than this share of its strongest.
WEAK_SHARE = 0.25

# An incremental run. A community is stale once this share of its edges has changed.
STALE_SHARE = 1 / 8
# Births begin at a vertex of whose edges that share has changed, and at least so many.
REWIRED_EDGES = 2
# The run is cold if more than this share of the vertices would have no community left.
MOST_FRESH = 0.25
# The ids that a vertex has count this many times, or it would follow every small drift.
LOYALTY = 1.3
# A vertex wakes when this share of its neighbours changes its ids.
WAKING_SHARE = 0.2
# A stretch ends once less than this share of the woken vertices changes.
NIGHT_SETTLED = 0.01
# The coefficients of such a result come to the engines as integers out of this, which loses nothing.
EXACT_UNIT = 2**52

NO_LIMIT = 2**62

# Weights are even, and are first read as given, if kernel.weights.WeightSums.evenness is this or more.
EVEN = 0.75
# A graph with this share of all possible edges may show its communities by its weights alone.
DENSE = 0.25
# The part of a weight below its bar that sharpening leaves. More would drown similarities that are all near 1.
BELOW_BAR = 1e-6

# In a warm start, an earlier community's id is xxhash64(WARM_SALT, its number).
WARM_SALT = -1

# Up to so many edges, 64 bits hold the volume of the whole graph: twice MEAN_WEIGHT for an edge, or twice UNIT.
MOST_EDGES = {"fitted": 400 * 10**9, "guarded": 19 * 10**9}


class Stage(NamedTuple):
    """One pass of a reading over the weights. A vertex's bar has 1/`part` of its edges above it."""

    part: int
    last_rank: int
    sharpens: bool = False


READINGS: dict[str, tuple[Stage, ...]] = {
    "given": (),
    "evened": (Stage(2, 16),),
    "sharpened": (Stage(2, 2**62, sharpens=True), Stage(4, 5)),
}


class Rules(NamedTuple):
    """Every setting that bears on the labels of one run. The loop and the kernels see no other.

    A field is filled from the setting of its name, recorded in the summary, and part of a checkpoint's identity.
    A new one counts there only where it departs from its default, so that stored checkpoints still resume.
    """

    method: str
    v: float
    seed: int = 0
    tolerance: float | None = None
    max_iterations: int | None = None
    warm_start: bool = False
    weighting: str = "given"
    n_communities: int | str | None = None
    max_size: int | None = None
    # These two come from the input: how many groups are known, and whether only changed vertices wake at first.
    known_groups: int = 0
    incremental: bool = False


@dataclass(frozen=True)
class Step:
    """One superstep of the paper's method or the guarded one."""

    number: int
    rules: Rules
    # The chance that a vertex updates, and does not keep its label.
    update_percent: int = 100
    # By community id, the part of a vertex's total score that the community's score loses.
    penalties: dict[int, float] = field(default_factory=dict)


class Fit(NamedTuple):
    """What the fitted method knows of the whole graph. SPECIFICATION.md defines each."""

    memberships: int
    volume: int
    noise: float
    clumping: float
    # No id grows beyond this.
    limit: int = NO_LIMIT
    chance: float = CHANCE


class Groups(NamedTuple):
    """The communities that count toward --n-communities, while each vertex is in one."""

    ids: NDArray[Any]
    # Of each one's weight, the share that is inside it.
    shares: NDArray[Any]
    # See kernel.pieces.worth.
    rate: float
    # What they were made of.
    pieces: int = 0


class FittedStep(NamedTuple):
    """One superstep of the fitted method."""

    # With the seed, it decides the draws.
    number: int
    rules: Rules
    update_percent: int
    fit: Fit
    # Whether a vertex's first id pays for its naming. While ids are still growing, that would favour the largest.
    first_pays: bool = True
    # With --n-communities: whether vertices only gain and lose further ids, or only move among these groups.
    first_stays: bool = False
    groups: Groups | None = None
    # If it names a mark, only the vertices with that mark update.
    only: Literal["", "woken", "fresh"] = ""


@dataclass(frozen=True)
class Tally:
    """The global aggregate over the labels."""

    ids: int
    memberships: int
    # Whether some id has fewer vertices than its minimum count.
    lowered: bool = False
    # The vertices whose set of ids changed.
    changed: int = 0
    # Guarded and fitted: the volume of all ids together.
    volume: int = 0
    # Guarded: the volumes of some ids that include every one above FREE_SHARE.
    largest: dict[int, int] = field(default_factory=dict)
    # Fitted: the edge weight of the vertices that updated, and the part of it that their labels do not explain.
    weight: int = 0
    unexplained: int = 0
    # The vertices with these marks.
    woken: int = 0
    fresh: int = 0
    corrected: int = 0


class StrayEdges(NamedTuple):
    """Sums over the edges whose ends have no id in common, with n(c, d) of them from c to d and n(c) from c."""

    ends: int  # of n(c)
    squares: int  # of n(c) squared
    repeats: int  # of n(c, d) (n(c, d) - 1)

    @property
    def clumping(self) -> float:
        chance = (self.squares - self.ends) * self.squares
        partners = self.ends**2 - self.squares * (self.ends < FEW_STRAY_ENDS)
        return max(self.repeats * partners / chance, 1.0) if chance else 1.0


def guarded_step(number: int, rules: Rules, before: Tally) -> Step:
    shares = {community: volume / before.volume for community, volume in before.largest.items() if volume}
    penalties = {c: PENALTY * (share - FREE_SHARE) for c, share in shares.items() if share > FREE_SHARE}
    # A warm run may end after one superstep, and a new vertex that had rested would be left alone.
    return Step(number, rules, 100 if rules.warm_start and number == 1 else UPDATE_PERCENT, penalties)


def halves(in_mode_1: int, in_mode_2: int) -> tuple[int, ...]:
    """The modes in the order that they update: the smaller first. Mode 0 is every vertex of a plain graph."""
    if in_mode_1 == in_mode_2 == 0:
        return (0,)
    return (2, 1) if in_mode_1 >= in_mode_2 else (1, 2)
