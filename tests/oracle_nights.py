"""Known groups and incremental runs, as SPECIFICATION.md states them. It shares no code with the package."""

from collections import Counter
from dataclasses import dataclass

from tests import oracle_fitted, oracle_grain
from tests.oracle import UNIT, xxhash64
from tests.oracle_fitted import FIRST_EARLIER, FIRST_KNOWN, FIRST_MADE, made_id
from tests.oracle_weights import MEAN


@dataclass
class Result:
    run: oracle_fitted.Run
    # As oracle.cover_of gives it.
    cover: list
    # The names of the known groups, and each vertex's sketch as of when it was last fresh.
    names: list
    sketches: dict
    # Each community's number. The caller gives these, since they do not follow from the method.
    numbers: list | None = None


def sketches_of(run):
    def sign(x, y):
        return -1 if xxhash64(xxhash64(run.keys[y]), seed=xxhash64(run.keys[x], seed=43)) < 0 else 1

    return {x: sum(sign(x, y) * weight for y, weight in row.items()) for x, row in run.weights.items()}


def take_over(run, earlier, unplaced):
    """Whether the run may be incremental."""
    graph, before, now = run.graph, earlier.run, sketches_of(run)
    labels = {x: {} for x in graph}
    for number, (c, members) in zip(earlier.numbers, earlier.cover, strict=True):
        for x in members.keys() & graph:
            labels[x][c if c < FIRST_EARLIER else FIRST_EARLIER + number] = members[x]
    for x in before.graph.nodes & graph:
        groups = {*run.known.get(x, ())}
        if len(groups) < len(before.known.get(x, ())) or not groups <= labels[x].keys():
            return False

    changed = {x for x in graph if x not in before.graph or graph[x] != before.graph[x]}
    change = {x: ((now[x] - earlier.sketches.get(x, 0)) / MEAN) ** 2 for x in graph}
    labels |= {x: {} for x in changed if not graph[x]}
    changes, volumes = Counter(), Counter()
    for x, label in labels.items():
        for c in label:
            changes[c] += int(1024 * change[x]) // len(label)
            volumes[c] += run.degree[x] // len(label)
    stale = {c for x in changed for c in labels[x] if changes[c] / 1024 >= volumes[c] / 8 / MEAN}
    restarted = {x for x in graph if stale & labels[x].keys()}
    labels |= {x: {} for x in restarted}

    run.incremental, run.noise, run.clumping = True, before.noise, before.clumping
    run.fresh, run.woken = {x for x in graph if not labels[x]}, changed
    run.rewired = restarted | {x for x in changed if change[x] >= max(run.degree[x] / 8 / MEAN, 2)}
    for x in run.fresh - run.known.keys():
        labels[x] = {FIRST_MADE if unplaced else made_id(run.keys[x]): UNIT}
    run.adopt(labels, run.fresh)
    run.pin(run.v)
    return not stale & run.whole and len(run.fresh) <= len(graph) / 4


def night(run):
    if run.fresh:
        run.stretch("fresh", 8, (80, 80), first_pays=False, calm=(0.15, 4), disjoint=2, only="fresh")
        run.merge(of_fresh=True)
    run.stretch("woken", 4, (100, 80), calm=(0.01, 0), only="woken")
    run.births()
    run.stretch("last", 3, (100, 80), calm=(0.01, 0), only="woken")
    run.merge(then_join=True)
    run.pin(run.v)


def night_of_segments(run, earlier):
    """Whether the earlier segments could be kept."""
    before = earlier.run
    if not before.count or run.wanted not in (0, before.count):
        return False
    cover = zip(earlier.numbers, earlier.cover, strict=True)
    if not run.keep_groups(
        [FIRST_EARLIER + n for n, (c, _) in cover if c in before.shares.keys() - before.whole]
    ):
        return False
    run.attach_stray_parts()
    run.finish()
    return True


def incremental_run(graph, earlier, known, n_communities, max_size, v, seed, weighting):
    """None if the run must be cold. It takes a number of segments or a limit, but not both."""
    rules = graph, v, seed, weighting, known
    run = oracle_grain.Run(*rules, n_communities) if n_communities else oracle_fitted.Run(*rules)
    run.limit = max_size or run.limit
    if not take_over(run, earlier, unplaced=bool(n_communities)):
        return None
    if not run.woken and len(graph) == len(earlier.run.graph):
        cover = zip(earlier.numbers, earlier.cover, strict=True)
        segments = getattr(earlier.run, "shares", ())
        run.shares = {
            c if c < FIRST_EARLIER else FIRST_EARLIER + n: None for n, (c, _) in cover if c in segments
        }
    elif not graph.edges or (n_communities and not night_of_segments(run, earlier)):
        return None
    elif not n_communities:
        night(run)
    return run


def detect(graph, earlier, known, simplify, n_communities, max_size, v, seed, weighting="given"):
    """`known` has the names of some vertices' groups."""
    known = {x: groups for x, groups in known.items() if x in graph}
    names = sorted({name for groups in known.values() for name in groups})
    ids = {x: [FIRST_KNOWN + names.index(name) for name in groups] for x, groups in known.items()}
    rules = n_communities, max_size, v, seed, weighting
    found = earlier and earlier.names == names and incremental_run(graph, earlier, ids, *rules)
    run = found or oracle_grain.cold_run(graph, *rules, ids)
    sketches = {
        x: earlier.sketches[x] if found and x not in run.fresh else now for x, now in sketches_of(run).items()
    }
    return Result(run, oracle_grain.cover_of(run, simplify, max_size), names, sketches)
