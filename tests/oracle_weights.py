"""The section Weights of SPECIFICATION.md, slowly and plainly. It shares no code with the package.

Weights go by vertex and then by neighbour.
"""

import math
from collections import Counter

from tests.oracle import UNIT, description_length, lifts_of, naming, ratios, rounded

MEAN = 2520 * 2**12
NOISES = [0.001, *(twentieths / 20 for twentieths in range(1, 21))]


def against_bars(weights, part, last_rank, rule):
    bars = {
        x: sorted(row.values(), reverse=True)[min(len(row) // part + 1, last_rank) - 1]
        for x, row in weights.items()
    }
    return {x: {y: rule(w, min(bars[x], bars[y])) for y, w in row.items()} for x, row in weights.items()}


def even(weight, bar):
    return min(weight / bar, 1.0)


def sharpen(weight, bar):
    return max(weight - bar, 0.0) + 1e-6 * min(weight, bar)


def integer_weights(graph, reading="given"):
    heaviest = max((weight for *_, weight in graph.edges(data="weight")), default=1)
    given = {x: ratios(graph, x) for x in graph if graph[x]}
    read = {x: {y: largest * ratio for y, ratio in row.items()} for x, (row, largest) in given.items()}
    if reading == "given":
        rows = {x: (row, largest / heaviest) for x, (row, largest) in given.items()}
    elif reading == "evened":
        rows = {x: (row, 1.0) for x, row in against_bars(read, 2, 16, even).items()}
    else:
        sharpened = against_bars(read, 2, math.inf, sharpen)
        rows = {x: (row, 1.0) for x, row in against_bars(sharpened, 4, 5, even).items()}
    total = sum(
        rounded(factor * (sum(rounded(value * UNIT) for value in row.values()) / UNIT) * UNIT)
        for row, factor in rows.values()
    )
    weights = {x: {} for x in graph}
    for x, (row, factor) in rows.items():
        factor *= 2 * len(graph.edges) * UNIT * MEAN / total
        weights[x] = {y: max(rounded(value * factor), 100) for y, value in row.items()}
    return weights


def weighted_length(graph, cover):
    m, lifts = len(graph.edges), lifts_of(graph, cover)
    ends = max(sum(math.log(noise + (1 - noise) * lift) for lift in lifts) for noise in NOISES)

    def mean(x):
        return sum(math.log(edge["weight"]) for edge in graph[x].values()) / len(graph[x])

    relative = [math.log(weight) - (mean(x) + mean(y)) / 2 for x, y, weight in graph.edges(data="weight")]
    bins = [math.copysign(rounded(64 * math.log1p(abs(r) / 1e-6)), r) for r in relative]
    ranks = [(sum(other < each for other in bins) + 1) * 8 // (m + 1) for each in bins]
    inside = [lift > 0 for lift in lifts]
    information = sum(
        n * math.log(n * m / (ranks.count(rank) * inside.count(shares)))
        for (rank, shares), n in Counter(zip(ranks, inside, strict=True)).items()
    )
    used = len(set(ranks))
    information -= (used - 1) / 2 * (1 + math.log(m / used)) + math.log(3)
    return max((ends + max(information, 0) + naming(cover)) / m, description_length(graph, cover))


def chosen_reading(graph, cover_of):
    """`cover_of` gives the sets that the fitted method finds under a reading."""
    weights, linked = [w for *_, w in graph.edges(data="weight")], graph.edge_subgraph(graph.edges)
    m, n = len(weights), len(linked)
    if not weights:
        return None
    first = "given" if sum(weights) ** 2 / (m * sum(w * w for w in weights)) >= 0.75 else "evened"
    cover = [members for members in cover_of(first) if members <= set(linked)]
    saved = m * description_length(linked, cover)
    beats_chance = saved > 10 or (saved >= -10 and max(map(len, cover)) < 0.75 * n)
    if (beats_chance or m < n) and m < n * (n - 1) / 8:
        return first
    readings = dict.fromkeys([first, "given", "evened", "sharpened"])
    return max(readings, key=lambda reading: round(weighted_length(graph, cover_of(reading)), 9))
