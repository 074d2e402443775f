"""SPECIFICATION.md, slowly and plainly. It shares no code with the package."""

import math
from collections import Counter, defaultdict
from itertools import count

import networkx as nx
import xxhash

UNIT = 232_792_560


def xxhash64(*values, seed=42):
    state = seed % 2**64
    for value in values:
        data = value.encode() if isinstance(value, str) else value.to_bytes(8, "little", signed=True)
        state = xxhash.xxh64_intdigest(data, state)
    return state - 2**64 if state >= 2**63 else state


def rounded(value):
    return math.floor(value + 0.5)


def counted(rows):
    """As the fitted method takes them. Without weights, a pair weighs the most rows that it has in one direction."""
    counts = Counter(tuple(row) for row in rows)
    if len(rows[0]) == 3 or all(count == 1 or x == y for (x, y), count in counts.items()):
        return rows
    pairs = {frozenset(pair): pair for pair in counts}.values()
    return [(x, y, float(max(counts[x, y], counts[y, x]))) for x, y in pairs]


def graph_of(rows, vertices=()):
    """Rows are (x, y) or (x, y, weight)."""
    graph, weights = nx.Graph(), defaultdict(list)
    graph.add_nodes_from(vertices)
    for x, y, *weight in rows:
        graph.add_nodes_from([x, y])
        if x != y and weight != [0]:
            weights[frozenset((x, y))] += weight
    for (x, y), parts in weights.items():
        total = 0.0
        for part in sorted(parts):
            total += part
        graph.add_edge(x, y, weight=total or 1.0)
    return graph


def keys_of(graph):
    """A bipartite vertex is (mode, id)."""
    keys = {
        x: xxhash64(x[1], x[0]) if isinstance(x, tuple) else xxhash64(x) if isinstance(x, str) else x
        for x in graph
    }
    while len(set(keys.values())) < len(keys):
        seen = Counter()
        for x in sorted(keys):
            key, rank = keys[x], seen[keys[x]]
            seen[key] += 1
            keys[x] = xxhash64(key, rank) if rank else key
    return keys


def ratios(graph, x):
    largest = max(edge["weight"] for edge in graph[x].values())
    return {y: edge["weight"] / largest for y, edge in graph[x].items()}, largest


def penalties_of(graph, labels):
    heaviest = max(weight for *_, weight in graph.edges(data="weight"))
    volumes = Counter()
    for x in graph:
        if graph[x]:
            shares, largest = ratios(graph, x)
            degree = largest / heaviest * (sum(rounded(share * UNIT) for share in shares.values()) / UNIT)
            for c, coefficient in labels[x].items():
                volumes[c] += rounded(degree * coefficient)
    return {c: 0.5 * max(0, volume / volumes.total() - 0.01) for c, volume in volumes.items()}


def next_label(graph, labels, x, v, draw, penalties):
    scores = Counter()
    for y, ratio in ratios(graph, x)[0].items():
        for c, coefficient in labels[y].items():
            scores[c] += rounded(coefficient * ratio)
    scores = {
        c: score - rounded(scores.total() * penalties.get(c, 0)) for c, score in scores.items() if score
    }
    total = sum(score for score in scores.values() if score > 0)
    kept = {c: score for c, score in scores.items() if score > 0 and score * v >= total}
    if not kept:
        return {max(scores, key=lambda c: (scores[c], xxhash64(*draw, c))): UNIT}
    return {c: rounded(score / sum(kept.values()) * UNIT) for c, score in kept.items()}


def propagate(graph, v, seed, modes, guarded, max_iterations):
    keys = keys_of(graph)
    labels = {x: {keys[x]: UNIT} for x in graph}
    turns = [list(graph)]
    if modes:
        larger = 1 if 2 * sum(modes[x] == 1 for x in graph) >= len(graph) else 2
        turns = [[x for x in graph if modes[x] != larger], [x for x in graph if modes[x] == larger]]
    history, minimum = [], None
    if not graph.edges:
        return labels, history
    for step in count(1):
        penalties, before = penalties_of(graph, labels) if guarded else {}, labels
        for turn in turns:
            moving = [
                x for x in turn if graph[x] and not (guarded and xxhash64(seed, step, keys[x]) % 100 >= 60)
            ]
            labels = labels | {
                x: next_label(graph, labels, x, v, (seed, step, keys[x]), penalties) for x in moving
            }
        counts = Counter(c for label in labels.values() for c in label)
        history.append((len(counts), sum(set(labels[x]) != set(before[x]) for x in graph)))
        if minimum is None or len(counts) < len(minimum):
            minimum = counts
        elif all(counts[c] >= minimum[c] for c in counts):
            return labels, history
        else:
            minimum = {c: min(minimum[c], counts[c]) for c in counts}
        if step == max_iterations:
            return labels, history


