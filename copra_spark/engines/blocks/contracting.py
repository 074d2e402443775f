"""Tasks that contract the graph of the ids: a round among the owners, in its order, or all that is left in block 0."""

from collections.abc import Sequence

import numpy as np

from copra_spark.engines.blocks.merging import IdFigures, Linked, LinkTally, Origins, SummedPairs
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen
from copra_spark.kernel import id_graph
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, positions_in
from copra_spark.kernel.id_graph import Finishing, IdGraph, Picks, Progress, Renames, Rule
from copra_spark.method import Groups


class Offers(Picks):
    """To the owners of `ids`: the best partner that one block knows of."""


class Requests(Picks):
    """To the owners of `partners`."""


def _graph_in(inbox: Inbox) -> IdGraph:
    ids, pairs = inbox.rows(IdFigures), inbox.rows(SummedPairs)
    firsts, seconds = np.split(positions_in(ids.ids, np.concatenate(pairs[:2])).astype(np.int64), 2)
    return IdGraph(ids.ids, ids.figures, firsts, seconds, pairs.between, pairs.both)


def _renamed(ids: Array, renames: Renames) -> Array:
    places = np.minimum(positions_in(renames.old, ids), len(renames.old))
    return np.where(places < len(renames.old), np.append(renames.new, 0)[places], ids)


def send_pairs(inbox: Inbox) -> Sent:
    """To the owners of their second ids, with the figures of their first."""
    ids, pairs = inbox.rows(IdFigures), inbox.rows(SummedPairs)
    yield inbox.number, ids
    for block, part in inbox.to_owners(pairs.seconds, pairs):
        yield block, part
        if block != inbox.number:
            yield block, chosen(ids, positions_in(ids.ids, factorize(part.firsts)[0]))


def offer(rule: Rule, round: int, inbox: Inbox) -> Sent:
    graph = _graph_in(inbox)
    keys, (ids, partners, *more) = graph.keys, id_graph.picks(graph, id_graph.rated(graph, rule), rule, round)
    yield from inbox.to_owners(keys[ids], Offers(keys[ids], keys[partners], *more))
    yield inbox.number, SummedPairs(keys[graph.firsts], keys[graph.seconds], *graph[4:], graph.both[:0])


def choose(inbox: Inbox) -> Sent:
    offers = inbox.rows(Offers)
    best = chosen(offers, id_graph.best_rows(*offers[:3]))
    going = chosen(Requests(*best), best.goes > 0)
    yield inbox.number, best
    yield from inbox.to_owners(going.partners, going)


def accept(rule: Rule, inbox: Inbox) -> Sent:
    renames = id_graph.accepted(rule, inbox.rows(Requests), inbox.rows(Offers))
    return inbox.to_owners(renames.old, renames)


def rename_seconds(inbox: Inbox) -> Sent:
    """The figures and origins of the ids that go follow them too."""
    renames, pairs, ids = inbox.rows(Renames), inbox.rows(SummedPairs), inbox.rows(IdFigures)
    yield from inbox.to_owners(pairs.firsts, pairs._replace(seconds=_renamed(pairs.seconds, renames)))
    yield from inbox.to_owners(new := _renamed(ids.ids, renames), ids._replace(ids=new))
    origins = _origins(inbox, renames)
    yield from inbox.to_owners(origins.ids, origins)
    yield from ((inbox.number, each) for each in (renames, LinkTally(gone=len(renames.old))))


def rename_firsts(inbox: Inbox) -> Sent:
    pairs = inbox.rows(SummedPairs)
    ends = _renamed(pairs.firsts, inbox.rows(Renames)), pairs.seconds
    pairs = pairs._replace(firsts=np.minimum(*ends), seconds=np.maximum(*ends))
    inside, pairs = (chosen(pairs, compare(*ends)) for compare in (np.equal, np.not_equal))
    yield from inbox.to_owners(pairs.firsts, pairs)
    yield from inbox.to_owners(
        inside.firsts, IdFigures(inside.firsts, *id_graph.absorbed(inside.between, inside.both).T)
    )
    for kind in (IdFigures, Origins, LinkTally):
        yield from inbox.forward(kind)


def _origins(inbox: Inbox, renames: Renames) -> Origins:
    ids, origins = inbox.rows(Origins)
    return Origins(
        np.concatenate([_renamed(ids, renames), renames.new]), np.concatenate([origins, renames.old])
    )


def send_to_one_place(rules: Sequence[Rule], inbox: Inbox) -> Sent:
    ids, pairs = inbox.rows(IdFigures), inbox.rows(SummedPairs)
    needed = np.isin(ids.ids, np.concatenate([pairs.firsts, *inbox.rows(Linked)]))
    for rule in rules:
        needed |= isinstance(rule, Finishing) and rule.needs(ids.ids, ids.figures)
    yield from ((0, each) for each in (chosen(ids, needed), pairs))


def contract_in_one_place(rules: Sequence[Rule], progress: Progress, inbox: Inbox) -> Sent:
    if inbox.number == 0:
        renames, groups = id_graph.contract(_graph_in(inbox), rules, progress)
        yield from inbox.to_owners(renames.old, renames)
        yield from [] if groups is None else [(0, groups)]


def trace_back(inbox: Inbox) -> Sent:
    """The last names of the ids among the labels, to their owners."""
    ids, origins = _origins(inbox, inbox.rows(Renames))
    yield from inbox.to_owners(origins, Renames(origins, ids))
    yield from inbox.forward(Groups)
