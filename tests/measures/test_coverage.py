from collections import Counter

import pandas as pd
import pytest

from copra_spark import CopraError, measures
from copra_spark.measures.coverage_local import swapped
from tests.measures import oracle

COVER = [{1, 2, 3, 4}, {4, 5, 6}, {6, 7}, {8}]
ATTRIBUTES = {1: {"a", "b"}, 2: ["a"], 3: "a", 4: ("b", "c"), 5: "c", 6: "d", 7: [], 8: None, 99: "a"}
MEAN = pytest.approx((3 / 4 + 2 / 3 + 1 / 2 + 0) / 4)


def test_a_small_case_worked_out(warnings):
    found = measures.coverage(COVER, ATTRIBUTES)
    bins = [
        (row["min_size"], row["max_size"], row["communities"], row["coverage"])
        for row in found["coverage_by_size"]
    ]
    assert bins == [(1, 1, 1, 0), (2, 2, 1, 0.5), (3, 4, 2, pytest.approx((3 / 4 + 2 / 3) / 2))]
    assert found["coverage"] == MEAN
    assert "no attribute for 2 of the cover's 8 vertices" in warnings()


@pytest.mark.parametrize(
    "text",
    ["1 a b\n2 a\n3 a\n4 b c\n5 c\n6 d\n7\n", "id,topic\n1,a\n1,b\n2,a\n3,a\n4,b\n4,c\n5,c\n6,d e\n7,\n"],
    ids=["lines", "table"],
)
def test_attributes_are_read_from_a_file(tmp_path, text):
    (tmp_path / "attributes").write_text(text)
    assert measures.coverage(COVER, tmp_path / "attributes")["coverage"] == MEAN


def test_one_value_in_two_columns_is_two_attributes():
    table = pd.DataFrame({"id": [1, 2, 3, 4], "floor": [3, 1, None, 2], "team": [5, 3, 3, 4]})
    assert measures.coverage([{1, 2, 3, 4}], table)["coverage"] == 0.5


def test_the_null_model_keeps_the_count_of_each_vertex_and_each_attribute():
    rows = oracle.table(oracle.random_cover(0, 200, [150, 80, 40, 40, 20, 20, 5])).set_axis(
        ["id", "attribute"], axis=1
    )
    null = rows.assign(attribute=swapped(rows, 0))
    assert Counter(null["attribute"]) == Counter(rows["attribute"])
    assert not null.duplicated().any()
    rare = rows["attribute"] >= 2
    assert len(rows[rare].merge(null)) < rare.sum() / 2


def test_the_null_model_gives_what_chance_gives_and_follows_its_seed_alone():
    couples = [{x, x + 1} for x in range(0, 4000, 2)]
    colours = {x: x // 2 % 4 for x in range(4000)}
    found = measures.coverage(couples, colours)
    # By chance a couple shares one of four colours a quarter of the time, and else has coverage 1/2.
    assert (found["coverage"], found["coverage_null"]) == (1, pytest.approx(1 / 4 + 3 / 8, abs=0.02))
    assert measures.coverage(couples[::-1], dict(reversed(colours.items()))) == found
    assert measures.coverage(couples, colours, seed=1) != found


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"x": "a"}, "No vertex of the cover has an attribute"),
        ({}, "There is no attribute in"),
        ([1, 2], "A list cannot be the attributes"),
        (pd.DataFrame({"id": [1]}), "needs one column called attribute"),
        (pd.DataFrame({"vertex": [1], "attribute": [1]}), "Name it with `id_column`"),
    ],
)
def test_bad_attributes_get_a_message(attributes, message):
    with pytest.raises(CopraError, match=message):
        measures.coverage(COVER, attributes)
