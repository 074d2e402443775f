"""Generated accounts that share devices, cards, addresses and IPs, with rings of fraud to find.

python -m benchmarks.accounts FILE HONEST RINGS writes such a table as CSV.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

KINDS = ["device", "card", "address", "ip"]
# In a ring: the chance that a member's value of each kind is one of the ring's, and the members for each of those.
_IN_A_RING = {"device": (0.8, 4), "card": (0.6, 3), "address": (0.5, 6), "ip": (0.4, 8)}
_CARRIERS, _OFFICES, _HALLS = 20, 150, 15


def accounts(seed: int, honest: int = 50_000, rings: int = 60, unknown: float = 0.02) -> pa.Table:
    """With `chargeback`, and `ring`, which is -1 for an honest account. `unknown` is the share with that device.

    The honest live in households of one to five, which have an address and an IP, and may share a device or a card.
    Some have a carrier's or an office's IP, or the address of a hall of residence. A ring has 6 to 40 members.
    """
    random = np.random.default_rng(seed)
    households = random.choice(5, honest, p=[0.6, 0.23, 0.1, 0.05, 0.02]) + 1
    home = np.repeat(np.cumsum(households) - households, households)[:honest]
    sizes = random.integers(6, 41, rings)
    ring = np.concatenate([np.full(honest, -1), np.repeat(np.arange(rings), sizes)])
    count, is_honest = len(ring), ring < 0
    home, own = np.concatenate([home, np.arange(honest, count)]), np.arange(count)

    def some(share: float, among: Any) -> Any:
        return among & (random.random(count) < share)

    def named(word: str, numbers: Any) -> pa.Array:
        return pc.binary_join_element_wise(word, pa.array(numbers).cast(pa.string()), "")

    values = {}
    for kind, (share, sharers) in _IN_A_RING.items():
        numbers = home if kind in ("address", "ip") else np.where(some(0.25, is_honest), home, own)
        of_the_ring = count + 40 * ring + random.integers(np.maximum(sizes[ring] // sharers, 1))
        numbers = np.where(some(share, ~is_honest), of_the_ring, numbers)
        if kind == "card":  # stolen
            numbers = np.where(some(0.08, ~is_honest), random.integers(honest, size=count), numbers)
        values[kind] = named(kind[0], numbers)
    for kind, chosen, other in (
        ("ip", some(0.15, is_honest), named("office", np.minimum(random.zipf(1.5, count), _OFFICES))),
        (
            "ip",
            some(0.18, is_honest) | some(0.3, ~is_honest),
            named("carrier", random.integers(_CARRIERS, size=count)),
        ),
        ("address", some(0.02, is_honest), named("hall", random.integers(_HALLS, size=count))),
        ("device", some(unknown, is_honest), "unknown"),
        ("card", some(0.05, is_honest), None),
    ):
        values[kind] = pc.if_else(chosen, other, values[kind])
    chargeback = random.random(count) < np.where(is_honest, 0.01, 0.25)
    table = pa.table({"account": named("A", own), **values, "chargeback": chargeback, "ring": ring})
    return table.take(random.permutation(count))


def best_matches(memberships: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Each ring's `f1` with each `community` that has a member of it. `memberships` are those of the accounts."""
    rows = memberships.merge(table[["account", "ring"]])
    both = rows[rows["ring"] >= 0].groupby(["ring", "community"]).size().reset_index(name="both")
    sizes = both["ring"].map(table["ring"].value_counts()) + both["community"].map(
        rows["community"].value_counts()
    )
    return both.assign(f1=2 * both["both"] / sizes)


if __name__ == "__main__":
    made = accounts(0, int(sys.argv[2]), int(sys.argv[3])).to_pandas()
    made.assign(ring=[f"ring{each}" * (each >= 0) for each in made["ring"]]).to_csv(sys.argv[1], index=False)
