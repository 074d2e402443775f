"""--n-communities and --max-size, as SPECIFICATION.md states them. It shares no code with the package."""

import math
from collections import Counter, defaultdict
from functools import partial
from itertools import count

import networkx as nx

from tests import oracle, oracle_fitted
from tests import oracle_grouping as grouping
from tests.oracle import xxhash64
from tests.oracle_fitted import FIRST_EARLIER, made_id
from tests.oracle_grouping import Node, worth


class Run(oracle_fitted.Run):
    """`first` is each vertex's one id until the overlap begins, and its first id from then on."""

    chance, overlapping = 0, False

    def __init__(self, graph, v, seed, weighting, known, wanted):
        super().__init__(graph, v, seed, weighting, known)
        self.wanted, self.known_groups = 0 if wanted == "auto" else wanted, len(self.whole)
        self.fewest, self.shares = 4 * (self.wanted or 8), {}

    @property
    def count(self):
        """Of the segments."""
        return len(self.whole | self.shares.keys())

    def adopt(self, labels, moved=()):
        super().adopt(labels, moved)
        self.first = {x: next(iter(label), None) for x, label in labels.items()}

    def split_ids(self):
        """Gives the size of each new id's part, by the id that it came from."""
        graph, labels, sizes = self.graph, {}, defaultdict(dict)
        inside = nx.subgraph_view(graph, filter_edge=lambda x, y: self.first[x] == self.first[y])
        for part in nx.connected_components(inside):
            firmness = {x: (1024 * len(inside[x]) // max(len(graph[x]), 1), len(inside[x])) for x in part}
            anchor = max(part, key=lambda x: (firmness[x], -self.keys[x]))
            old = self.first[anchor]
            new = old if old < FIRST_EARLIER else made_id(self.keys[anchor])
            labels |= {x: {new: self.labels[x][old]} for x in part}
            sizes[old][new] = len(part)
        self.adopt(labels)
        return sizes

    def main_parts(self, groups):
        """Split the ids, and give the new id of each group's largest part."""
        sizes = self.split_ids()
        return {c: max(sizes[c], key=lambda part: (sizes[c][part], -part)) for c in groups if c in sizes}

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
        self.rename(gone := {c: d for c, d in best.items() if may_join(c, d)})
        return gone

    def components(self):
        """Of the graph of the ids, the largest first."""
        homes = nx.connected_components(nx.Graph({c: list(each) for c, each in self.ids_graph()[1].items()}))
        return sorted(homes, key=lambda home: (-self.volume_of(home), min(home)))

    def volume_of(self, ids):
        return sum(self.volume[c] for c in ids)

    def is_large(self, ids):
        return self.fewest * self.volume_of(ids) >= self.total

    def pieces(self, homes):
        """The ids of these components in the order of a draw, and their graph."""
        ids, (insides, links) = (
            sorted(set().union(*homes), key=lambda c: xxhash64(self.seed, c)),
            self.ids_graph(),
        )
        return ids, [
            Node(insides[c], self.size[c], {ids.index(d): w for d, w in links[c].items()}) for c in ids
        ]

    def name(self, ids, graph, groups, small):
        whole = grouping.contract(graph, groups)
        members = [[c for c, g in zip(ids, groups, strict=True) if g == group] for group in range(len(whole))]
        names = {
            c: max(each, key=lambda c: (c < FIRST_EARLIER, self.volume[c], -c))
            for each in small + members
            for c in each
        }
        self.shares = {
            names[each[0]]: node.inside / max(node.volume, 1)
            for each, node in zip(members, whole, strict=True)
        }
        self.rate = grouping.rate_of(whole)
        self.rename(names)

    def shrink(self, most_links):
        for number in count():
            links = self.ids_graph()[1].values()
            if (
                sum(map(len, links)) <= 2 * most_links
                or sum(map(bool, links)) <= 2 * self.fewest
                or number == 100
            ):
                return
            draws = {c: xxhash64(self.seed, number, c) for c in self.size}
            self.join(
                float(self.total),
                lambda c, d: True,
                lambda c, d, draws=draws: draws[c] < 0 <= draws[d] and c >= FIRST_EARLIER,
            )

    def make_groups(self, most_links, most_nodes, limit=math.inf):
        """Gives the number of pieces that they were made of."""
        self.split_ids()
        self.shrink(most_links)
        homes, present = self.components(), self.whole & self.size.keys()
        only_known, wanted = (
            0 < self.wanted == self.known_groups,
            self.wanted and self.wanted - len(self.whole - present),
        )
        counted = [home for home in homes if home & present or (self.is_large(home) and not only_known)]
        while True:
            ids, graph = self.pieces(counted)
            if not present:
                groups = grouping.groups_for(graph, wanted, most_nodes, limit)
            elif only_known:
                groups = grouping.spread(graph, [x for x, c in enumerate(ids) if c in present])
            else:
                apart = [node._replace(size=int(c in present)) for c, node in zip(ids, graph, strict=True)]
                groups = grouping.groups_for(apart, wanted, most_nodes, 1)
            whole, small = (
                grouping.contract(graph, groups := grouping.numbered(groups)),
                [home for home in homes if home not in counted],
            )
            around = [
                next(home for home in counted if ids[groups.index(g)] in home) for g in range(len(whole))
            ]
            poor = sum(
                node.inside * float(self.volume_of(home)) < float(node.volume) * node.volume
                for node, home in zip(whole, around, strict=True)
            )
            room = wanted - len(present) - sum(not home & present for home in counted)
            more = min(max(wanted - len(whole), (poor + 1) // 2), len(small), room)
            if more <= 0 or only_known or not 0 < len(whole) <= wanted:
                self.name(ids, graph, groups, small)
                return len(ids)
            counted += small[:more]

    def keep_groups(self, earlier):
        """Whether the largest parts of these ids will do for the groups."""
        self.pin(1)
        kept = {*self.main_parts(earlier).values(), *(self.whole & self.size.keys())}
        homes = self.components()
        small = [home for home in homes if not home & kept]
        large = [*small, *({c} for c in self.size if c not in kept)]
        if any(map(self.is_large, large)) and not 0 < self.wanted == self.known_groups:
            return False
        ids, graph = self.pieces([home for home in homes if home & kept])
        self.name(ids, graph, list(range(len(ids))), small)
        self.shares = {c: self.shares[c] for c in kept}
        return bool(kept) and self.count == len(earlier) + self.known_groups

    def attach_stray_parts(self):
        names = self.main_parts(self.shares)
        self.shares = groups = {names[c]: share for c, share in self.shares.items()}
        while self.join(self.rate, lambda c, d: c not in groups and d in groups, lambda c, d: True):
            pass

    def settle(self, x, *_):
        own, degree, links = self.first[x], self.degree[x], Counter()
        if self.pins.get(x):
            return Counter({own: degree})
        for y, weight in self.weights[x].items():
            links[self.first[y]] += weight

        def gain(c):
            inside, volume = self.shares.get(c, 1) * self.volume[c], self.volume[c]
            now = worth(inside, volume, self.rate)
            if c == own:
                loss = now - worth(max(inside - 2 * links[c], 0), volume - degree, self.rate)
                return max(loss, loss * 1.3) if self.only else loss
            return worth(inside + 2 * links[c], volume + degree, self.rate) - now

        stays = made_id(self.keys[x]) == own or self.volume[own] < self.total / (4 * max(len(self.shares), 1))
        best = own if stays else max({own, *links}, key=lambda c: (gain(c), c == own, -c))
        return Counter({best: links[best]})

    def staying(self, x):
        return super().staying(x) or [self.first[x]] * self.overlapping

    def label(self, x, closed):
        same = not self.overlapping and closed.keys() == self.labels[x].keys()
        return self.labels[x] if same else super().label(x, closed)

    def overlap(self, x, number, first_pays):
        closed, firsts = self.cover_edges(x, number, first_pays), set(self.staying(x))
        if made_id(self.keys[x]) != self.first[x]:
            firsts |= {self.first[y] for y in self.weights[x]}
        return Counter({c: weight for c, weight in closed.items() if c in firsts})

    def finish(self):
        """From the settling on."""
        if self.incremental:
            self.stretch("settling", 6, (100, 60), calm=(0.01, 0), choose=self.settle, only="woken")
        else:
            self.stretch("settling", 6, (60, 60), choose=self.settle)
        self.attach_stray_parts()
        self.pin(self.v)
        self.clumping, self.overlapping = 1.0, True
        if self.v >= 2:
            self.stretch("overlap", 4, (60, 60), choose=self.overlap)
            self.clumping = 1.3 * oracle_fitted.clumping_of(self.sums()[3])
            self.stretch("trimming", 4, (60, 60), choose=self.overlap)


def propagate(new_run, most_links, most_nodes):
    run = new_run()
    edges, isolated = len(run.graph.edges), nx.number_of_isolates(run.graph)
    if not edges:
        run.pin(run.v)
        return run
    supersteps = 0 if 0 < run.wanted == run.known_groups and edges <= most_links else 4
    while True:
        run = new_run()
        run.stretch("pieces", supersteps, (60, 60), False, disjoint=4, fewest_ids=run.fewest + isolated)
        run.pin(1)
        enough = not run.history or len(run.size) - isolated >= run.fewest
        if enough and not (0 < run.make_groups(most_links, most_nodes) < run.fewest and run.history):
            run.finish()
            return run
        supersteps = len(run.history) - 1


def regrouped(run, new_run, limit, most_links, most_nodes):
    """A run of single vertices whose segments fit, if that gives as many."""
    if run.wanted == run.count and len(run.graph.edges) <= most_links:
        other = new_run()
        other.make_groups(most_links, most_nodes, limit)
        other.attach_stray_parts()
        if max(other.size.values()) <= limit and other.count == run.count:
            other.history = run.history
            return other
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


def cover_of(run, simplify, max_size):
    whole = run.whole.union(getattr(run, "shares", ()))
    found = oracle.communities(run.graph, run.labels, simplify, whole, nested=run.incremental)
    if max_size and any(len(members) > max_size for _, members in found):
        found, whole = within(run.graph, run, found, max_size, simplify), ()
    return oracle.cover_of(run.graph, run.labels, found, whole)


def cold_run(graph, n_communities=None, max_size=None, v=10, seed=0, weighting="given", known=None, **sizes):
    """`sizes` are `most_links` and `most_nodes`."""
    if not n_communities:
        return oracle_fitted.propagate(oracle_fitted.Run(graph, v, seed, weighting, known))
    sizes = {"most_links": math.inf, "most_nodes": math.inf} | sizes
    run = propagate(new_run := partial(Run, graph, v, seed, weighting, known, n_communities), **sizes)
    if max_size and max(run.size.values()) > max_size:
        return regrouped(run, new_run, max_size, **sizes)
    return run


def detect(graph, simplify=False, **rules):
    """As oracle.detect."""
    run = cold_run(graph, **rules)
    return oracle.rows_of(cover_of(run, simplify, rules.get("max_size"))), run.history
