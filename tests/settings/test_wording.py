import logging

import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.settings.wording import for_caller, naming_flags, naming_keywords
from tests.graphs import frame


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Mend the data, or add --skip-bad-rows.", "Mend the data, or add skip_bad_rows=True."),
        ("Try --method fitted, or a smaller --v.", "Try method='fitted', or a smaller `v`."),
        ("If it is data, add --header no.", "If it is data, add header=False."),
        ("Add --weight calls to use it.", "Add weight='calls' to use it."),
        ("Give --weight a column of numbers.", "Give `weight` a column of numbers."),
        ("Add --checkpoint-dir with a folder.", "Add `checkpoint_dir` with a folder."),
        ("--simplify must be true or false", "simplify must be true or false"),
        ("t with --where 'a --v 2' is empty", "t with where='a --v 2' is empty"),
        ("If it has no header, add --src 1 --dst 2.", "If it has no header, add src=1 dst=2."),
        ("Name them with --src and --dst.", "Name them with `src` and `dst`."),
        (
            "Name EDGES (add --encoding), and give -o a folder.",
            "Name `edges` (add `encoding`), and give `output` a folder.",
        ),
    ],
)
def test_a_flag_becomes_its_keyword(written, in_python):
    assert for_caller(written) == written
    with naming_keywords():
        assert for_caller(written) == in_python
    with naming_flags(), naming_keywords():
        assert for_caller(written) == written


@pytest.mark.parametrize(
    "message",
    [
        "Start Spark with --packages a:b:1 and --conf x=y.",
        "The id '--weight' on line 3, and \"a -o b\".",
        "There is no file data/--seed, nor --seed.csv.",
        "Run `copra-spark score --seed 1`.",
    ],
)
def test_the_flags_of_spark_and_the_text_of_a_user_stay(message):
    with naming_keywords():
        assert for_caller(message) == message


def test_errors_and_notices_from_reading_name_keywords(caplog):
    with pytest.raises(CopraError, match="add skip_bad_rows=True"):
        copra_spark.detect(frame([("a", "b"), ("b", None)]))
    with caplog.at_level(logging.WARNING, "copra_spark"):
        copra_spark.detect(frame([(1, 2)]).assign(weight=2.0), v=4)
    assert "weight='weight'" in caplog.text
    assert "--" not in caplog.text
