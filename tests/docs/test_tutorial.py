"""The tutorial's commands run, and print what it shows."""

import networkx
import pandas as pd
import pytest

import copra_spark
from tests import parts
from tests.docs.pages import follow

ON_A_LAPTOP, ON_SPARK = (parts.ROOT / "docs/tutorial.md").read_text(encoding="utf-8").split("\n## On Spark\n")


def memberships(table):
    return sorted(table[["id", "community", "coefficient"]].itertuples(index=False))


@pytest.mark.slow
def test_on_a_laptop(tmp_path):
    follow(ON_A_LAPTOP, tmp_path)
    out = tmp_path / "out/tutorial"
    for page in ("report.html", "from-python.html"):
        assert "Jean Valjean" in (out / page).read_text(encoding="utf-8")
    assert networkx.read_gexf(out / "graph.gexf").number_of_edges() == 254
    assert pd.read_csv(out / "characters.csv")["community"].notna().all()
    by_command, in_python = (
        pd.read_parquet(out / name / "memberships") for name in ("result", "from-python")
    )
    assert memberships(by_command) == memberships(in_python)


@pytest.mark.slow
def test_spark_finds_what_the_laptop_found(tmp_path):
    parts.java()
    parts.module("pyspark")
    follow(ON_SPARK, tmp_path)
    edges = pd.read_csv(parts.ROOT / "examples/les-miserables.csv")
    expected = memberships(copra_spark.detect(edges).memberships)
    for table in ("from-spark/memberships", "joined"):
        assert memberships(pd.read_parquet(tmp_path / "out/tutorial" / table)) == expected
