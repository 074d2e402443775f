"""We own only what the earlier record lists."""

import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.fs.files import LocalFiles
from copra_spark.output.claiming import claim_folder
from copra_spark.profile.folder import KINDS
from tests.output.results import EDGES, claim, earlier, later, tree, write

# The name of something of the user's, and the settings under which a result would need its place.
PLACES = {
    "communities.txt": {"format": "text"},
    "changes": {"previous": "out"},
    "moves": {"previous": "out"},
    "levels": {"levels": 2},
    "digests": {"method": "fitted"},
}


@pytest.fixture(autouse=True)
def _beside_a_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    detect()


def detect(**settings):
    return copra_spark.detect(pd.read_csv(EDGES), v=2, output="out", overwrite=True, **settings)


def profile(*more):
    main(["profile", "out", "--edges", str(EDGES), "-o", "described", "--overwrite", *more])


@pytest.mark.parametrize("name", PLACES)
def test_a_file_of_the_users_stays_and_a_run_that_needs_its_place_is_refused_at_once(tmp_path, name, caplog):
    (tmp_path / "out" / name).write_text("mine")
    detect()
    assert (tmp_path / "out" / name).read_text() == "mine"
    before = tree("out")
    with pytest.raises(CopraError, match=f"{name} already exists and is not a part of a result"):
        detect(**PLACES[name], verbose=True)
    assert (tree("out"), "superstep" in caplog.text) == (before, False)


def test_what_the_earlier_result_had_goes_with_it():
    detect(format="text", previous="out", levels=2)
    detect()
    assert {path.split("/")[0] for path in tree("out")} == {"memberships", "communities", "summary.json"}


def test_a_file_that_appears_during_the_work_is_not_written_over(tmp_path):
    with claim("out", overwrite=True) as output:
        (tmp_path / "out/changes").write_text("mine")
        with pytest.raises(CopraError, match="changes already exists"):
            output.write(earlier())
    assert (tmp_path / "out/changes").read_text() == "mine"
    assert copra_spark.load("out").summary.vertices == 77


def test_a_profile_leaves_the_users_attributes_alone(tmp_path, capsys):
    profile()
    (tmp_path / "described/attributes").write_text("mine")
    profile()
    with pytest.raises(SystemExit, match="2"):
        profile("--attributes", str(EDGES.with_name("characters.csv")))
    assert "attributes already exists and is not a part of a profile" in capsys.readouterr().err
    assert (tmp_path / "described/attributes").read_text() == "mine"


def test_a_second_profile_to_one_folder_is_refused(capsys):
    with (
        claim_folder(KINDS["profile"], LocalFiles(), "described", [], True),
        pytest.raises(SystemExit, match="1"),
    ):
        profile()
    assert "Another run is writing" in capsys.readouterr().err


@pytest.mark.slow
def test_a_table_of_the_users_stays_whatever_its_columns(spark):
    spark.sql("CREATE SCHEMA claiming")
    try:
        theirs = spark.createDataFrame(earlier().changes.dropna(axis=1))
        theirs.write.saveAsTable("claiming.cover_changes")
        for _ in range(2):
            write(later(), "table:claiming.cover", spark, overwrite=True)
        with pytest.raises(CopraError, match="cover_changes` already exists"):
            write(earlier(), "table:claiming.cover", spark, overwrite=True)
        assert sorted(spark.table("claiming.cover_changes").collect()) == sorted(theirs.collect())
    finally:
        spark.sql("DROP SCHEMA claiming CASCADE")
