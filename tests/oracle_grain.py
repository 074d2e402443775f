"""--n-communities and --max-size, as SPECIFICATION.md states them. It shares no code with the package."""

from collections import Counter, defaultdict
from itertools import count

import networkx as nx

from tests import oracle, oracle_fitted
from tests import oracle_grouping as grouping
from tests.oracle import UNIT, rounded, xxhash64
from tests.oracle_grouping import Node, worth


class Run(oracle_fitted.Run):
    chance = 0

    """`first` is each vertex's one id until the overlap begins, and its first id from then on."""

    def take(self, first):
        self.first = first
        self.adopt({x: {c: UNIT} for x, c in first.items()})

    def split_ids(self, graph):
        """Gives the size of each new id's part, by the id that it came from."""
        inside = nx.subgraph_view(graph, filter_edge=lambda x, y: self.first[x] == self.first[y])
        first, sizes = {}, defaultdict(dict)
        for part in nx.connected_components(inside):
            firmness = {x: (1024 * len(inside[x]) // max(len(graph[x]), 1), len(inside[x])) for x in part}
            anchor = max(part, key=lambda x: (firmness[x], -self.keys[x]))
            first |= dict.fromkeys(part, self.keys[anchor])
            sizes[self.first[anchor]][self.keys[anchor]] = len(part)
        self.take(first)
        return sizes

    def ids_graph(self):
        """By id: twice the weight inside it, and its links."""
        insides, links = Counter(), {c: Counter() for c in self.size}
        for x, c in self.first.items():
            for y, weight in self.weights[x].items():
                if (d := self.first[y]) == c:
                    insides[c] += weight
                elif c < d:
                    links[c][d] += weight
                    links[d][c] += weight
        return insides, links

    def join(self, rate, may_choose, may_join):
        insides, links = self.ids_graph()

        def gain(c, d):
            apart = worth(insides[c], self.volume[c], rate) + worth(insides[d], self.volume[d], rate)
            return (
                worth(insides[c] + insides[d] + 2 * links[c][d], self.volume[c] + self.volume[d], rate)
                - apart
            )

        options = {c: [(gain(c, d), -d) for d in links[c] if may_choose(c, d)] for c in links}
        best = {c: -max(each)[1] for c, each in options.items() if each}
        self.take({x: best[c] if c in best and may_join(c, best[c]) else c for x, c in self.first.items()})

    def make_groups(self, wanted, fewest, most_links, most_nodes):
        """Gives the number of pieces that they were made of."""
        for number in count():
            insides, links = self.ids_graph()
            if (
                sum(map(len, links.values())) <= 2 * most_links
                or sum(map(bool, links.values())) <= 2 * fewest
            ):
                break
            draws = {c: xxhash64(self.seed, number, c) for c in links}
            self.join(
                float(self.total), lambda c, d: True, lambda c, d, draws=draws: draws[c] < 0 <= draws[d]
            )
        homes = list(nx.connected_components(nx.Graph({c: list(each) for c, each in links.items()})))
        small = [home for home in homes if fewest * sum(self.volume[c] for c in home) < self.total]
        ids = sorted(set(links).difference(*small), key=lambda c: xxhash64(self.seed, c))
        graph = [Node(insides[c], self.size[c], {ids.index(d): w for d, w in links[c].items()}) for c in ids]
        groups = grouping.numbered(grouping.groups_for(graph, wanted, most_nodes))
        whole = grouping.contract(graph, groups)
        members = [[c for c, g in zip(ids, groups, strict=True) if g == group] for group in range(len(whole))]
        names = {c: max(each, key=lambda c: (self.volume[c], -c)) for each in small + members for c in each}
        self.shares = {
            names[each[0]]: node.inside / node.volume for each, node in zip(members, whole, strict=True)
        }
        self.rate = grouping.rate_of(whole)
        self.take({x: names[c] for x, c in self.first.items()})
        return len(ids)

    def settle(self, x, *_):
        own, degree, links = min(self.labels[x]), self.degree[x], Counter()
        for y, weight in self.weights[x].items():
            links[min(self.labels[y])] += weight

        def gain(c):
            inside, volume = self.shares.get(c, 1) * self.volume[c], self.volume[c]
            now = worth(inside, volume, self.rate)
            if c == own:
                return now - worth(max(inside - 2 * links[c], 0), volume - degree, self.rate)
            return worth(inside + 2 * links[c], volume + degree, self.rate) - now

        best = own if self.keys[x] == own else max({own, *links}, key=lambda c: (gain(c), c == own, -c))
        return Counter({best: links[best]})

    def overlap(self, x, number, first_pays):
        closed, firsts = self.cover_edges(x, number, first_pays, [self.first[x]]), {self.first[x]}
        if self.keys[x] != self.first[x]:
            firsts |= {self.first[y] for y in self.weights[x]}
        return Counter({c: weight for c, weight in closed.items() if c in firsts})

    def label(self, x, closed):
        label = {
            c: max(rounded(k / closed.total() * UNIT), 1) if closed.total() else UNIT
            for c, k in closed.items()
        }
        first, *others = label
        label[first] = max([label[first], *(label[c] + 1 for c in others)])
        return label


def propagate(graph, wanted, v, seed, weighting, most_links, most_nodes):
    wanted = 0 if wanted == "auto" else wanted
    fewest, supersteps = 4 * (wanted or 8), 4
    while True:
        run = Run(graph, 1, seed, None, weighting)
        if not graph.edges:
            return run
        run.stretch(
            "pieces", supersteps, (60, 60), first_pays=False, fewest_ids=fewest + nx.number_of_isolates(graph)
        )
        if not run.history or len(run.size) - nx.number_of_isolates(graph) >= fewest:
            run.take({x: min(label) for x, label in run.labels.items()})
            run.split_ids(graph)
            if not (0 < run.make_groups(wanted, fewest, most_links, most_nodes) < fewest and run.history):
                break
        supersteps = len(run.history) - 1

    ids = len(run.size)
    run.stretch("settling", 6, (60, 60), choose=run.settle)
    run.take({x: min(label) for x, label in run.labels.items()})
    sizes = run.split_ids(graph)
    mains = {max(sizes[c], key=lambda part: (sizes[c][part], -part)) for c in run.shares}
    while len(run.size) > ids:
        run.join(run.rate, lambda c, d: c not in mains and d in mains, lambda c, d: True)
    if v >= 2:
        run.v = min(int(v), 10)
        run.stretch("overlap", 4, (60, 60), choose=run.overlap)
        run.clumping = 1.3 * oracle_fitted.clumping_of(run.sums()[3])
        run.stretch("trimming", 4, (60, 60), choose=run.overlap)
    return run


def within(graph, run, cover, limit, simplify):
    found = []
    for origin, members in cover:
        order = sorted(members, key=lambda x: xxhash64(run.seed, run.keys[x]))
        if len(members) > limit:
            # An edge has the weight that its end with the smaller key gives it.
            weight = {
                (x, y): run.weights[x][y] if run.keys[x] < run.keys[y] else run.weights[y][x]
                for x in order
                for y in graph[x]
            }
            nodes = [
                Node(0, 1, {order.index(y): weight[x, y] for y in graph[x] if y in members}) for x in order
            ]
            parts = grouping.cut(nodes, limit)
        else:
            parts = [0] * len(members)
        found += [
            (origin, {x for x, p in zip(order, parts, strict=True) if p == part}) for part in set(parts)
        ]
    return oracle.without_nested(found) if simplify else found


def detect(
    graph, n_communities=None, max_size=None, v=10, seed=0, simplify=False, weighting="given", **sizes
):
    """As oracle.detect. `sizes` are `most_links` and `most_nodes`."""
    if n_communities:
        run = propagate(graph, n_communities, v, seed, weighting, **sizes)
    else:
        run = oracle_fitted.propagate(graph, v, seed, None, weighting)
    cover = oracle.communities(graph, run.labels, simplify)
    if max_size:
        cover = within(graph, run, cover, max_size, simplify)
    return oracle.rows_of(graph, run.labels, cover), run.history
