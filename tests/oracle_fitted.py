"""The fitted method of SPECIFICATION.md, slowly and plainly. It shares no code with the package.

The last bit of a double depends on the order of its operations, so each formula keeps the package's order.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations, product
from zlib import crc32

from tests.oracle import UNIT, graph_of, keys_of, memberships, rounded, xxhash64
from tests.oracle_weights import MEAN, integer_weights

# The ids of known groups, then those of an earlier result's communities, then those that a run makes.
FIRST_KNOWN = -(2**63)
FIRST_EARLIER, FIRST_MADE = FIRST_KNOWN + 2**32, FIRST_KNOWN + 2**48


def ln(value):
    mantissa, exponent = math.frexp(value)
    if mantissa < math.sqrt(0.5):
        mantissa, exponent = 2 * mantissa, exponent - 1
    s, series = (mantissa - 1) / (mantissa + 1), 0.0
    for odd in (13, 11, 9, 7, 5, 3, 1):
        series = 2 / odd + s * s * series
    return exponent * math.log(2) + s * series


def made_id(key):
    return key if key > FIRST_MADE else xxhash64(-1, key) | 2**62


class Run:
    chance, limit = 0.5, math.inf

    def __init__(self, graph, v, seed, weighting, known=None):
        """`known` has the ids of some vertices' known groups."""
        self.graph, self.v, self.seed, self.known = graph, min(int(v), 10), seed, known or {}
        self.keys, self.weights = keys_of(graph), integer_weights(graph, weighting)
        self.degree = {x: sum(self.weights[x].values()) for x in graph}
        self.noise, self.clumping, self.history, self.pins = 0.5, 1.0, [], {}
        self.whole = {c for groups in self.known.values() for c in groups}
        # These matter in an incremental run alone, where `only` names the set that may update.
        self.incremental, self.only = False, None
        self.woken, self.moved, self.fresh, self.rewired = set(), set(), set(), set(graph)
        self.adopt({x: {made_id(self.keys[x]): UNIT} for x in graph})

    def adopt(self, labels, moved=()):
        self.labels, self.size, self.volume = labels, Counter(), Counter()
        for x, label in labels.items():
            for c in label:
                self.size[c] += 1
                self.volume[c] += self.degree[x] // len(label)
        self.members, self.total = self.size.total(), self.volume.total()
        self.moved, self.woken = self.moved.union(moved), self.woken.union(moved)

    def pin(self, v):
        """Each label gets its vertex's known groups as its strongest ids, and keeps v ids at most."""
        labels = {}
        for x, label in self.labels.items():
            groups = sorted(self.known.get(x, ()), key=lambda c: xxhash64(self.keys[x], c) % 2**63)
            others = sorted((c for c in label if c not in groups), key=lambda c: (-label[c], c))
            strongest = max((label[c] for c in others), default=0)
            if any(c not in label for c in groups):
                others = [c for c in others if label[c] >= strongest / 4]
            ranked = [(c, max(label.get(c, UNIT), strongest + 1)) for c in groups]
            labels[x], self.pins[x] = dict([*ranked, *((c, label[c]) for c in others)][:v]), groups[:v]
        self.adopt(labels)

    def totals(self, c):
        return (1, 2**62) if self.only == "fresh" and c < FIRST_MADE else (self.size[c], self.volume[c])

    def gain(self, x, c, edges, chosen, first_pays):
        degree, own, (size, volume) = self.degree[x], c in self.labels[x], self.totals(c)
        k = sum(weight for y, weight in edges.items() if c in self.labels[y])
        part = sum(weight // len(self.labels[y]) for y, weight in edges.items() if c in self.labels[y])
        others = float(volume) - own * (degree // len(self.labels[x]))
        odds, names = (1 - self.noise) / self.noise * self.total, ln(self.members)
        if chosen:
            plain = min(self.clumping, 4)
            odds, names = odds / (self.clumping * plain), names - ln(self.clumping / plain)
        loyalty = 1.3 if own and self.only == "woken" and x not in self.fresh else 1
        size = (size - own + 1) * ((loyalty * loyalty) * (loyalty * loyalty))
        naming = max(names - ln(size), 0) if chosen or first_pays else 0
        beyond_chance = max(k - self.chance / self.total * sum(edges.values()) * others, 0.01 * k)
        nats = ln(1 + odds * part / (k * (others * (chosen + 1) + degree)))
        return beyond_chance * (len(self.weights[x]) / degree * loyalty) * nats - naming

    def staying(self, x):
        return self.pins.get(x, [])

    def cover_edges(self, x, number, first_pays):
        """The weight that each id of x's new label closes."""
        edges, closed = self.weights[x], Counter()
        for c in self.staying(x):
            closed[c] = sum(weight for y, weight in edges.items() if c in self.labels[y])
            edges = {y: weight for y, weight in edges.items() if c not in self.labels[y]}
        while len(closed) < self.v:
            ids = {c for y in edges for c in self.labels[y]}
            if not (ids := {c for c in ids if c in self.labels[x] or self.totals(c)[0] < self.limit}):
                break
            chosen = len(closed)
            gain, _, best = max(
                (self.gain(x, c, edges, chosen, first_pays), xxhash64(self.seed, number, self.keys[x], c), c)
                for c in ids
            )
            evidence = closed.total() * (len(self.weights[x]) / self.degree[x])
            if chosen and gain <= evidence * ln((chosen + 1) / chosen):
                break
            closed[best] = sum(weight for y, weight in edges.items() if best in self.labels[y])
            edges = {y: weight for y, weight in edges.items() if best not in self.labels[y]}
        return closed

    def label(self, x, closed):
        label = {
            c: max(rounded(k / closed.total() * UNIT), 1) if closed.total() else UNIT
            for c, k in closed.items()
        }
        strongest = max((label[c] for c in label if c not in self.staying(x)), default=0)
        return label | {c: max(label[c], strongest + 1) for c in self.staying(x)} or self.labels[x]

    @property
    def sparse(self):
        with_edges = [x for x in self.graph if self.graph[x]]
        return all(isinstance(x, tuple) for x in self.graph) and len(self.graph.edges) < 2 * len(with_edges)

    def stretch(self, name, most, percents, first_pays=True, calm=(0.003, 0), disjoint=0, **more):
        """`percents` are for its first superstep and the rest. `calm` is a share, and the fewest supersteps."""
        v, choose, self.only = self.v, more.get("choose", self.cover_edges), more.get("only")
        for count in range(most):
            number, before, percent = crc32(name.encode()) + count, self.labels, percents[count > 0]
            self.v = 1 if count < disjoint else v
            if self.only:
                rows = self.weights.items()
                self.woken |= {x for x, row in rows if len(self.moved & row.keys()) >= max(0.2 * len(row), 1)}
            closed = {
                x: choose(x, number, first_pays)
                for x in (getattr(self, self.only) if self.only else before)
                if self.weights[x] and xxhash64(self.seed, number, self.keys[x]) % 100 < percent
            }
            self.v, self.moved = v, set()
            if (weight := sum(self.degree[x] for x in closed)) and not self.only:
                still_open = weight - sum(each.total() for each in closed.values())
                self.noise = min(max(still_open / weight, 0.1 if self.sparse else 1 / 3), 0.9)
            new = {x: self.label(x, each) for x, each in closed.items()}
            self.adopt(before | new, moved := [x for x in new if set(new[x]) != set(before[x])])
            self.history.append((len(self.size), len(moved)))
            among = len(getattr(self, self.only) if self.only else before)
            is_calm = len(moved) < calm[0] * among and len(self.history) >= calm[1]
            if is_calm or not among or len(self.size) < more.get("fewest_ids", 0):
                break
        self.only = None

    def may_unite(self, c, d, ours, theirs, both):
        """c is the smaller id."""
        takes_more = c < FIRST_EARLIER and ours.size < theirs.size
        return d >= FIRST_MADE and not takes_more and ours.size + theirs.size - both <= self.limit

    def merge_gain(self, ours, theirs, between, both):
        total, size, between = self.total / MEAN, ours.size + theirs.size, between / MEAN
        volume_c, volume_d = ours.volume / MEAN, theirs.volume / MEAN
        inside_c, inside_d = ours.inside / (2 * MEAN), theirs.inside / (2 * MEAN)
        volume, inside = volume_c + volume_d, inside_c + inside_d
        if (not both and between <= 0.5) or volume < size / 2:
            return 0
        if between + both * volume / (2 * size) < 0.5 * volume_c * volume_d / total:
            return 0

        def edge(volume):
            return ln(1 + (1 - self.noise) / self.noise * total / volume)

        def name(size):
            return ln(self.members) - ln(size)

        name_c, name_d = name(ours.size), name(theirs.size)
        naming = ours.size * name_c + theirs.size * name_d - (size - both) * name(size - both)
        expected = (inside + between) * (2 * volume_c * volume_d / (volume * volume))
        if between < expected:
            apart = inside * ln(inside / (inside + between - expected))
            if apart + (between and between * ln(between / expected)) > naming + name_c + name_d:
                return 0
        together = naming + (inside + max(between - 0.5, 0)) * edge(volume)
        return (
            together
            - (inside_c * edge(volume_c) + inside_d * edge(volume_d))
            - 0.5 * min(ours.size, theirs.size)
        )

    def join_gain(self, ours, theirs, between, _):
        if all(2 * (each.inside / MEAN) > each.size * (each.size - 1) for each in (ours, theirs)):
            return 0
        between, volumes = between / MEAN, ours.volume / MEAN * (theirs.volume / MEAN)
        share = (between - volumes / (self.total / MEAN) - 2 * math.sqrt(between)) / math.sqrt(volumes)
        return share if share > 0.005 else 0

    def sums(self):
        inside, between, both, strays = Counter(), Counter(), Counter(), Counter()
        for x, ours in self.labels.items():
            both.update(combinations(sorted(ours), 2))
            for y, weight in self.weights[x].items():
                theirs = self.labels[y]
                for c in ours.keys() & theirs.keys():
                    inside[c] += weight // len(ours)
                if not ours.keys() & theirs.keys():
                    strays[min(ours), min(theirs)] += 1
                    for c, d in product(ours, theirs):
                        if c < d:
                            between[c, d] += weight // (len(ours) * len(theirs))
        return inside, between, both, strays

    def graph_of_ids(self):
        inside, between, both, strays = self.sums()
        ids = {c: Figures(self.size[c], self.volume[c], inside[c]) for c in self.size}
        pairs = {
            pair: [between[pair], both[pair]]
            for pair in {*between, *both}
            if both[pair] or between[pair] > MEAN / 2
        }
        return ids, pairs, strays

    def rename(self, names):
        labels = {x: Counter() for x in self.labels}
        for x, label in self.labels.items():
            for c, coefficient in label.items():
                labels[x][names.get(c, c)] += coefficient
        self.adopt(labels, [x for x in labels if labels[x].keys() != self.labels[x].keys()])

    def merge(self, of_fresh=False, then_join=False):
        ids, pairs, strays = self.graph_of_ids()
        names = {c: c for c in ids}
        fewest = max(0.003 * (len(self.fresh) / 4 if self.incremental else len(ids)), 1)
        for joining in (False, True)[: 1 + then_join]:
            for _ in range(36):
                gone = self.one_round(ids, pairs, joining, of_fresh)
                pairs = contracted(ids, pairs, gone)
                names = {c: gone.get(name, name) for c, name in names.items()}
                if len(gone) < fewest:
                    break
        self.clumping = self.clumping if of_fresh else clumping_of(strays)
        self.rename(names)

    def one_round(self, ids, pairs, joining, of_fresh):
        """Where each id goes that does."""
        offers, gain_of = defaultdict(list), self.join_gain if joining else self.merge_gain
        for (c, d), sums in pairs.items():
            sums[1] = min(sums[1], ids[c].size, ids[d].size)
            if of_fresh and c < FIRST_MADE and ids[d].inside > 3 * MEAN * ids[d].size:
                continue
            if self.may_unite(c, d, ids[c], ids[d], sums[1]) and (gain := gain_of(ids[c], ids[d], *sums)) > 0:
                offers[c].append((-gain, d))
                offers[d].append((-gain, c))
        best = {c: min(each)[1] for c, each in offers.items()}
        if not joining:
            return {c: d for c, d in best.items() if best[d] == c and d < c}
        rank = {c: (math.inf if c < FIRST_MADE else ids[c].volume, -c) for c in best}
        going = {c: d for c, d in best.items() if rank[c] < rank[d]}
        return {c: d for c, d in going.items() if d not in going}

    def claim(self):
        (ids, pairs, _), offers = self.graph_of_ids(), defaultdict(list)
        for (c, d), (_, both) in pairs.items():
            if c < FIRST_EARLIER <= d and both >= (2 if ids[c].inside else 1):
                shared = both if ids[c].size > 1 else 0
                offers[c].append((-shared, d))
                offers[d].append((-shared, c))
        best = {c: min(each) for c, each in offers.items()}
        self.rename(
            {
                d: c
                for d, (loss, c) in best.items()
                if d >= FIRST_EARLIER and (best[c][1] == d or 2 * loss < best[c][0])
            }
        )

    def births(self):
        if self.v < 2:
            return
        labels = self.labels
        strays = {
            x: [
                y
                for y, weight in row.items()
                if 2 * weight >= MEAN and not labels[x].keys() & labels[y].keys()
            ]
            for x, row in self.weights.items()
        }
        able = [x for x in labels if len(strays[x]) >= 3]
        born = {x: made_id(xxhash64(-2, self.keys[x])) | 1 for x in able if x in self.rewired}
        for number in range(5):
            votes = {x: Counter(born[y] for y in strays[x] if y in born) for x in (born if number else able)}
            born |= {
                x: max(each, key=lambda c, each=each: (each[c], c))
                for x, each in votes.items()
                if each and (x not in born or xxhash64(self.seed, -2, number, self.keys[x]) % 100 < 80)
            }
        for _ in range(2):
            born = {x: c for x, c in born.items() if sum(born.get(y) == c for y in strays[x]) >= 3}
        new = {x: {**labels[x], c: UNIT // (4 * self.v)} for x, c in born.items() if len(labels[x]) < self.v}
        self.adopt(labels | new, new)


@dataclass
class Figures:
    size: int
    volume: int
    inside: int  # twice the weight


def contracted(ids, pairs, gone):
    """The new pairs. This changes `ids`."""
    for c, d in gone.items():
        ours, theirs = ids.pop(c), ids[d]
        ids[d] = Figures(ours.size + theirs.size, ours.volume + theirs.volume, ours.inside + theirs.inside)
    found = defaultdict(lambda: [0, 0])
    for pair, (between, both) in pairs.items():
        c, d = sorted(gone.get(each, each) for each in pair)
        if c == d:
            ids[c].size, ids[c].inside = ids[c].size - both, ids[c].inside + 2 * between
        else:
            found[c, d] = [found[c, d][0] + between, found[c, d][1] + both]
    return found


def clumping_of(strays):
    ends = Counter()
    for (c, _), count in strays.items():
        ends[c] += count
    chance = sum(n * (n - 1) for n in ends.values()) * sum(n * n for n in ends.values())
    partners = ends.total() ** 2 - (sum(n * n for n in ends.values()) if ends.total() < 1000 else 0)
    return max(sum(n * (n - 1) for n in strays.values()) * partners / chance, 1) if chance else 1


def detect(graph, v=10, seed=0, simplify=False, weighting="given", join=True):
    """As oracle.detect."""
    run = propagate(Run(graph, v, seed, weighting), join)
    return memberships(graph, run.labels, simplify), run.history


def propagate(run, join=True):
    if run.graph.edges:
        run.stretch(
            "growing", 6 if run.sparse else 12, (80, 80), first_pays=False, calm=(0.15, 6), disjoint=2
        )
        run.merge()
        run.stretch("merged", 6, (80, 80), calm=(0.15, 6))
        run.merge()
        run.births()
        run.stretch("born", 4, (80, 80), calm=(0.15, 6))
        run.merge()
        for number in range(3 * run.sparse):
            run.stretch(f"sparse {number}", 1, (80, 80))
            run.merge()
        run.pin(run.v)
        run.claim()
        run.stretch("last", 3, (80, 80))
        run.merge(then_join=join)
    run.pin(run.v)
    return run


def community_graph(graph, rows, weighting="given"):
    communities, links = defaultdict(list), Counter()
    for x, community, _ in rows:
        communities[x].append(community)
    for x, row in integer_weights(graph, weighting).items():
        for y, weight in row.items():
            for c, d in product(communities[x], communities[y]):
                links[min(c, d), max(c, d)] += weight // (len(communities[x]) * len(communities[y]))
    return graph_of([(*ends, weight) for ends, weight in links.items()], {row[1] for row in rows})