def without_nested(communities, whole=()):
    return [
        (c, members)
        for c, members in communities
        if c in whole
        or not any(members < others or (members == others and d < c) for d, others in communities)
    ]


def split(graph, communities, whole=()):
    return [
        (c, part)
        for c, members in communities
        for part in ([members] if c in whole else nx.connected_components(graph.subgraph(members)))
    ]


def detect(graph, v=4, seed=0, modes=None, method="paper", simplify=False, max_iterations=None):
    """The sorted rows (vertex, community, coefficient), and (ids, changed) for each superstep."""
    labels, history = propagate(graph, v, seed, modes, method == "guarded", max_iterations)
    return memberships(graph, labels, simplify or method == "guarded"), history


def memberships(graph, labels, simplify):
    return rows_of(cover_of(graph, labels, communities(graph, labels, simplify)))


def communities(graph, labels, simplify, whole=(), nested=False):
    """The ids in `whole` are neither split nor removed."""
    ids = {c for label in labels.values() for c in label}
    held = [(c, {x for x in graph if c in labels[x]}) for c in ids]
    if simplify:
        return without_nested(split(graph, held, whole), whole)
    return split(graph, held if nested else without_nested(held, whole), whole)


def cover_of(graph, labels, found, whole=()):
    """Each community's id, and its members' coefficients as integers."""
    cover = [
        (c, {x: labels[x][c] for x in members}) for c, members in found if len(members) > 1 or c in whole
    ]
    cover += [(0, {x: UNIT}) for x in graph if not any(x in members for _, members in cover)]
    return sorted(cover, key=lambda each: (-len(each[1]), sorted(each[1]), each[0]))


def rows_of(cover):
    totals = sum((Counter(members) for _, members in cover), Counter())
    return sorted(
        (x, number, share / totals[x])
        for number, (_, members) in enumerate(cover)
        for x, share in members.items()
    )


def modularity(graph, cover):
    n, m = len(graph), graph.number_of_edges()
    if m == 0:
        return 0.0
    cover = [members & set(graph) for members in cover]
    counts = Counter(x for members in cover for x in members)
    g = {x: 1 / (1 + math.exp(30 - 60 / counts[x])) for x in counts}
    inside = sum(g[x] * g[y] for c in cover for x in c for y in c if graph.has_edge(x, y))
    expected = [
        sum(graph.degree[x] * g[x] * (sum(g[y] for y in c) - g[x]) / (n - 1) for x in c) for c in cover
    ]
    return (inside - sum(each**2 for each in expected) / (2 * m)) / (2 * m)


def projection(graph, modes, mode):
    ours = [x for x in graph if modes[x] == mode]
    projected = nx.Graph(graph.subgraph(ours))
    for via in set(graph) - set(ours):
        projected.add_edges_from(
            (x, y) for x in graph[via] for y in graph[via] if x != y and modes[x] == modes[y] == mode
        )
    return projected


def lifts_of(graph, cover):
    """For each edge."""
    m = graph.number_of_edges()
    counts = Counter(x for members in cover for x in members)
    volumes = [sum(graph.degree[x] / counts[x] for x in c) for c in cover]
    return [
        sum(
            2 * m / volume / counts[x] / counts[y]
            for c, volume in zip(cover, volumes, strict=True)
            if {x, y} <= c
        )
        for x, y in graph.edges
    ]


def naming(cover):
    memberships = sum(map(len, cover))
    return sum(len(c) * math.log(len(c) / memberships) for c in cover)


def description_length(graph, cover):
    if not (lifts := lifts_of(graph, cover)):
        return 0.0
    noise = lifts.count(0) / len(lifts)
    return (sum(math.log(noise + (1 - noise) * lift) for lift in lifts) + naming(cover)) / len(lifts)
