"""Tasks that find the communities that lie inside another, in their order. Only counts travel, never members."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.components import Dropped, Sizes, own_cover
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, to_blocks
from copra_spark.kernel.communities import enclosing
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired, positions_in, sums_by


class Enclosed(NamedTuple):
    """To the owners of `inner`: the block `holders` has `sizes` members of it, and all are in `outer`.

    Where that is so in every block it goes on to the owner of `outer`, with the whole size.
    """

    inner: Array
    outer: Array
    origins: Array
    sizes: Array
    holders: Array


def enclosed_within(inbox: Inbox) -> Sent:
    cover, origins = own_cover(inbox)
    sizes, (inner, outer) = Sizes.of(cover, origins, inbox.number), enclosing(cover)
    yield from inbox.to_owners(sizes.ids, sizes)
    enclosed = Enclosed(cover.keys[inner], cover.keys[outer], *chosen(sizes, inner)[1:])
    yield from inbox.to_owners(enclosed.inner, enclosed)


def enclosed_everywhere(inbox: Inbox) -> Sent:
    held, enclosed = inbox.rows(Sizes), inbox.rows(Enclosed)
    ids, positions = factorize(held.ids)
    origins, sizes = np.empty(len(ids), np.int64), sums_by(positions, held.sizes, len(ids))
    origins[positions] = held.origins
    yield inbox.number, Sizes(ids, origins, sizes, held.holders[:0])
    inner, _, pairs = paired(enclosed.inner, enclosed.outer)
    enclosed = enclosed._replace(sizes=sums_by(pairs, enclosed.sizes, len(inner))[pairs])
    enclosed = chosen(enclosed, enclosed.sizes == sizes[positions_in(ids, enclosed.inner)])
    yield from inbox.to_owners(enclosed.outer, enclosed)


def drop_nested(staying: Array, inbox: Inbox) -> Sent:
    """Of identical communities, the one with the smallest origin stays."""
    whole, enclosed = inbox.rows(Sizes), inbox.rows(Enclosed)
    outer = chosen(whole, positions_in(whole.ids, enclosed.outer))
    gives_way = (outer.sizes > enclosed.sizes) | (outer.origins < enclosed.origins)
    gives_way &= ~np.isin(enclosed.origins, staying)
    return to_blocks(enclosed.holders[gives_way], Dropped(enclosed.inner[gives_way]))
