"""The commands of the page on kinds of vertex run, and find the rings."""

import pandas as pd

from tests import parts
from tests.docs.pages import follow


def test_the_ranked_communities_are_rings(tmp_path):
    parts.module("sklearn")
    follow((parts.ROOT / "docs/kinds.md").read_text(encoding="utf-8"), tmp_path)
    suspects = pd.read_csv(tmp_path / "out/suspects.csv")
    assert suspects["ring"].nunique() == 3 and suspects["ring"].notna().mean() > 0.9
