"""With a session and no checkpoint folder: two nights on a small Parquet file, and what is made of the result.

python small_table.py EDGES
"""

import sys
from pathlib import Path

import pandas as pd

import copra_spark
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import to_pandas


def rows(table):
    table = to_pandas(table).astype(object)
    return sorted(map(str, table.where(table.notna(), -1).values.tolist()))


path = str(Path(sys.argv[1]).resolve())
edges, table = pd.read_parquet(path), get_session().read.parquet(path)
old, out = "src != 'Myriel' AND dst != 'Myriel'", f"table:small_{Path.cwd().name[-8:].replace('.', '_')}"
first = copra_spark.detect(edges.query(old.replace("AND", "and")))
second = copra_spark.detect(edges, previous=first)

found = copra_spark.detect(path, where=old, output=out)
assert rows(found.assign(table, where="true").dropna()) == rows(first.assign(edges).dropna()) != []
found = copra_spark.detect(table, previous=out, output=out, overwrite=True)
assert rows(found.memberships) == rows(second.memberships)
assert rows(found.moves.dropna()) == rows(second.moves.dropna().astype({"previous": int, "community": int}))
assert rows(found.affinities(edges=table)) == rows(second.affinities(edges=edges))
assert found.vectors(edges=table).count() == 77
assert rows(copra_spark.profile(table, found).links) == rows(copra_spark.profile(edges, second).links)
