"""Grouping a graph of pieces, as SPECIFICATION.md states it, slowly and plainly. It shares no code with the package.

A graph is a list of nodes, and a grouping a list with a group for each node.
"""

import math
from collections import Counter
from typing import NamedTuple

import networkx as nx

from tests.oracle_fitted import ln


class Node(NamedTuple):
    inside: int
    size: int
    links: dict

    @property
    def volume(self):
        return self.inside + sum(self.links.values())


def worth(inside, volume, rate):
    return inside * ln(1 + rate / max(volume, 1))


def numbered(groups):
    numbers = {}
    return [numbers.setdefault(each, len(numbers)) for each in groups]


def contract(graph, groups, count=None):
    insides, sizes = Counter(), Counter()
    links = [Counter() for _ in range(count or len(set(groups)))]
    for node, c in zip(graph, groups, strict=True):
        insides[c], sizes[c] = insides[c] + node.inside, sizes[c] + node.size
        for y, weight in node.links.items():
            links[c][groups[y]] += weight
    return [Node(insides[c] + each.pop(c, 0), sizes[c], dict(each)) for c, each in enumerate(links)]


def shares(graph):
    total, squares = sum(node.volume for node in graph), 0.0
    for node in graph:
        squares += float(node.volume) * node.volume
    return sum(node.inside for node in graph) / max(total, 1), squares / max(float(total) * total, 1)


def modularity(graph):
    return shares(graph)[0] - shares(graph)[1]


def rate_of(graph):
    inside, expected = shares(graph)
    noise = min(max((1 - inside) / max(1 - expected, 1e-9), 1 / 3), 0.9)
    return (1 - noise) / noise * sum(node.volume for node in graph)


def moved(graph, groups, sweeps, limit=math.inf, may_empty=False):
    groups, count = list(groups), len(set(groups))
    least = 0 if may_empty else max(sum(node.volume for node in graph) / 8 / max(count, 1), 1)
    awake = {x for x, node in enumerate(graph) if any(groups[y] != groups[x] for y in node.links)}
    for _ in range(sweeps):
        whole, before = contract(graph, groups, count), list(groups)
        rate, figures = rate_of(whole), [(node.inside, node.volume, node.size) for node in whole]
        for x, node in enumerate(graph):
            old = groups[x]
            if x not in awake or figures[old][1] - node.volume < least:
                continue
            awake.remove(x)
            links, changed, gains = Counter({old: 0}), {}, {}
            for y, weight in node.links.items():
                links[groups[y]] += weight
            for c, weight in links.items():
                sign, added = -1 if c == old else 1, (2 * weight + node.inside, node.volume, node.size)
                changed[c] = tuple(a + sign * b for a, b in zip(figures[c], added, strict=True))
                if changed[c][2] <= limit:
                    gains[c] = sign * (worth(*changed[c][:2], rate) - worth(*figures[c][:2], rate))
            if (best := max(gains, key=lambda c: (gains[c], c == old, -c))) != old:
                groups[x], figures[old], figures[best] = best, changed[old], changed[best]
                awake |= {y for y in node.links if groups[y] != best}
        if groups == before:
            break
    return groups


def joined(graph, most, limit=math.inf):
    rate, groups = rate_of(graph), list(range(len(graph)))

    def loss(x, y):
        a, b = graph[x], graph[y]
        together = worth(a.inside + b.inside + 2 * a.links[y], a.volume + b.volume, rate)
        return worth(a.inside, a.volume, rate) + worth(b.inside, b.volume, rate) - together

    best = {
        x: min(((loss(x, y), y) for y in node.links if node.size + graph[y].size <= limit), default=None)
        for x, node in enumerate(graph)
    }
    order = sorted((x for x in best if best[x]), key=lambda x: best[x][0])[: 2 * most]
    members, joins = {x: [x] for x in best}, 0
    for pairs_only in (True, False):
        for x in order:
            c = groups[best[x][1]]
            fits = sum(graph[y].size for y in [*members[c], x]) <= limit
            if (
                joins < most
                and members[x] == [x]
                and c != x
                and fits
                and (len(members[c]) == 1 or not pairs_only)
            ):
                groups[x], members[x], members[c], joins = c, [], [*members[c], x], joins + 1
        if 8 * joins >= most:
            break
    return numbered(groups)


