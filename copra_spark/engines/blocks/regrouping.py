"""Tasks that take disjoint labels to the groups of `--n-communities`. `kernel/regrouping.py` has the arithmetic."""

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.components import Anchors, Links, Sizes, own_cover, roots_of
from copra_spark.engines.blocks.fitting import begin_from
from copra_spark.engines.blocks.merging import Offers, SummedPairs, best_offers, tell_subscribers
from copra_spark.engines.blocks.stepping import marks_in
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, to_blocks
from copra_spark.kernel import merging, regrouping
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import positions_in, sums_by
from copra_spark.kernel.marks import is_known
from copra_spark.kernel.regrouping import IdFigures, IdLinks, Renames
from copra_spark.method import Grain, Groups


class MainParts(Renames):
    """To the driver: the new ids of the groups."""


def name_parts(groups: Array, known_groups: int, inbox: Inbox) -> Sent:
    """Each connected part of an id takes the key of its anchor, but a known group stays whole."""
    held, anchors = inbox.rows(Sizes), inbox.rows(Anchors)
    roots, of_anchors = roots_of(inbox.rows(Links), held.ids, anchors.ids)
    distinct, keys, _ = merging.best_partners(of_anchors, anchors.keys, anchors.firmnesses.astype(np.float64))
    parts = positions_in(distinct, roots)
    names = np.where(is_known(held.origins, known_groups), held.origins, keys[parts])
    yield from to_blocks(held.holders, Renames(held.ids, names))
    sizes = sums_by(parts, held.sizes, len(keys))[parts]
    yield inbox.number, MainParts(*regrouping.main_parts(groups, held.origins, names, sizes))


def adopt_parts(inbox: Inbox) -> Sent:
    yield from begin_from(inbox, inbox.one(Block), own_cover(inbox)[0], marks_in(inbox))
    yield from inbox.forward(MainParts)


def _links_in(inbox: Inbox) -> tuple[IdFigures, IdLinks]:
    return inbox.rows(IdFigures), IdLinks(*inbox.rows(SummedPairs)[:3])


def offer(grain: Grain, inbox: Inbox) -> Sent:
    offers = Offers(*regrouping.offers(*_links_in(inbox), grain))
    return inbox.to_owners(offers.ids, offers)


def join(grain: Grain, inbox: Inbox) -> Sent:
    return tell_subscribers(inbox, regrouping.joins(*best_offers(inbox), grain))


def send_pieces(grain: Grain, inbox: Inbox) -> Sent:
    """To block 0."""
    figures, links = _links_in(inbox)
    yield 0, chosen(figures, regrouping.to_group(figures, links, grain))
    yield 0, links


def group_pieces(grain: Grain, inbox: Inbox) -> Sent:
    if inbox.number == 0:
        figures = inbox.rows(IdFigures)
        figures = chosen(figures, np.unique(figures.ids, return_index=True)[1])
        renames, groups = regrouping.groups_of(figures, inbox.rows(IdLinks), grain)
        yield from inbox.to_owners(renames.old, renames)
        yield 0, groups


def pass_on_groups(inbox: Inbox) -> Sent:
    yield from tell_subscribers(inbox, inbox.rows(Renames))
    yield from inbox.forward(Groups)
