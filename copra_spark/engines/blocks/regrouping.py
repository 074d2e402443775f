"""Tasks that split disjoint labels into connected pieces, for `--n-communities`."""

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.components import Anchors, Links, Sizes, own_cover, roots_of
from copra_spark.engines.blocks.starting import begin_from
from copra_spark.engines.blocks.stepping import marks_in
from copra_spark.engines.blocks.tasks import Inbox, Sent, to_blocks
from copra_spark.kernel import regrouping
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import positions_in, sums_by
from copra_spark.kernel.id_graph import Renames, best_rows
from copra_spark.kernel.ids import is_known, made_ids


class MainParts(Renames):
    """To the driver: the new ids of the groups."""


def name_parts(groups: Array, inbox: Inbox) -> Sent:
    """Each connected part of an id takes the key of its anchor, but a known group stays whole."""
    held, anchors = inbox.rows(Sizes), inbox.rows(Anchors)
    roots, of_anchors = roots_of(inbox.rows(Links), held.ids, anchors.ids)
    rows = best_rows(of_anchors, anchors.keys, anchors.firmnesses)
    distinct, keys = of_anchors[rows], anchors.keys[rows]
    parts = positions_in(distinct, roots)
    names = np.where(is_known(held.origins), held.origins, made_ids(keys[parts]))
    yield from to_blocks(held.holders, Renames(held.ids, names))
    sizes = sums_by(parts, held.sizes, len(keys))[parts]
    yield inbox.number, MainParts(*regrouping.main_parts(groups, held.origins, names, sizes))


def adopt_parts(inbox: Inbox) -> Sent:
    yield from begin_from(inbox, inbox.one(Block), own_cover(inbox)[0], marks_in(inbox))
    yield from inbox.forward(MainParts)