def parts(graph, groups):
    inside = nx.empty_graph(len(graph))
    inside.add_edges_from(
        (x, y) for x, node in enumerate(graph) for y in node.links if groups[x] == groups[y]
    )
    first = {x: min(part) for part in nx.connected_components(inside) for x in part}
    return numbered(first[x] for x in range(len(graph)))


def descent(graph, wanted, part, limit):
    """The levels, each with its grouping, after each round of joins and moves."""
    levels = [(graph, list(range(len(graph))))]
    yield levels
    while len(now := contract(*levels[-1])) > wanted:
        if 2 * len(now) <= len(levels[-1][0]):
            levels = [*levels, (now, list(range(len(now))))]
            yield levels
        above = joined(now, max(min(len(now) - wanted, len(now) // part), 1), limit)
        if len(set(above)) == len(now):
            return
        level, groups = levels[-1]
        yield (levels := [*levels[:-1], (level, moved(level, [above[c] for c in groups], 3, limit))])


def grouped(graph, wanted, limit=math.inf):
    *_, levels = descent(graph, wanted, 4, limit)
    groups = range(len(graph))
    for level, step in reversed(levels):
        groups = moved(level, [groups[c] for c in step], 10, limit)
    groups = parts(graph, groups)
    while len(now := contract(graph, groups)) > wanted:
        if len(set(above := joined(now, max((len(now) - wanted) // 2, 1), limit))) == len(now):
            break
        groups = [above[c] for c in groups]
    return groups


def most_modular(graph, limit):
    passed = list(descent(graph, 1, 6, limit))
    rough = max((modularity(now), len(now)) for now in (contract(*levels[-1]) for levels in passed))[1]
    level = next(level for level, _ in passed[-1] if len(level) <= max(5000, 4 * rough))
    counts = [max(round(rough * factor), 1) for factor in (0.6, 0.7, 0.85, 1, 1.2)]
    return max(counts, key=lambda count: modularity(contract(level, grouped(level, count, limit))))


def groups_for(graph, wanted, most_nodes, limit):
    if len(graph) > max(most_nodes, 16 * wanted):
        above = joined(graph, len(graph) // 2, limit)
        if len(set(above)) < len(graph):
            groups = groups_for(contract(graph, above), wanted, most_nodes, limit)
            return moved(graph, [groups[c] for c in above], 3, limit)
    return grouped(graph, wanted or most_modular(graph, limit), limit)


def spread(graph, sources):
    """Group g is the node sources[g]."""
    roots, scores = [math.sqrt(max(node.volume, 1)) for node in graph], [{} for _ in graph]
    for _ in range(30):
        sums = [Counter({sources.index(x): 2**48} if x in sources else {}) for x in range(len(graph))]
        for x, node in enumerate(graph):
            for y, weight in (node.links | {x: node.inside}).items():
                sums[x] += {g: int(0.9 * weight / (roots[x] * roots[y]) * z) for g, z in scores[y].items()}
        scores = [dict(sorted(each.items(), key=lambda item: (-item[1], item[0]))[:16]) for each in sums]
    totals = Counter()
    for node, each in zip(graph, scores, strict=True):
        totals.update({g: z * math.sqrt(node.size) for g, z in each.items()})
    found = {x: max(each, key=lambda g: each[g] / totals[g]) for x, each in enumerate(scores) if each}
    found |= {x: g for g, x in enumerate(sources)}
    while len(found) < len(graph):
        near = {x: [found[y] for y in node.links if y in found] for x, node in enumerate(graph)}
        found = {x: min(each) for x, each in near.items() if each} | found
    return [found[x] for x in range(len(graph))]


def cut(graph, limit):
    pieces = parts(graph, moved(graph, range(len(graph)), 4, limit, may_empty=True))
    groups = grouped(contract(graph, pieces), math.ceil(len(graph) / limit), limit)
    return [groups[c] for c in pieces]
