import pickle
import re
import subprocess
import sys
from importlib.util import find_spec
from typing import get_type_hints

import pytest

import copra_spark
from copra_spark.result import Summary
from tests import parts
from tests.graphs import clustered, rows_of

# Each line ends with what mypy must say of it.
PROGRAM = """
import pandas as pd
from pyspark.sql import DataFrame

import copra_spark

def use(here: pd.DataFrame, there: DataFrame, any_result: copra_spark.Result) -> None:
    result = copra_spark.detect(here, method="fitted", v=2, weight="calls", previous=any_result)
    reveal_type(result.memberships)  # "pandas.[a-z.]*DataFrame"
    reveal_type(copra_spark.detect([(1, 2)]).communities)  # "pandas.[a-z.]*DataFrame"
    reveal_type(copra_spark.detect(there).memberships)  # "pyspark.[a-z.]*DataFrame"
    reveal_type(copra_spark.detect("edges.csv").memberships)  # "pandas.*DataFrame . pyspark.*DataFrame"
    reveal_type(copra_spark.sweep(there, v=[1, 2]))  # "pandas.[a-z.]*DataFrame"
    reveal_type(result.summary.communities)  # "(builtins.)?int"
    reveal_type(result.summary.history[0]["seconds"])  # "(builtins.)?float"
    reveal_type(result.levels)  # "pandas.[a-z.]*DataFrame . None"
    reveal_type(copra_spark.load("out").summary.seed)  # "(builtins.)?int"
    reveal_type(copra_spark.profile(here, result))  # "copra_spark.[a-z.]*Profile
    result.report(edges=here, wieght="calls")  # error: Unexpected keyword argument "wieght"
    result.summary.comunities  # error: "Summary" has no attribute "comunities"
    copra_spark.detect(here, metod="fitted")  # error: .*(metod|No overload variant)
    copra_spark.detect(here, method="fited")  # error: .*(fited|No overload variant)
    copra_spark.detect(there, seed="one")  # error: No overload variant
    copra_spark.sweep(here, output="out")  # error: Unexpected keyword argument "output"
    copra_spark.detcet(here)  # error: Module has no attribute "detcet"
"""


@pytest.mark.slow
def test_a_type_checker_knows_the_tables_the_keywords_and_the_summary(tmp_path):
    for needed in ("mypy", "pandas-stubs", "pyspark"):
        parts.require(find_spec(needed), f"the Python package {needed}")
    (tmp_path / "program.py").write_text(PROGRAM)
    flags = ["--strict", "--config-file=", "--follow-imports=silent", f"--cache-dir={tmp_path / 'cache'}"]
    command = [sys.executable, "-m", "mypy", *flags, str(tmp_path / "program.py")]
    said = subprocess.run(command, cwd=parts.ROOT, capture_output=True, text=True).stdout
    for number, line in enumerate(PROGRAM.splitlines(), 1):
        about = "\n".join(re.findall(rf"program\.py:{number}: (.*)", said))
        expected = line.partition("  # ")[2]
        assert re.search(expected, about) if expected else not about, (line, said)


def test_every_field_of_a_summary_has_a_declared_type(tmp_path):
    summary = copra_spark.detect(clustered(0), bipartite=True, output=tmp_path).summary
    assert set(summary.to_dict()) == set(get_type_hints(Summary))


def test_a_result_can_be_pickled():
    result = copra_spark.detect(clustered(0))
    again = pickle.loads(pickle.dumps(result))
    assert isinstance(again, copra_spark.Result)
    assert (rows_of(again), again.summary) == (rows_of(result), result.summary)
