"""The fitted method, which came after version 1, keeps the memberships that it first gave for a seed."""

import pytest

from tests.promises import calls
from tests.promises.calls_2 import digest, fitted, nested_groups

DIGESTS = {
    "numbers": "ae7cfb3cc6b59d28",
    "named": "1895d45a5ad07084",
    "weighted": "4ca4ffbb8f2c33de",
    "bipartite": "23d0ff0f4cf6972c",
    "modes": "4307ff8ff89e0b1d",
    "warm": "a2ad006fdfafb428",
    "auto": "ae7cfb3cc6b59d28",
    "repeats": "a3ad48b0071394a8",
    "nested": "8ee92f224da236ae",
}


@pytest.mark.parametrize("name", calls.GRAPHS)
def test_a_seed_gives_the_same_memberships(name):
    edges, keywords = calls.GRAPHS[name]
    assert digest(fitted(calls.frame(edges), **keywords)) == DIGESTS[name]


def test_a_seed_gives_the_same_levels():
    assert digest(fitted(nested_groups(), levels=2)) == DIGESTS["nested"]
