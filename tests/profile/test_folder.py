import json
from types import SimpleNamespace

import pandas as pd
import pytest

from copra_spark.cli import main
from tests.profile import oracle

TABLES = ("communities", "vertices", "links", "attributes")


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = oracle.random_case(5)
    for name, table in zip(("edges", "cover", "people"), tables, strict=True):
        table.to_csv(f"{name}.csv", index=False)
    return tables


def run(*more):
    main(["profile", "cover.csv", "--edges", "edges.csv", "-o", "found", *more])


def from_csv(folder):
    tables = {
        name: pd.concat(pd.read_csv(part, dtype={"value": str}) for part in (folder / name).glob("*.csv"))
        for name in TABLES
    }
    tables["communities"]["hubs"] = tables["communities"]["hubs"].map(json.loads)
    leading = dict(zip(TABLES, (1, 1, 2, 3), strict=True))
    return SimpleNamespace(
        **{name: t.sort_values(list(t.columns[: leading[name]])) for name, t in tables.items()}
    )


def test_the_command_writes_the_tables_as_parquet(case, tmp_path, capsys):
    run("--attributes", "people.csv")
    tables = {name: pd.read_parquet(tmp_path / "found" / name) for name in TABLES}
    tables["communities"]["hubs"] = tables["communities"]["hubs"].map(list)
    oracle.assert_right(SimpleNamespace(**tables), *case)
    record = json.loads((tmp_path / "found" / "profile.json").read_text())
    assert (record["format_version"], record["tables"]) == (1, {name: len(tables[name]) for name in TABLES})
    assert "written to found: communities (6)" in capsys.readouterr().out


def test_in_csv_the_hubs_are_json(case, tmp_path):
    run("--attributes", "people.csv", "--format", "csv")
    oracle.assert_right(from_csv(tmp_path / "found"), *case)


@pytest.mark.slow
def test_spark_writes_the_same_csv(spark, case, tmp_path):
    run("--attributes", "people.csv", "--format", "csv", "--where", "src >= 0")
    oracle.assert_right(from_csv(tmp_path / "found"), *case)


def test_in_csv_a_value_is_never_a_formula(case, tmp_path):
    (tmp_path / "people.csv").write_text(f"id,=team\n{case[1]['id'][0]},=1+1\n")
    run("--attributes", "people.csv", "--format", "csv")
    assert set(oracle.rows_of(from_csv(tmp_path / "found").attributes[["attribute", "value"]])) == {
        ("'=team", "'=1+1")
    }


def test_a_profile_is_replaced_only_on_request_and_only_by_a_whole_one(case, tmp_path, capsys):
    def names():
        return {path.name for path in (tmp_path / "found").iterdir()}

    run("--attributes", "people.csv")
    for more, message in ([], "Add --overwrite"), (["--overwrite", "--attributes", "nowhere"], "nowhere"):
        with pytest.raises(SystemExit, match="2"):
            run(*more)
        assert message in capsys.readouterr().err
        assert names() == {*TABLES, "profile.json"}
    run("--overwrite")
    assert names() == {*TABLES[:3], "profile.json"}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["-o", "mine"], "is not a profile"),
        (["-o", "people.csv"], "is a file"),
        (["-o", "table:found"], "written to a folder"),
        (["-o", "people.csv/found"], "Cannot write"),
        (["--edges", "mine", "-o", "mine/found"], "lies inside the input"),
        (["--edges", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_nothing(case, tmp_path, capsys, more, message):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "vertices").write_text("1 2")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(SystemExit, match="2"):
        run("--overwrite", *more)
    assert message in capsys.readouterr().err
    assert set(tmp_path.rglob("*")) == before
