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


def ln(value):
    mantissa, exponent = math.frexp(value)
    if mantissa < math.sqrt(0.5):
        mantissa, exponent = 2 * mantissa, exponent - 1
    s, series = (mantissa - 1) / (mantissa + 1), 0.0
    for odd in (13, 11, 9, 7, 5, 3, 1):
        series = 2 / odd + s * s * series
    return exponent * math.log(2) + s * series


class Run:
    chance = 0.5

    def __init__(self, graph, v, seed, given, weighting):
        self.v, self.seed, self.warm = v, seed, given is not None
        self.keys, self.weights = keys_of(graph), integer_weights(graph, weighting)
        self.degree = {x: sum(self.weights[x].values()) for x in graph}
        self.noise, self.clumping, self.history = 0.5, 1.0, []
        self.adopt({x: (given or {}).get(x, {self.keys[x]: UNIT}) for x in graph})

    def adopt(self, labels):
        self.labels, self.size, self.volume = labels, Counter(), Counter()
        for x, label in labels.items():
            for c in label:
                self.size[c] += 1
                self.volume[c] += self.degree[x] // len(label)
        self.members, self.total = self.size.total(), self.volume.total()

    def gain(self, x, c, edges, chosen, first_pays):
        degree, own = self.degree[x], c in self.labels[x]
        k = sum(weight for y, weight in edges.items() if c in self.labels[y])
        part = sum(weight // len(self.labels[y]) for y, weight in edges.items() if c in self.labels[y])
        others = self.volume[c] - own * (degree // len(self.labels[x]))
        volume = others * (chosen + 1) + degree
        odds, names = (1 - self.noise) / self.noise * self.total, ln(self.members)
        if chosen:
            plain = min(self.clumping, 4)
            odds, names = odds / (self.clumping * plain), names - ln(self.clumping / plain)
        naming = max(names - ln(self.size[c] - own + 1), 0) if chosen or first_pays else 0
        beyond_chance = max(k - self.chance / self.total * sum(edges.values()) * others, 0.01 * k)
        return (
            beyond_chance * (len(self.weights[x]) / degree) * ln(1 + odds * part / (float(k) * volume))
            - naming
        )

    def cover_edges(self, x, number, first_pays, staying=()):
        """The weight that each id of x's new label closes."""
        edges, closed = self.weights[x], Counter()
        for c in staying:
            closed[c] = sum(weight for y, weight in edges.items() if c in self.labels[y])
            edges = {y: weight for y, weight in edges.items() if c not in self.labels[y]}
        while edges and len(closed) < self.v:
            ids, chosen = {c for y in edges for c in self.labels[y]}, len(closed)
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
        return {c: max(rounded(k / closed.total() * UNIT), 1) for c, k in closed.items()}

    def stretch(
        self, name, most, percents, first_pays=True, calm=(0.003, 0), fewest_ids=0, choose=None, disjoint=0
    ):
        """`percents` are for its first superstep and the rest. `calm` is a share, and the fewest supersteps."""
        v = self.v
        for count in range(most):
            number, before, percent = crc32(name.encode()) + count, self.labels, percents[count > 0]
            self.v = 1 if count < disjoint else v
            closed = {
                x: (choose or self.cover_edges)(x, number, first_pays)
                for x in before
                if self.weights[x] and xxhash64(self.seed, number, self.keys[x]) % 100 < percent
            }
            self.v = v
            if weight := sum(self.degree[x] for x in closed):
                still_open = weight - sum(each.total() for each in closed.values())
                self.noise = min(max(still_open / weight, 1 / 3), 0.9)
            new = {x: self.label(x, each) for x, each in closed.items()}
            self.adopt(before | new)
            changed = sum(set(new[x]) != set(before[x]) for x in new)
            self.history.append((len(self.size), changed))
            if (changed < calm[0] * len(before) and len(self.history) >= calm[1]) or len(
                self.size
            ) < fewest_ids:
                return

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

    def merge(self, then_join=False):
        inside, between, both, strays = self.sums()
        ids = {c: Figures(self.size[c], self.volume[c], inside[c]) for c in self.size}
        pairs = {
            pair: [between[pair], both[pair]]
            for pair in {*between, *both}
            if both[pair] or between[pair] > MEAN / 2
        }
        names, fewest = {c: c for c in ids}, max(0.003 * len(ids), 1)
        for joining in (False, True)[: 1 + then_join]:
            for _ in range(36):
                gone = one_round(ids, pairs, self.join_gain if joining else self.merge_gain, joining)
                pairs = contracted(ids, pairs, gone)
                names = {c: gone.get(name, name) for c, name in names.items()}
                if len(gone) < fewest:
                    break
        self.clumping = clumping_of(strays)
        labels = {x: Counter() for x in self.labels}
        for x, label in self.labels.items():
            for c, coefficient in label.items():
                labels[x][names[c]] += coefficient
        self.adopt(labels)

    def births(self):
        labels = self.labels
        strays = {
            x: [
                y
                for y, weight in row.items()
                if 2 * weight >= MEAN and not labels[x].keys() & labels[y].keys()
            ]
            for x, row in self.weights.items()
        }
        born = {x: xxhash64(-2, self.keys[x]) | 1 for x in labels if len(strays[x]) >= 3}
        for number in range(5):
            votes = {x: Counter(born[y] for y in strays[x] if y in born) for x in born}
            born |= {
                x: max(each, key=lambda c, each=each: (each[c], c))
                for x, each in votes.items()
                if each and xxhash64(self.seed, -2, number, self.keys[x]) % 100 < 80
            }
        for _ in range(2):
            born = {x: c for x, c in born.items() if sum(born.get(y) == c for y in strays[x]) >= 3}
        self.adopt(
            labels
            | {x: {**labels[x], c: UNIT // (4 * self.v)} for x, c in born.items() if len(labels[x]) < self.v}
        )


@dataclass
class Figures:
    size: int
    volume: int
    inside: int  # twice the weight


def one_round(ids, pairs, gain_of, joining):
    """Where each id goes that does."""
    offers = defaultdict(list)
    for (c, d), sums in pairs.items():
        sums[1] = min(sums[1], ids[c].size, ids[d].size)
        if (gain := gain_of(ids[c], ids[d], *sums)) > 0:
            offers[c].append((-gain, d))
            offers[d].append((-gain, c))
    best = {c: min(each)[1] for c, each in offers.items()}
    if not joining:
        return {c: d for c, d in best.items() if best[d] == c and d < c}
    going = {c: d for c, d in best.items() if (ids[c].volume, -c) < (ids[d].volume, -d)}
    return {c: d for c, d in going.items() if d not in going}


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


def warm_labels(rows, v):
    labels = defaultdict(dict)
    for x, community, coefficient in sorted(rows, key=lambda row: (-row[2], row[1])):
        if len(labels[x]) < v:
            labels[x][xxhash64(-1, community)] = max(rounded(coefficient * UNIT), 1)
    return labels


def detect(graph, v=10, seed=0, simplify=False, previous=None, weighting="given", join=True):
    """As oracle.detect. `previous` has the rows of an earlier result, for a warm start."""
    run = propagate(graph, v, seed, previous, weighting, join)
    return memberships(graph, run.labels, simplify), run.history


def propagate(graph, v, seed, previous, weighting, join=True):
    v = min(int(v), 10)
    run = Run(graph, v, seed, previous and warm_labels(previous, v), weighting)
    if graph.edges:
        calm = (0.15, 0 if run.warm else 6)
        if not run.warm:
            run.stretch("growing", 12, (80, 80), first_pays=False, calm=calm, disjoint=2)
        run.merge()
        run.stretch("merged", 6, (100 if run.warm else 80, 80), calm=calm)
        run.merge()
        if v >= 2:
            run.births()
        run.stretch("born", 4, (80, 80), calm=calm)
        run.merge()
        run.stretch("last", 3, (80, 80))
        run.merge(then_join=join)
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
