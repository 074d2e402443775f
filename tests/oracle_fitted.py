"""The fitted method of SPECIFICATION.md, slowly and plainly. It shares no code with the package.

The last bit of a double depends on the order of its operations, so each formula keeps the package's order.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations, product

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
        volume = (self.volume[c] - own * (degree // len(self.labels[x]))) * (chosen + 1) + degree
        odds, names = (1 - self.noise) / self.noise * self.total, ln(self.members)
        if chosen:
            plain = min(self.clumping, 4)
            odds, names = odds / (self.clumping * plain), names - ln(self.clumping / plain)
        naming = max(names - ln(self.size[c] - own + 1), 0) if chosen or first_pays else 0
        return k * (len(self.weights[x]) / degree) * ln(1 + odds * part / (float(k) * volume)) - naming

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

    def stretch(self, supersteps, first_pays=True, fewest_ids=0, choose=None, numbers=None):
        for _ in range(supersteps):
            number, before = next(numbers or iter([len(self.history) + 1])), self.labels
            percent = 100 if self.warm and number == 1 else 60
            closed = {
                x: (choose or self.cover_edges)(x, number, first_pays)
                for x in before
                if self.weights[x] and xxhash64(self.seed, number, self.keys[x]) % 100 < percent
            }
            if weight := sum(self.degree[x] for x in closed):
                still_open = weight - sum(each.total() for each in closed.values())
                self.noise = min(max(still_open / weight, 1 / 3), 0.9)
            new = {x: self.label(x, each) for x, each in closed.items()}
            self.adopt(before | new)
            changed = sum(set(new[x]) != set(before[x]) for x in new)
            self.history.append((len(self.size), changed))
            if changed < 0.003 * len(before) or len(self.size) < fewest_ids:
                return

    def merge_gain(self, c, d, inside_c, inside_d, between, both):
        total, size = self.total / MEAN, self.size[c] + self.size[d]
        volume_c, volume_d = self.volume[c] / MEAN, self.volume[d] / MEAN
        volume, inside = volume_c + volume_d, inside_c + inside_d
        if (not both and between <= 0.5) or volume < size / 2:
            return 0
        if between + both * volume / (2 * size) < 0.5 * volume_c * volume_d / total:
            return 0

        def edge(volume):
            return ln(1 + (1 - self.noise) / self.noise * total / volume)

        def name(size):
            return ln(self.members) - ln(size)

        name_c, name_d = name(self.size[c]), name(self.size[d])
        naming = self.size[c] * name_c + self.size[d] * name_d - (size - both) * name(size - both)
        expected = (inside + between) * (2 * volume_c * volume_d / (volume * volume))
        if between < expected:
            apart = inside * ln(inside / (inside + between - expected))
            if apart + (between and between * ln(between / expected)) > naming + name_c + name_d:
                return 0
        together = naming + (inside + max(between - 0.5, 0)) * edge(volume)
        return together - (inside_c * edge(volume_c) + inside_d * edge(volume_d))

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

    def merge(self):
        """The number of ids that went."""
        inside, between, both, strays = self.sums()
        self.clumping = clumping_of(strays)

        offers = defaultdict(list)
        for c, d in {*between, *both}:
            halves = inside[c] / (2 * MEAN), inside[d] / (2 * MEAN)
            if (gain := self.merge_gain(c, d, *halves, between[c, d] / MEAN, both[c, d])) > 0:
                offers[c].append((-gain, d))
                offers[d].append((-gain, c))
        partner = {c: min(each)[1] for c, each in offers.items()}
        names = {d: c for c, d in partner.items() if partner[d] == c and c < d}
        labels = {x: Counter() for x in self.labels}
        for x, label in self.labels.items():
            for c, coefficient in label.items():
                labels[x][names.get(c, c)] += coefficient
        self.adopt(labels)
        return len(names)


def clumping_of(strays):
    ends = Counter()
    for (c, _), count in strays.items():
        ends[c] += count
    chance = sum(n * (n - 1) for n in ends.values()) * sum(n * n for n in ends.values())
    return max(sum(n * (n - 1) for n in strays.values()) * ends.total() ** 2 / chance, 1) if chance else 1


def warm_labels(rows, v):
    labels = defaultdict(dict)
    for x, community, coefficient in sorted(rows, key=lambda row: (-row[2], row[1])):
        if len(labels[x]) < v:
            labels[x][xxhash64(-1, community)] = max(rounded(coefficient * UNIT), 1)
    return labels


def detect(graph, v=10, seed=0, simplify=False, previous=None, weighting="given"):
    """As oracle.detect. `previous` has the rows of an earlier result, for a warm start."""
    run = propagate(graph, v, seed, previous, weighting)
    return memberships(graph, run.labels, simplify), run.history


def propagate(graph, v, seed, previous, weighting):
    v = min(int(v), 10)
    run = Run(graph, v, seed, previous and warm_labels(previous, v), weighting)
    if graph.edges:
        if not run.warm:
            run.stretch(8, first_pays=False)
        for _ in range(12):
            ids = len(run.size)
            if not (merged := run.merge()):
                break
            run.stretch(2)
            if merged < (0.1 if run.warm else 0.003) * ids:
                break
        run.stretch(8)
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
